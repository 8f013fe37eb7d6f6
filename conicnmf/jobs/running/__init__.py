"""The running of work: a runner claims lanes from the database, and runs each for a slice."""
