"""Living in someone else's process: threads, the clock and machine code. No mathematics."""
