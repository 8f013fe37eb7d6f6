"""The public searches. Each says what counts as an answer, and words it."""
