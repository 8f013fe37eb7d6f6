"""What the words and the status of a result may claim."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse

import conicnmf
from conicnmf import gallery
from conicnmf.conic.solvers import LicenceError
from conicnmf.engine.lane import Lane
from conicnmf.questions.question import Ending
from conicnmf.stop import Stop
from tests.support.slices import posed, stored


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
    ask = partial(posed, "factorization", gallery.get("a3").matrix, rank=4, method="soc", seed=0)
    searching, concluding = ask(), ask()
    solver = searching.agenda(0)[0].solver
    solver.name = "mosek"
    solver.give_up_mosek(LicenceError("MOSEK was refused its licence."))
    found = searching.to_document(Lane(searching, 0, 1).run(searching.initial(), Stop()))
    result = concluding.conclude(concluding.from_document(stored(found)), Ending())
    assert result.solver == "native" and result.message.endswith("The native solver took over.")
