"""What the rank tests recompute for themselves."""

from fractions import Fraction

import numpy as np

import conicnmf
from conicnmf.bounds.ordinary_rank import rank_bound
from conicnmf.bracket.known import Bracket
from conicnmf.checker.document import table
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.problem.tolerances import STATED


def assert_exact_product(rational, V, terms):
    W, H = (np.array(factor, dtype=object) for factor in (rational.W, rational.H))
    assert W.shape[1] == len(H) == terms
    assert all(type(x) is Fraction and x >= 0 for x in [*W.flat, *H.flat])
    assert (W @ H).tolist() == (V.exact if isinstance(V, conicnmf.Matrix) else np.array(V).tolist())


def checked_rank(V, **options):
    """The result, after the checker has accepted it."""
    result = conicnmf.nonnegative_rank(V, **{"seed": 1, **options})
    verdict = conicnmf.verify(result)
    assert verdict.ok, verdict.lines
    assert result.lower <= result.upper == result.W.shape[1]
    assert (result.proof == "rational") == (result.rational is not None)
    return result


def planted(rng, kind):
    K = int(rng.integers(1, 7))
    F, N = rng.integers(K, K + 5, 2)
    W, H = (rng.integers(1, 4, shape) * (rng.random(shape) < 0.5) for shape in ((F, K), (K, N)))
    if kind == "floats":
        W, H = W * rng.random(W.shape), H * rng.random(H.shape)
    if kind == "wide floats":
        W, H = (part * 10 ** rng.uniform(-18, 0, part.shape) for part in (W, H))
    if kind == "wide integers":
        W, H = (part * 10 ** rng.integers(0, 30, part.shape).astype(object) for part in (W, H))
    return (W @ H).tolist(), K


def recheck(matrix, witnesses):
    witness = {"tolerances": None if matrix.is_exact else STATED, "blocks": witnesses}
    V = table({"matrix": matrix.to_json()}, "matrix")
    return list(check_witness(witness, V, sum(one["value"] for one in witnesses), Scope()))


def run_alone(bound, block, from_one=False, steps=10**9):
    """The bracket that one bound reaches, from the ordinary rank or from 1."""
    (known,) = Bracket.initial([block]).blocks
    witness = rank_bound(block, Budget())
    known = known.improved(rank=witness["value"], witness=known.witness if from_one else witness)
    worker = bound(Task(block))
    while steps and not known.finished and worker.applies(known):
        known, steps = worker.step(known, Budget(seconds=0.04)), steps - 1
    return known
