"""One module for each source of factors."""
