"""The factors of the `start` option. They count once they have been checked against the block."""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.bracket.known import BlockBracket, Factors, in_form
from conicnmf.bracket.step import OneStep
from conicnmf.engine.budget import Budget
from conicnmf.errors import InputError
from conicnmf.matrix import Matrix
from conicnmf.rational.certify import certify
from conicnmf.sources.exact_starts import without_noise
from conicnmf.sources.rounding import accepted


class GivenFactors(OneStep):
    name = "given factors"

    def suits(self, known: BlockBracket) -> bool:
        return self.block.given is not None and self.block.given.factors is not None

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block = self.block
        assert block.given and block.given.factors
        given, start = block.given.factors, block.given.document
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
        if proved := proved and in_form(block, proved):
            return known.with_factors(proved)
        W, H = block.to_balanced(*block.form.nearby(W, H))
        if not np.isfinite(H).all():
            return known
        if found := accepted(self.task, W, H):
            return known.with_factors(found)
        polished = without_noise(*block.polished(W, H, budget.stop))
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
