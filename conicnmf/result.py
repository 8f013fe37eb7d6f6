"""What a search returns. Its JSON form is the one document that is printed, stored and sent."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from conicnmf.formats.findings import Findings, RationalFactors, Status
from conicnmf.formats.writing import display
from conicnmf.matrix import Matrix

__all__ = [
    "AnyResult",
    "ChoiceResult",
    "Outcome",
    "RankResult",
    "RationalFactors",
    "Result",
    "Status",
]


class Outcome(Findings):
    """What every kind of result can do."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as .json, .csv, .npz, .mat or .tex, by the name's ending.

        For a polytope, .ine and .lp hold the extended formulation.
        """
        from conicnmf.formats.writing import files

        files.save(self, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw V = W·H as heat maps, or a large result's terms and its loss over time.

        Returns the matplotlib figure, and saves it given a path.
        """
        from conicnmf.formats.writing import plot

        return plot.plot(self, path)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Outcome):
    """The outcome of `factorize`. `method` and `seed` are those of the start that gave W and H.

    Where no exact factorization has `rank` terms and a bound has shown it, `lower` is that bound
    and `witness` its evidence.

    For the goal "nearest", no matrix of this rank has a relative error below `least_error`. With
    the loss "kl", `divergence` is D(V‖WH). `history` has pairs of seconds and the least loss by
    then: the relative error, or the divergence.

    `weights`, `fixed_W` and `fixed_H` are those that were given, in V's order. `weighted_error` is
    √(Σ w·(V − WH)² / Σ w·V²). Both errors are over the known entries. `optimal` says that one
    factor was wholly fixed, and that no choice of the other has a smaller loss.
    """

    kind: ClassVar[str] = "factorization"

    exact: bool
    rank: int
    goal: str
    tol: float
    method: str
    solver: str | None
    loss: str = "frobenius"
    divergence: float | None = None
    least_error: float | None = None
    history: list[list[float]] | None = None
    lower: int | None = None
    witness: dict[str, Any] | None = None
    weights: Matrix | None = None
    fixed_W: Matrix | None = None
    fixed_H: Matrix | None = None
    weighted_error: float | None = None
    optimal: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RankResult(Outcome):
    """The outcome of `nonnegative_rank`: lower ≤ rank₊(V) ≤ upper.

    W and H show the upper bound, and `witness`, in plain JSON values, the lower. With `tol`,
    terms need only come within that relative error of V. With `symmetric` it is the cp-rank, and
    `upper` is None until factors are found, or for good if the status is `infeasible`.
    """

    kind: ClassVar[str] = "rank"

    lower: int
    upper: int | None
    tol: float | None = None
    proof: Literal["rational", "numerical"]
    witness: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChoiceResult(Outcome):
    """The outcome of `choose_rank`: how well each of `ranks` predicts entries that were hidden.

    A held-out error is the relative error on the hidden entries, or with the loss "kl" their
    divergence over their sum. `held_out_spread` is its standard deviation over the folds.
    `has_minimum` says whether the errors clearly rise again after `rank`. W and H fit all known
    entries at that rank. They are None, like `rank`, if no rank was scored.
    """

    kind: ClassVar[str] = "choice"

    rank: int | None
    ranks: list[int]
    held_out_errors: list[float]
    held_out_spread: list[float]
    has_minimum: bool
    loss: str = "frobenius"
    divergence: float | None = None
    weights: Matrix | None = None
    weighted_error: float | None = None


AnyResult = Result | RankResult | ChoiceResult
