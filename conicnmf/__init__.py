"""Exact nonnegative matrix factorization: V = WH with W, H ≥ 0."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from conicnmf.errors import ConicNMFError, InputError, SolverError

if TYPE_CHECKING:
    import conicnmf.gallery as gallery
    from conicnmf._slack_matrix import slack_matrix
    from conicnmf.checker import verify
    from conicnmf.client import Client
    from conicnmf.conic.rank_one import rank_one_over
    from conicnmf.conic.trace import trace
    from conicnmf.estimator import NMF as NMF
    from conicnmf.formats.reading.files import read_matrix
    from conicnmf.matrix import Matrix
    from conicnmf.questions.choose import choose_rank
    from conicnmf.questions.factorize import factorize
    from conicnmf.questions.rank import nonnegative_rank
    from conicnmf.result import ChoiceResult, RankResult, Result

__version__ = "0.2.0"
__all__ = [
    "ChoiceResult",
    "Client",
    "ConicNMFError",
    "InputError",
    "Matrix",
    "RankResult",
    "Result",
    "SolverError",
    "choose_rank",
    "factorize",
    "gallery",
    "nonnegative_rank",
    "rank_one_over",
    "read_matrix",
    "slack_matrix",
    "trace",
    "verify",
]
# Without its extra, it would break `from conicnmf import *`.
if find_spec("sklearn"):
    __all__ += ["NMF"]

# Loaded on first use, so that the command line starts without numpy, numba or cvxpy.
_HOMES = {
    "ChoiceResult": "result",
    "Client": "client",
    "Matrix": "matrix",
    "NMF": "estimator",
    "RankResult": "result",
    "Result": "result",
    "choose_rank": "questions.choose",
    "factorize": "questions.factorize",
    "nonnegative_rank": "questions.rank",
    "rank_one_over": "conic.rank_one",
    "read_matrix": "formats.reading.files",
    "slack_matrix": "_slack_matrix",
    "trace": "conic.trace",
    "verify": "checker",
}


def __getattr__(name: str) -> Any:
    if name == "gallery":
        return import_module("conicnmf.gallery")
    if name not in _HOMES:
        raise AttributeError(f"module 'conicnmf' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"conicnmf.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
