"""The lower bound of the `start` option. It counts once the checker has confirmed its witness."""

from typing import Any

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.checker.document import Rejected, Undecided, field, indices
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness
from conicnmf.engine.budget import Budget
from conicnmf.errors import InputError


class GivenWitness(OneStep):
    name = "given witness"

    def suits(self, known: BlockBracket) -> bool:
        return self.block.given is not None and self.block.given.witness is not None

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block, given = self.block, self.block.given
        assert given and given.witness
        scope = Scope(stopped=budget.stop.is_set, tol=block.tol, symmetric=block.form.symmetric)
        rows, columns = set(block.rows.tolist()), set(block.columns.tolist())
        F, N = block.matrix.shape

        def is_news(claim: Any) -> bool:
            inside = rows >= {*indices(claim, "rows", F)} and columns >= {
                *indices(claim, "columns", N)
            }
            return inside and field(claim, "value", int) > known.lower

        try:
            for claim in filter(is_news, field(given.witness, "blocks", list)):
                alone = {"tolerances": given.witness["tolerances"], "blocks": [claim]}
                list(check_witness(alone, given.table, claim["value"], scope))
                known = known.improved(witness=claim)
        except Rejected as reason:
            message = f"start: its lower bound does not hold: {reason}"
            raise InputError(message, field="start") from None
        except Undecided:
            pass
        return known
