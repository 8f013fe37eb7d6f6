"""What is known of each block: lower ≤ rank₊ ≤ upper, and the steps that narrow it."""
