"""Converting polytopes from either side, beside cddlib's exact program where that is installed.

python -m benchmarks.polytopes
"""

import itertools
import math
import shutil
import subprocess
import time
from typing import Any

from benchmarks.matrices.polytopes import cube, cuts
from benchmarks.report import duration, header, machine, row
from conicnmf import slack_matrix
from conicnmf.formats.writing.formulations import cdd_table

CDD_SECONDS = 10

POLYTOPES: dict[str, Any] = {
    "permutahedron of 6": list(itertools.permutations(range(1, 7))),
    "8-cube": cube(8),
    "cut polytope of K₆": cuts(6),
}


def own_time(**given: Any) -> str:
    """The better of two runs, so that loading SciPy is left out."""
    best = math.inf
    for _ in range(2):
        began = time.process_time()
        slack_matrix(**given)
        best = min(best, time.process_time() - began)
    return duration(best)


def cdd_time(head: str, rows: list[list[Any]]) -> str:
    if not shutil.which("cddexec_gmp"):
        return "not installed"
    text, began = f"{head}\n{cdd_table(rows, is_exact=True)}".encode(), time.perf_counter()
    try:
        command = ["cddexec_gmp", "--rep"]
        subprocess.run(command, input=text, capture_output=True, check=True, timeout=CDD_SECONDS)
    except subprocess.TimeoutExpired:
        return f"over {CDD_SECONDS} s"
    return duration(time.perf_counter() - began)


def main() -> None:
    print(machine())
    header("polytope", "facets × vertices", "from points", "cddlib", "from inequalities", "cddlib")
    for name, points in POLYTOPES.items():
        matrix = slack_matrix(points)
        assert matrix.polytope
        facets, equations = matrix.polytope.inequalities, matrix.polytope.equations
        numbers = " ".join(map(str, [len(equations), *range(1, len(equations) + 1)]))
        row(
            name,
            "{} × {}".format(*matrix.shape),
            own_time(points=points),
            cdd_time("V-representation", [[1, *point] for point in points]),
            own_time(inequalities=facets, equations=equations),
            cdd_time(f"H-representation\nlinearity {numbers}", equations + facets),
        )


if __name__ == "__main__":
    main()
