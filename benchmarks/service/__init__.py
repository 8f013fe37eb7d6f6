"""The service's targets, measured on real clusters of two worker processes."""
