"""`factorize` gives the lower bounds a share once its search has failed for a moment."""

import sys

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from tests.support.processes import run


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("name", "K"), [("four-cycle", 3), ("cuboctahedron", 7), ("polygon7", 5)])
def test_a_k_that_is_ruled_out_ends_the_search(name, K, workers):
    V = gallery.get(name).matrix
    result = conicnmf.factorize(V, K, time_limit=10**6, workers=workers)
    assert (result.status, result.lower) == ("exhausted", K + 1)
    assert f"no exact factorization has rank {K}" in result.message
    assert ("Proved" in result.message) == V.is_exact
    verdict = conicnmf.verify(result)
    assert verdict.ok
    assert f"no exact factorization has fewer than {K + 1} terms" in str(verdict)
    assert not conicnmf.verify(result.to_dict() | {"lower": K + 2}).ok


def test_a_witness_for_as_many_terms_rules_nothing_out():
    V = gallery.get("four-cycle").matrix
    witness = conicnmf.nonnegative_rank(V).witness
    document = conicnmf.factorize(V, 4).to_dict() | {"lower": 4, "witness": witness}
    assert "does not rule out 4 terms" in conicnmf.verify(document).lines[-1]


def test_a_search_that_is_nearly_within_tol_goes_on():
    V = gallery.get("four-cycle").matrix
    first = conicnmf.factorize(V, 3, time_limit=10**6)
    tol, reports = 0.9 * first.relative_error, []

    def watch(report):
        reports.append(report)
        if len(reports) > 15:
            raise KeyboardInterrupt

    assert conicnmf.factorize(V, 3, tol=tol, progress=watch, time_limit=10**6).status == "cancelled"


def test_a_bound_that_rests_on_rounding_does_not_end_the_search():
    """The rounded 12-gon has full rank. No 6 terms come near it, but no bound has shown that."""
    V, reports = np.round(gallery.polygon(12), 8), []

    def watch(report):
        reports.append(report)
        if len(reports) > 15:
            raise KeyboardInterrupt

    assert conicnmf.factorize(V, 6, progress=watch, time_limit=10**6).status == "cancelled"


def test_too_low_an_ordinary_rank_has_a_witness_too():
    result = conicnmf.factorize(np.eye(4, dtype=int) + 1, 2)
    assert (result.status, result.lower) == ("infeasible", 4)
    assert result.to_dict()["format_version"] == 1
    assert conicnmf.verify(result).ok


def test_a_named_method_runs_alone():
    result = conicnmf.factorize(gallery.get("four-cycle"), 3, method="multistart", time_limit=0.6)
    assert (result.status, result.lower, result.witness) == ("exhausted", None, None)


def test_an_easy_matrix_never_loads_the_bounds():
    script = (
        "import sys, conicnmf; result = conicnmf.factorize([[1, 2, 0], [0, 1, 1], [1, 3, 1]], 2);"
        "print(result.exact, result.lower, 'conicnmf.questions.steps' in sys.modules)"
    )
    assert run([sys.executable, "-c", script], {}).stdout.split() == ["True", "None", "False"]
