"""`choose_rank`: hide entries, fit the others at each K, and see which K predicts them best."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from conicnmf._slack_matrix import matrix_of
from conicnmf.calls import OnInterrupt, parse_call
from conicnmf.engine.search import Known
from conicnmf.engine.step import Row, Side
from conicnmf.kernels.warming import Kernels, make_ready
from conicnmf.matrix import Matrix
from conicnmf.options import ChooseOptions
from conicnmf.problem.curve import Curve
from conicnmf.problem.posing import for_choice, most_terms_with_holes
from conicnmf.progress import Progress
from conicnmf.questions.choose_result import result_of
from conicnmf.questions.question import Ending, Question, ask
from conicnmf.result import ChoiceResult
from conicnmf.sources.nearest.scoring import Choosing, Scoring
from conicnmf.sources.warm import kernels_for_descents

# Unless the user lists them, the ranks are all up to the first number, and then grow by a tenth
# each time, up to the second.
_ALL_UP_TO, _MOST = 30, 500

_ROWS = (Row(Scoring, Side("scores")),)


def choose_rank(
    V: Any,
    ranks: Any = None,
    *,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "return",
    **options: Any,
) -> ChoiceResult:
    """The number of terms that best predicts hidden entries of V, and the factors with that many.

    Without `ranks`, K goes up from 1 until the error on the hidden entries has clearly turned. The
    options are loss, missing, weights, time_limit, seed and workers; see docs/data.md. `progress`
    is called a few times a second with {"starts", "ranks_scored", "best_rank"}; True shows them.
    Ctrl-C returns the curve so far, or with `on_interrupt="raise"` propagates.

    Raises InputError for a bad matrix or option.
    """
    settings = parse_call(ChooseOptions, {"ranks": ranks, **options}).seeded()
    return ask(Choice(matrix_of(V, settings.missing), settings), progress, on_interrupt)


class Choice(Question[ChoiceResult]):
    """It knows the `Curve`."""

    options: ChooseOptions

    @staticmethod
    def kernels(options: ChooseOptions) -> Kernels:
        return kernels_for_descents(options.loss, has_weights=True)

    def __init__(self, matrix: Matrix, options: ChooseOptions) -> None:
        self.options, problem = options, for_choice(matrix, options)
        most = min(*matrix.shape, most_terms_with_holes(matrix), _MOST)
        ranks = options.ranks or _usual_ranks(most)
        self._subject = Choosing(problem, ranks, options.ranks is None, options.seed or 0)

    def prepare(self) -> None:
        make_ready(*self.kernels(self.options))

    def initial(self) -> Known:
        return (Curve(),)

    def agenda(self, part: int) -> tuple[Choosing, Sequence[Row]]:
        return self._subject, _ROWS

    def weights(self, known: Known, starts: int) -> dict[int, float]:
        return {0: 1.0}

    def is_answered(self, known: Known) -> bool:
        subject, curve = self._subject, known[0]
        return subject.is_complete(curve) and subject.reading(curve).choice in curve.finished

    def progress(self, known: Known) -> dict[str, Any]:
        reading = self._subject.reading(known[0])
        return {"ranks_scored": len(reading.rows), "best_rank": reading.choice}

    def to_document(self, known: Known) -> dict[str, Any]:
        return {"curve": known[0].to_dict()}

    def from_document(self, document: Mapping[str, Any]) -> Known:
        return (Curve.from_dict(document["curve"]),)

    def conclude(self, known: Known, ending: Ending) -> ChoiceResult:
        if known[0].fits:
            self.prepare()
        return result_of(self._subject, self.options, known[0], ending)


def _usual_ranks(most: int) -> list[int]:
    ranks = [1]
    while ranks[-1] < most:
        step = 1 if ranks[-1] < _ALL_UP_TO else math.ceil(ranks[-1] / 10)
        ranks.append(min(ranks[-1] + step, most))
    return ranks
