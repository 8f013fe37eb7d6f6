"""One start on a matrix that splits into independent blocks."""

from collections.abc import Sequence
from dataclasses import replace

from conicnmf.engine.seeds import derive
from conicnmf.local.entries import restore
from conicnmf.local.start import Attempt
from conicnmf.problem.presolve.direct_sum import Summand, join
from conicnmf.problem.target import Target
from conicnmf.sources.starts.base import Start

# A summand's factors count as exact below this; the polish ends far below it or far above.
_EXACT = 1e-9
# One start has to solve every summand, so it gives each several tries at each rank.
_TRIES = 8


def share_terms(start: Start, summands: Sequence[Summand]) -> Attempt:
    """Take terms from summand after summand until K are enough. Failing that, try the whole."""

    def attempt(target: Target, number: int) -> Attempt:
        seed = derive(start.seeds[0], number)
        own = start._replace(target=target, seeds=range(seed, seed + 1))
        return start.recipe.algorithm.attempt(own)

    whole, factors, failures = start.target, [one.direct for one in summands], [0] * len(summands)
    spare = whole.rank - sum(one.least for one in summands)
    work, number = 0.0, 0
    while sum(len(W) for W, _ in factors) > whole.rank:
        unsolved = [
            i
            for i, one in enumerate(summands)
            if len(factors[i][0]) > one.least and failures[i] < _TRIES
        ]
        if not unsolved or start.stop.is_set():
            last = attempt(whole, 0)
            return last._replace(seed=start.seeds[0], work=last.work + work)
        i = min(unsolved, key=failures.__getitem__)
        rank = min(len(factors[i][0]) - 1, summands[i].least + spare)
        number += 1
        tried = attempt(replace(summands[i].target, rank=rank), number)
        work += tried.work
        failures[i] = 0 if tried.error < _EXACT else failures[i] + 1
        if tried.error < _EXACT:
            factors[i] = tried.W, tried.H
    W, H = join(whole, summands, factors)
    errors = restore(whole.V, W, H, whole.even[None], whole.given)
    return Attempt(W, H, *errors, seed=start.seeds[0], starts=1, work=work)
