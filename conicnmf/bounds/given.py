"""The lower bound of the `start` option. It counts once the checker has confirmed its witness."""

from typing import Any

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import stated_tolerances
from conicnmf.engine.budget import Budget
from conicnmf.errors import InputError


class GivenWitness(OneStep):
    name = "given witness"

    def suits(self, known: BlockBracket) -> bool:
        """A witness for another tolerance, or for WWᵀ alone, says nothing about this question."""
        start, block = self.task.start or {}, self.block
        witness = start.get("witness")
        if not isinstance(witness, dict) or (start.get("symmetric") and not block.symmetric):
            return False
        return witness.get("tolerances", "") == stated_tolerances(block.matrix, block.tol)

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        from conicnmf.checker.document import Rejected, Undecided, field, indices, table
        from conicnmf.checker.part import Scope
        from conicnmf.checker.witness import check_witness

        block, witness = self.block, (self.task.start or {})["witness"]
        scope = Scope(stopped=budget.stop.is_set, tol=block.tol, symmetric=block.symmetric)
        rows, columns = set(block.rows.tolist()), set(block.columns.tolist())
        F, N = block.matrix.shape

        def is_news(claim: Any) -> bool:
            inside = rows >= {*indices(claim, "rows", F)} and columns >= {
                *indices(claim, "columns", N)
            }
            return inside and field(claim, "value", int) > known.lower

        try:
            for claim in filter(is_news, field(witness, "blocks", list)):
                V = table({"matrix": block.matrix.to_json()}, "matrix")
                alone = {"tolerances": witness["tolerances"], "blocks": [claim]}
                list(check_witness(alone, V, claim["value"], scope))
                known = known.improved(witness=claim)
        except Rejected as reason:
            message = f"start: its lower bound does not hold: {reason}"
            raise InputError(message, field="start") from None
        except Undecided:
            pass
        return known
