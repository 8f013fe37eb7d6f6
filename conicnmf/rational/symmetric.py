"""From floats with WWᵀ = V to V = Σ dₖuₖuₖᵀ in fractions, since W alone may need square roots."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.bracket.known import Factors, in_form
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.rational.certify import certify, to_floats

# Entries up to this share of their term are zeros. Singular solutions reach them no more closely.
FAINT = 1e-6
# Largest denominators, simplest first.
DENOMINATORS = (2, 6, 30, 300, 10**4, 10**7)
# Exact elimination stops within a second up to this many entries of W.
ENTRY_LIMIT = 900

Terms = list[tuple[fmpq, fmpq_mat]]


def round_symmetric(block: Block, W: Array, budget: Budget) -> Factors | None:
    """Rational W and H = DWᵀ near a factor of the balanced block, with floats that have H = Wᵀ."""
    n = block.shape[0]
    W = W[:, W.any(axis=0)]
    if W.size > ENTRY_LIMIT and W.shape[1] > 1:
        return None
    V, W = block.rational(range(n), range(n)), W * (FAINT * W.max(axis=0) < W)
    for terms in _guesses(V, W, budget):
        left = fmpq_mat([u.entries() for _, u in terms]).transpose()
        right = fmpq_mat([(u * d).entries() for d, u in terms])
        if (found := certify(block, left, right, budget)) and (tied := in_form(block, found)):
            return tied
    return None


def _guesses(V: fmpq_mat, W: Array, budget: Budget) -> Iterator[Terms]:
    if W.shape[1] == 1:
        yield [(1 / V[0, 0], fmpq_mat(len(W), 1, V.tolist()[0]))]
        return
    for denominator in DENOMINATORS:
        budget.check()
        yield _weighted(V, W, denominator)
    for denominator in DENOMINATORS:
        with suppress(ZeroDivisionError, np.linalg.LinAlgError):
            yield _peeled(V, W, denominator, budget)


def _weighted(V: fmpq_mat, W: Array, denominator: int) -> Terms:
    """Round each term's direction. The equations for the weights are then linear."""
    tops = W.max(axis=0)
    U = fmpq_mat([_rounded(w, denominator) for w in (W / tops).T])
    gram, wanted = (U * U.transpose()).tolist(), U * V * U.transpose()
    system = fmpq_mat([[*(x * x for x in row), wanted[k, k]] for k, row in enumerate(gram)])
    *weights, _ = _solved(system, [*_rounded(tops**2, 100 * denominator), fmpq(-1)])
    return [(d, fmpq_mat(len(u), 1, u)) for d, u in zip(weights, U.tolist(), strict=True)]


def _peeled(V: fmpq_mat, W: Array, denominator: int, budget: Budget) -> Terms:
    """Take term after term off V, each of the form u = Vy with the zeros of its column of W.

    Terms beyond the rank get a rounded weight. For the others, 1/(yᵀVy) lowers the rank by one.
    """
    terms: Terms = []
    for done, w in enumerate(W.T[np.argsort(np.count_nonzero(W, axis=0))]):
        budget.check()
        rows, zeros = V.tolist(), np.flatnonzero(w == 0).tolist()
        guess = np.linalg.lstsq(to_floats(V), w, rcond=1e-11)[0]
        y = _rounded(guess / (scale := abs(guess).max() or 1.0), denominator)
        column = fmpq_mat(len(y), 1, _solved(fmpq_mat([rows[i] for i in zeros]), y) if zeros else y)
        u = V * column
        if W.shape[1] - done > V.rank():
            d = _rounded(np.array([scale**2]), 100 * denominator)[0]
        else:
            d = 1 / (column.transpose() * u)[0, 0]
        terms.append((d, u))
        V = V - u * u.transpose() * d
        if min(*u.entries(), *V.entries()) < 0:
            break
    return terms


def _solved(system: fmpq_mat, guess: list[fmpq]) -> list[fmpq]:
    """The x with system·x = 0 that keeps the guess wherever it is free to."""
    echelon, rank = system.rref()
    x = list(guess)
    for row in echelon.tolist()[:rank]:
        pivot = next(j for j, entry in enumerate(row) if entry)
        x[pivot] -= sum(entry * value for entry, value in zip(row, x, strict=True))
    return x


def _rounded(x: Array, denominator: int) -> list[fmpq]:
    near = (Fraction(value).limit_denominator(denominator) for value in x.tolist())
    return [fmpq(*fraction.as_integer_ratio()) for fraction in near]
