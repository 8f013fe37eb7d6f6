import numpy as np
import pytest

from conicnmf import gallery
from conicnmf.bounds.covering import Covering
from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.checker import covering
from conicnmf.checker.covering.backtracking import backtrack
from conicnmf.checker.document import Rejected
from conicnmf.engine.budget import Budget
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from tests.bounds.covering.runs import pause_often, refutation
from tests.support.evidence import recheck
from tests.support.factors import disguised


@pytest.mark.parametrize("has_faint_entries", [False, True])
def test_both_backtracking_searches_agree_with_the_sat_solver(has_faint_entries, monkeypatch):
    pause_often(monkeypatch, 2000)
    rng, answers = np.random.default_rng(int(has_faint_entries)), []
    for _ in range(20):
        V = 1.0 * (rng.random(rng.integers(7, 12, 2)) < rng.uniform(0.65, 0.85))
        if has_faint_entries:
            V[(V > 0) & (rng.random(V.shape) < 0.1)] = 1e-9
        block = max(split(as_matrix(V)), key=lambda block: block.values.size)
        for terms in range(4, 8):
            if part := Submatrix.choose(block, terms, False, Budget()):
                answers.append(exists := Formula(part).solver.solve())
                assert (refutation(V, terms, Covering) is None) == exists
                for fixed in (part.fixed, 1):
                    turns = backtrack(part.pattern.zero, part.pattern.positive, terms, fixed)
                    assert next(one for one in turns if one is not None) == exists
    assert min(answers.count(True), answers.count(False)) > 10


@pytest.mark.parametrize(("name", "rank"), [("cuboctahedron", 8), ("dodecahedron", 9)])
def test_backtracking_finds_the_covering_number(name, rank, monkeypatch):
    pause_often(monkeypatch, 100_000)
    monkeypatch.setattr(covering, "SOLVER_FIRST", 0)
    matrix = as_matrix(disguised(gallery.get(name).matrix, np.random.default_rng(0)))
    assert refutation(matrix, rank, Covering) is None
    witness = refutation(matrix, rank - 1, Covering)
    assert "backtracking finds" in recheck(matrix, [witness])[0]
    with pytest.raises(Rejected, match="do cover"):
        recheck(matrix, [witness | {"value": rank + 1}])


@pytest.mark.parametrize("shape", [(63, 20), (20, 64), (90, 90)])
def test_a_planted_cover_survives_on_either_side_of_a_word(shape, monkeypatch):
    pause_often(monkeypatch, 10**6)
    monkeypatch.setattr("conicnmf.bounds.covering.submatrix.COMPARING_WORK", 0)
    rng = np.random.default_rng(0)
    W, H = ((rng.permutation(2**7 - 1)[:size, None] + 1) >> np.arange(7) & 1 for size in shape)
    assert refutation(W @ H.T, 7, Covering) is None
    recheck(as_matrix(W @ H.T), [refutation(W @ H.T, 6, Covering)])


def test_redundant_lines_are_left_out():
    V = gallery.get("cuboctahedron").matrix.values
    V = np.vstack([V, V[0] + V[1], 2 * V[5], V.sum(axis=0)])
    witness = refutation(np.hstack([V, V[:, :2] + V[:, 2:4]]), 7, Covering)
    assert (len(witness["rows"]), len(witness["columns"])) == (14, 12)
