"""From the curve of `choose_rank` to its result, and its words."""

from typing import Any

import numpy as np

from conicnmf.options import ChooseOptions
from conicnmf.problem.curve import Curve, Reading
from conicnmf.questions.nearest_result import dead_terms
from conicnmf.questions.question import Ending
from conicnmf.result import ChoiceResult, Status
from conicnmf.sources.nearest.scoring import Choosing

# With more ranks than this about as good as the best, the curve is flat.
_MOST_TIED = 3


def result_of(
    subject: Choosing, options: ChooseOptions, curve: Curve, ending: Ending
) -> ChoiceResult:
    problem, reading = subject.problem, subject.reading(curve)
    K, is_complete = reading.choice, subject.is_complete(curve)
    status: Status = "cancelled" if ending.cancelled else "exhausted"
    cut = "It was cancelled" if ending.cancelled else "The time limit came"
    figures: dict[str, Any] = {"W": None, "H": None, "relative_error": None, "loss": problem.name}
    has_minimum, message = False, f"{cut} before any rank had been scored."
    if K:
        fit = curve.fits[K]
        best = problem.judge(fit.W, fit.H, K)
        figures, (has_minimum, message) = problem.figures(best), _verdict(reading, K)
        if not is_complete:
            message += f" {cut} after rank {max(reading.rows)}."
        if K not in curve.finished:
            message += f" {cut} before the factors had converged on all entries."
        elif is_complete:
            status = "succeeded"
        message += dead_terms(best, True) + problem.undetermined(K)
    # A relative error is the root of its loss.
    power = 1.0 if problem.field == "divergence" else 0.5
    folds = [scores.mean(axis=1) ** power for scores in reading.rows.values()]
    return ChoiceResult(
        status=status,
        message=message,
        rank=K,
        ranks=list(reading.rows),
        held_out_errors=[loss**power for loss in reading.losses.values()],
        held_out_spread=[float(np.std(errors, ddof=1)) for errors in folds],
        has_minimum=has_minimum,
        seed=options.seed or 0,
        starts=ending.starts,
        seconds=ending.seconds,
        matrix=problem.matrix,
        **figures,
    )


def _verdict(reading: Reading, K: int) -> tuple[bool, str]:
    ranks, none = list(reading.rows), "There is no clear minimum:"
    tied = [other for other in ranks if other != K and not reading.is_worse(other)]
    if reading.is_exact:
        return True, f"Rank {K} is the first that predicts the hidden entries almost exactly."
    if len(ranks) == 1:
        return False, f"{none} only rank {K} was scored."
    if ranks[-1] == K:
        return False, f"{none} the error on hidden entries still falls at rank {K}, the last tried."
    if ranks[0] == K:
        return False, f"{none} no rank predicts hidden entries better than {K}, the first tried."
    alike = f"rank{'s' * (len(tied) > 1)} {', '.join(map(str, tied))} do{'es' * (len(tied) == 1)}"
    if len(tied) > _MOST_TIED or {ranks[0], ranks[-1]} & set(tied):
        return False, f"{none} rank {K} predicts hidden entries best, but {alike} about as well."
    also = f", and {alike} about as well" * bool(tied)
    return True, f"Rank {K} predicts hidden entries best{also}."
