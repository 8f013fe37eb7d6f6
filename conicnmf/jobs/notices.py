"""Why a job or a batch is not moving, for its owner. A reason always has the same words."""

from typing import Protocol

NO_WORKER = "no worker is alive; start one with `conicnmf worker`"

_BUSY = "every worker is busy{}; the time limit does not run while a job waits"
_REASONS = {
    "worker": NO_WORKER,
    "compiler": (
        "the kernels that this job needs are being compiled; that happens once, and the time limit "
        "waits for it"
    ),
    "other keys": _BUSY.format(", and they are shared equally with the jobs of other keys"),
    "own jobs": _BUSY.format(" with your other jobs"),
}


class Waiting(Protocol):
    @property
    def waits_for(self) -> str | None: ...


def why_waiting(job: Waiting) -> str | None:
    return _REASONS.get(job.waits_for or "")
