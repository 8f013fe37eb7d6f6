"""Searches as stored jobs. The database is the only truth; a message only wakes a worker."""
