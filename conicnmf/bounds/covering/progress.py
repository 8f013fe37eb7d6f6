"""What a lane stores of a covering search, so that it gets on even with a new solver each step."""

from dataclasses import dataclass


@dataclass
class Progress:
    terms: int = 0
    seconds: float = 0.0
    # Calls that have ended without an answer.
    calls: int = 0
    lemmas: str = "{}"
