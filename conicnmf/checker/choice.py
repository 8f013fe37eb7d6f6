"""What a choice of the rank claims: its factors' losses, and a rank that fits its curve."""

from collections.abc import Iterator

from conicnmf.checker.claims import check_losses, loss_in, require_no_factors
from conicnmf.checker.document import EPSILON, Document, Table, field, require
from conicnmf.checker.factors import check_error, read_factors
from conicnmf.checker.part import Scope

# Scores this close to the least count as a tie, which goes to the smaller rank.
TIE = 1e-6

_STATUSES = ("succeeded", "exhausted", "cancelled", "failed")


def check_choice(document: Document, V: Table, scope: Scope) -> Iterator[str]:
    status, loss = field(document, "status", str), loss_in(document)
    require(status in _STATUSES, "the status is unknown")
    require(not document.get("symmetric"), "a choice is never symmetric")
    require(document.get("rational") is None, "a choice has no rational factors")
    rank, ranks = field(document, "rank", int, type(None)), field(document, "ranks", list)
    is_whole = all(type(K) is int and K >= 1 for K in ranks)
    require(is_whole and ranks == sorted(set(ranks)), "the ranks are not whole numbers that rise")
    errors, _ = (_curve(document, f"held_out_{name}", len(ranks)) for name in ("errors", "spread"))
    has_minimum = field(document, "has_minimum", bool)
    if not ranks:
        is_blank = rank is None and not has_minimum and status != "succeeded"
        require(is_blank, "a rank is chosen, but none was scored")
    else:
        _require_least(rank, ranks, errors if loss == "kl" else [x * x for x in errors])
        yield (
            f"Checked directly: of the {len(ranks)} ranks that were scored, {rank} is the first "
            "whose stated held-out error is the least, or all but the least."
        )
    if rank is None or (document.get("W") is None and status != "succeeded"):
        require_no_factors(document, exact=False)
        yield f"Not claimed: anything about factors. The result is {status} and holds none."
    else:
        W, H = read_factors(document, V, rank, symmetric=False)
        error, _ = check_error(document, V, W, H, scope)
        yield (
            "Checked directly, in floating point: W is {0}×{2}, H is {2}×{1}, ".format(
                *V.shape, rank
            )
            + f"both are nonnegative, and the relative error ‖V − WH‖/‖V‖ is {error:.3g}."
        )
        yield from check_losses(document, V, W, H, scope)
    yield (
        "Not claimed: the held-out errors themselves, their spread, and whether they have a clear "
        "minimum. They come from fits that the result does not hold."
    )


def _curve(document: Document, name: str, count: int) -> list[float]:
    values = field(document, name, list)
    require(len(values) == count, f"{name} does not have one entry for each rank")
    is_sound = all(type(value) in (int, float) and 0 <= value < 1e308 for value in values)
    require(is_sound, f"{name} has an entry that is negative or not a finite number")
    return list(map(float, values))


def _require_least(rank: int | None, ranks: list[int], scores: list[float]) -> None:
    require(rank in ranks, "the chosen rank was not scored")
    place, bar = ranks.index(rank or 0), min(scores) + TIE
    doubt = 4 * EPSILON * bar
    is_first = all(score > bar - doubt for score in scores[:place])
    require(is_first and scores[place] <= bar + doubt, f"the held-out errors do not choose {rank}")
