"""What is factorized, and how closeness is measured."""
