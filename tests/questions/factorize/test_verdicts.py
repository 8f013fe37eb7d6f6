"""What the words and the status of a result may claim."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import conicnmf
from conicnmf import gallery
from conicnmf.conic.solvers import LicenceError
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate
from conicnmf.questions.factorize import conclude
from conicnmf.sources.starts.lane import Lane
from conicnmf.sources.starts.plan import prepare
from conicnmf.stop import Stop


@pytest.mark.parametrize("seed", range(5))
def test_infeasible_needs_a_margin_that_verify_accepts(seed):
    rng = np.random.default_rng(seed)
    V = rng.random((6, 2)) @ rng.random((2, 5)) + 1e-12 * rng.random((6, 5))
    singular = np.linalg.svd(V, compute_uv=False)
    least, statuses = np.linalg.norm(singular[2:]) / np.linalg.norm(singular), []
    for short in 0, 1e-16, 3e-15, 1e-14, 2e-14, least / 2:
        result = conicnmf.factorize(V, 2, tol=least - short, max_starts=1, seed=0)
        statuses.append(result.status)
        assert conicnmf.verify(result).ok
    assert "infeasible" not in statuses[:3] and statuses[-1] == "infeasible"


def test_a_large_matrix_is_ruled_out_by_a_sketch():
    result = conicnmf.factorize(scipy.sparse.eye(1001), 2)
    bound = float(result.message.split("below ")[1].split()[0])
    assert result.status == "infeasible" and 1e-6 < bound < result.relative_error
    assert 'goal="nearest"' in result.message


@pytest.mark.parametrize("scale", [1, Fraction(1, 3)])
@pytest.mark.parametrize("n", [1000, 10**7])
def test_exact_entries_of_higher_rank_are_not_called_exact(n, scale):
    result = conicnmf.factorize([[n * scale, (n - 1) * scale], [(n + 1) * scale, n * scale]], 1)
    assert (result.status, result.exact, result.lower) == ("succeeded", True, 2)
    assert "within 1e-06" in result.message and "ordinary rank" in result.message
    assert not repr(result).startswith("Exact") and conicnmf.verify(result).ok


def test_rounded_data_is_named_first_with_a_tolerance_that_works():
    V = gallery.polygon(12).values.astype(np.float32).round(4)
    result = conicnmf.factorize(V, 7, max_starts=3)
    assert not result.exact and result.message.startswith("The entries look rounded")
    tol = float(result.message.split("tol=")[1].split(". ")[0])
    assert conicnmf.factorize(V, 7, tol=tol, seed=0).exact


def test_factors_that_would_not_fit_are_refused_at_once():
    with pytest.raises(conicnmf.InputError, match="would not fit in memory") as caught:
        conicnmf.factorize(np.eye(4), 10**7, symmetric=True)
    assert caught.value.field == "rank"


def test_a_lost_licence_is_reported_by_whichever_process_concludes():
    matrix, options = gallery.get("a3").matrix, FactorizeOptions(rank=4, method="soc", seed=0)
    plan = prepare(matrix, options)
    plan.solver.name = "mosek"
    plan.solver.give_up_mosek(LicenceError("MOSEK was refused its licence."))
    lane = Lane(plan, 0, 1)
    lane.run(Stop())
    stored = Candidate.from_dict(lane.best.to_dict())
    result = conclude(prepare(matrix, options), stored, starts=lane.starts, seconds=0.0)
    assert result.solver == "native" and result.message.endswith("The native solver took over.")
