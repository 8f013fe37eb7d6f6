"""The cap bound, for K up to the ordinary rank plus 3. docs/proofs/caps.md has the argument."""
