"""What a method is, the registry of methods, and the runner that calls them."""
