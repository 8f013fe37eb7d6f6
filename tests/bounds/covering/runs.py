"""Covering searches for one number of terms, with no other bound to hide an overshoot."""

from conicnmf.bounds import sat
from conicnmf.bounds.covering import RefinedCovering, backtracking, refining
from conicnmf.bracket.known import Bracket
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split


def refutation(V, terms, bound=RefinedCovering, kinds=None):
    """The witness against so many terms for V's largest block, or None if a cover survives."""
    block = max(split(as_matrix(V)), key=lambda block: block.values.size)
    (known,), worker = Bracket.initial([block]).blocks, bound(Task(block))
    worker.terms = lambda known: terms
    if kinds is not None:
        worker.kinds = kinds
    while worker.applies(known):
        known = worker.step(known, Budget(seconds=0.04))
    return known.witness if known.lower > terms else None


def split_early(monkeypatch, conflicts):
    """So that a small matrix has as many cases as a hard one."""
    monkeypatch.setattr(sat, "CONFLICTS_AT_ONCE", conflicts)
    monkeypatch.setattr(refining, "MOST_CALLS", 4)


def pause_often(monkeypatch, work):
    """So little work to a call of the backtracking that it splits even a small matrix."""
    monkeypatch.setattr(backtracking, "WORK_AT_ONCE", work)
