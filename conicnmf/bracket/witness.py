"""The witness of a lower bound on one block, in plain JSON values: docs/proofs/result.md."""

import math
from typing import Any, Literal

import numpy as np

from conicnmf.problem.blocks import Block, Positions

Witness = dict[str, Any]


def make_witness(
    block: Block,
    bound: str,
    value: int,
    rows: Positions,
    columns: Positions,
    check: Literal["direct", "search"] = "direct",
    **details: Any,
) -> Witness:
    """The claim that the block's submatrix on `rows` and `columns` needs `value` terms."""
    rows, columns = list(rows), list(columns)
    witness = {
        "bound": bound,
        "value": int(value),
        "check": check,
        "rows": block.rows[rows].tolist(),
        "columns": block.columns[columns].tolist(),
        **details,
    }
    if not block.states_exponents:
        return witness
    if len(rows) == len(columns) == 1:
        # One entry is scaled without the cost of balancing the block.
        entry = block.matrix.values[block.rows[rows[0]], block.columns[columns[0]]]
        left, right = [-math.frexp(entry)[1]], [0]
    else:
        left, right = block.exponents[0][rows].tolist(), block.exponents[1][columns].tolist()
    return {**witness, "row_exponents": left, "column_exponents": right}


def first_witness(block: Block) -> Witness:
    """One positive entry: the bound that holds before anything is computed."""
    column = int(np.nanargmax(block.matrix.values[block.rows[0], block.columns]))
    return make_witness(block, "rank", 1, [0], [column])
