"""The factors of the `start` option. They count once they have been checked against the block."""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import OneStep
from conicnmf.engine.budget import Budget
from conicnmf.errors import InputError
from conicnmf.local.entries import polish
from conicnmf.matrix import Array, Matrix
from conicnmf.rational.certify import certify
from conicnmf.sources.cold_starts import without_noise
from conicnmf.sources.rounding import accepted
from conicnmf.sources.symmetric import with_symmetric_factor
from conicnmf.start import start_factors


class GivenFactors(OneStep):
    name = "given factors"

    def suits(self, known: BlockBracket) -> bool:
        return self.task.start is not None

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block, start = self.block, self.task.start or {}
        if not (given := start_factors(start, block.matrix)):
            return known
        # The user has waited for these already, so checking them gets all the time it takes.
        budget = Budget(budget.stop)
        W, H = given[0].values[block.rows], given[1].values[:, block.columns]
        terms = np.flatnonzero(W.any(axis=0) & H.any(axis=1))
        if not 0 < len(terms) <= known.upper:
            return known
        W, H = W[:, terms], H[terms]
        proved = self._exactly(*given, terms.tolist(), budget)
        if block.is_exact and start.get("rational") and not proved:
            raise InputError("start: its rational factors do not give the matrix", field="start")
        if block.symmetric:
            return self._symmetric(known, np.sqrt(W) * np.sqrt(H.T), proved, budget)
        if proved:
            return known.with_factors(proved)
        W, H = block.to_balanced(W, H)
        if not np.isfinite(H).all():
            return known
        if found := accepted(self.task, W, H):
            return known.with_factors(found)
        polished = without_noise(*polish(block.balanced, W, H, budget.stop))
        return known.with_factors(accepted(self.task, *polished))

    def _exactly(self, W: Matrix, H: Matrix, terms: list[int], budget: Budget) -> Factors | None:
        block = self.block
        if not (block.is_exact and W.exact and H.exact):
            return None

        def scaled(x: Any, power: Any) -> fmpq:
            return fmpq(*x.as_integer_ratio()) * fmpq(2) ** int(power)

        rows, columns = (
            list(zip(lines, powers, strict=True))
            for lines, powers in zip((block.rows, block.columns), block.exponents, strict=True)
        )
        left = fmpq_mat([[scaled(W.exact[f][k], power) for k in terms] for f, power in rows])
        right = fmpq_mat([[scaled(H.exact[k][n], power) for n, power in columns] for k in terms])
        return certify(block, left, right, budget)

    def _symmetric(
        self, known: BlockBracket, W: Array, proved: Factors | None, budget: Budget
    ) -> BlockBracket:
        if proved and proved.rational and self.block.fits(W, W.T):
            terms = list(zip(zip(*proved.rational.W, strict=True), proved.rational.H, strict=True))
            if all([x * sum(h) for x in w] == [y * sum(w) for y in h] for w, h in terms):
                roots = np.sqrt(proved.W) * np.sqrt(proved.H.T)
                return known.with_factors(Factors(roots, roots.T.copy(), proved.rational))
        balanced = W * np.exp2(np.add(*self.block.exponents) / 2)[:, None]
        return with_symmetric_factor(self.task, known, balanced, budget)
