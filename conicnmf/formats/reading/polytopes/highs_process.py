"""A program of its own: HiGHS reads the model in one file, and it is written as JSON to another.

The parser is native code. A damaged upload that crashes it, or keeps it busy, ends only this
process. What HiGHS has to say goes to standard output.
"""

import json
import math
import sys
from pathlib import Path

# HiGHS drops coefficients below a tolerance, and takes no tolerance smaller than this.
_SMALLEST_COEFFICIENT = 1e-12


def main(model: str, output: str) -> None:
    from highspy import Highs, HighsStatus, HighsVarType

    highs = Highs()
    highs.setOptionValue("small_matrix_value", _SMALLEST_COEFFICIENT)
    highs.setOptionValue("large_matrix_value", math.inf)
    if highs.readModel(model) == HighsStatus.kError:
        return
    lp = highs.getLp()
    kinds = zip(lp.col_names_, lp.integrality_, strict=False)
    document = {
        "names": lp.col_names_,
        "discrete": [name for name, kind in kinds if kind != HighsVarType.kContinuous],
        "columns": [lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_],
        "lower": [*lp.row_lower_, *lp.col_lower_],
        "upper": [*lp.row_upper_, *lp.col_upper_],
    }
    Path(output).write_text(json.dumps(document), encoding="ascii")


if __name__ == "__main__":
    main(*sys.argv[1:])
