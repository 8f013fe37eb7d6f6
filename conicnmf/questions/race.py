"""The lanes of one call of `factorize`, run until one wins."""

from collections.abc import Callable
from typing import Any

from conicnmf.engine.team import available_workers, compiling_news, run_lanes
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.problem.candidate import Candidate
from conicnmf.progress import Progress
from conicnmf.runtime import clock
from conicnmf.sources.starts.lane import Lane
from conicnmf.sources.starts.plan import Plan
from conicnmf.stop import Stop

# Most small matrices are solved sooner than threads pay off, so the first lane begins alone.
_HEAD_START = 0.003
# Entries that the lanes may hold together, unless the user sets their number: 2 GB.
_LANE_ENTRIES = 25 * 10**7


def _affordable_workers(plan: Plan) -> int:
    F, N = plan.matrix.shape
    each = 5 * F * N + 12 * plan.options.rank * (F + N)
    return min(available_workers(), max(_LANE_ENTRIES // each, 1))


class Race:
    """What the lanes have found can be read at any time, also after Ctrl-C."""

    def __init__(self, open_lane: Callable[[Plan, int, int], Lane] = Lane) -> None:
        self._open_lane = open_lane
        self.lanes: list[Lane] = []

    def run(self, plan: Plan, progress: Progress | None = None) -> None:
        """Run starts until one wins or the budget is spent. Ctrl-C ends them, and is raised."""
        options, stop, lanes = plan.options, Stop(), self.lanes
        count = min(options.workers or _affordable_workers(plan), options.max_starts or 2**31)
        deadline = clock.now() + options.time_limit
        lanes.append(self._open_lane(plan, 0, count))
        lanes[0].run(stop, min(_HEAD_START, options.time_limit), cheap_only=True)
        if lanes[0].won:
            return
        lanes += [self._open_lane(plan, index, count) for index in range(1, count)]

        def work(index: int) -> None:
            lanes[index].run(stop)
            if lanes[index].won:
                stop.set()

        report = (lambda: progress(self._report())) if progress else None
        with one_blas_thread():
            run_lanes(work, count, stop, deadline - clock.now(), report)

    @property
    def best(self) -> Candidate | None:
        best = None
        for lane in self.lanes:
            if lane.best and not (best and best.score <= lane.best.score):
                best = lane.best
        return best

    @property
    def starts(self) -> int:
        return sum(lane.starts for lane in self.lanes)

    @property
    def failure(self) -> str | None:
        return next((lane.failure for lane in self.lanes if lane.failure), None)

    def _report(self) -> dict[str, Any]:
        best = self.best
        return {"starts": self.starts, "best_error": best and best.error, **compiling_news()}
