"""Which solver a name stands for, and whether it can run here."""

import logging
import os
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from conicnmf.errors import InputError, SolverError

# Cones, F·N·K, that a server accepts for Algorithm 1 by default: seconds for one subproblem.
CONE_LIMIT = 200_000
# With more cones than this, the Newton matrix of one subproblem takes gigabytes.
_MOST_CONES = 1_000_000

_LICENCE_ADVICE = (
    "Get a licence from mosek.com (free for academic use) and save it as ~/mosek/mosek.lic, or "
    "point MOSEKLM_LICENSE_FILE at it. Or use solver=auto, which needs no licence."
)


class LicenceError(SolverError):
    """MOSEK refused a subproblem for want of a licence."""


@dataclass(eq=False)
class Solver:
    """The solver of one search, which its starts share.

    A floating licence can be free at the probe and taken later. If the user left the choice to us,
    `name` then becomes "native", and `remark` is a sentence that says so.
    """

    name: str
    automatic: bool = False
    remark: str = ""

    @classmethod
    def choose(cls, asked: str) -> Self:
        return cls(resolve(asked), asked.lower() == "auto")

    def give_up_mosek(self, refusal: LicenceError) -> None:
        """Go on without it, or raise if it was asked for by name."""
        if not self.automatic:
            raise LicenceError(f"{refusal} {_LICENCE_ADVICE}") from refusal
        if self.name != "native":
            self.name, self.remark = "native", f"{refusal} The native solver took over."
            logging.getLogger("conicnmf").warning(self.remark)


def licence_refusal(error: Exception) -> LicenceError | None:
    """What an error of MOSEK's says about the licence, if that is its cause."""
    code = str(getattr(error, "errno", "")).removeprefix("rescode.")
    if "licens" in code or "flexlm" in code:
        return LicenceError(f"MOSEK was refused its licence ({code}).")
    return None


def resolve(name: str) -> str:
    """The solver that will really run. A named solver never falls back to another."""
    name = name.lower()
    if name == "auto":
        return "mosek" if _licence_is_configured() and _mosek_works() else "native"
    if name == "mosek":
        if fault := _mosek_fault():
            raise SolverError(fault)
    elif name not in ("native", "clarabel") and name not in (installed := _installed_solvers()):
        choices = ", ".join(["auto", "native", *installed])
        raise InputError(f"solver: {name!r} is not available; use {choices}", field="solver")
    return name


def check_size(cones: int) -> None:
    if cones > _MOST_CONES:
        raise InputError(
            f"Algorithm 1 needs a cone for each of F·N·K = {cones:,} products, and at most "
            f"{_MOST_CONES:,} fit in memory; method 'auto' with goal 'exact' has no such limit",
            field="method",
        )


def _installed_solvers() -> list[str]:
    """The installed solvers of cvxpy that handle cones, in lower case."""
    import cvxpy as cp
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    return [
        name.lower()
        for name in cp.installed_solvers()
        if name in SOLVER_MAP_CONIC and cp.SOC in SOLVER_MAP_CONIC[name].SUPPORTED_CONSTRAINTS
    ]


@cache
def _licence_is_configured() -> bool:
    """Importing MOSEK takes longer than most searches, so first see if it has anything to read."""
    usual = Path(os.path.expanduser("~"), "mosek", "mosek.lic")
    return "MOSEKLM_LICENSE_FILE" in os.environ or os.path.exists(usual)


@cache
def _mosek_works() -> bool:
    return _mosek_fault() is None


def _mosek_fault() -> str | None:
    if find_spec("mosek") is None:
        return f"MOSEK is not installed: install conicnmf with its [mosek] extra. {_LICENCE_ADVICE}"
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pton)
    except mosek.Error as error:
        return f"MOSEK has no working licence ({error.errno!r}). {_LICENCE_ADVICE}"
    return None
