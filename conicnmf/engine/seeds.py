"""Seeds of starts, derived from the search's seed."""

# Well below the limit on a user's seeds, so that a derived one can be given again.
_LIMIT = 2**48
_WORD = 2**64 - 1


def derive(seed: int, number: int) -> int:
    """An unrelated seed for each number, by SplitMix64's mixing."""
    z = (seed * 0xD1342543DE82EF95 + (number + 1) * 0x9E3779B97F4A7C15) & _WORD
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & _WORD
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & _WORD
    return (z ^ (z >> 31)) % _LIMIT
