"""The methods that can be compared, their registry, and the runner that calls them."""
