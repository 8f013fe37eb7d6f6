"""What is taken out of a matrix, and what is known of it, before any start."""
