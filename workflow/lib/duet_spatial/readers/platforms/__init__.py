"""One module a technology: the names of its files, and what only it needs."""
