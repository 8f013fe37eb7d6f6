"""What presolve leaves: factors, a reason why there are none, or a space in which to search."""

from collections.abc import Sequence
from typing import NamedTuple

from conicnmf.matrix import Array
from conicnmf.problem.candidate import Candidate
from conicnmf.problem.presolve.core import Core
from conicnmf.problem.presolve.direct_sum import Summand, join
from conicnmf.problem.presolve.obstacles import Obstacle
from conicnmf.problem.presolve.separable import separate
from conicnmf.problem.target import Target


class Answer(NamedTuple):
    """Factors of the user's matrix, and why they took no start."""

    W: Array
    H: Array
    reason: str


class Impossible(NamedTuple):
    """Why no factors are within tol. With an `obstacle`, that holds for any number of terms."""

    reason: str
    obstacle: Obstacle | None = None


class Space(NamedTuple):
    """Starts run on `target`, and `core` lifts their factors back.

    Where no exact factors are sought, the target is in the user's scaling and has no spectrum.
    """

    core: Core
    target: Target
    summands: Sequence[Summand] = ()

    def by_structure(self, K: int) -> Answer | None:
        """A W and an H with at most K terms that need no search."""
        target, summands = self.target, self.summands
        if summands and sum(len(one.direct[0]) for one in summands) <= K:
            joined = join(target, summands, [one.direct for one in summands])
            return Answer(*self.core.expand(*joined), "it splits into blocks that need no search")
        if found := separate(target.V, target.spectrum, K):
            reason = f"{len(found[0])} of its own columns or rows generate the others"
            return Answer(*self.core.expand(*found), reason)
        return None


class Presolved(NamedTuple):
    """Either an `answer` or a `space`. With `impossible`, the space is for an approximation."""

    space: Space | None = None
    answer: Candidate | None = None
    # Why the answer took no start.
    reason: str = ""
    impossible: Impossible | None = None
