"""python -m benchmarks.nearest [speed] [quality] [size] [holes] [choice] [--on NAME …]"""

import argparse

from benchmarks.nearest import size
from benchmarks.report import machine
from conicnmf.kernels.blas import one_blas_thread

PARTS = "speed", "quality", "size", "holes", "choice"


def main() -> None:
    # Not at the top, where the processes whose memory is measured would load scikit-learn too.
    from benchmarks.nearest import choice, comparison, holes
    from benchmarks.nearest.cases import CASES

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--on", nargs="+", default=[], help="words in a data set's name or loss")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    cases = [
        case for case in CASES if all(word in f"{case.name} {case.loss}" for word in arguments.on)
    ]
    print(machine())
    with one_blas_thread():
        if "speed" in parts:
            comparison.speed(cases)
        if "quality" in parts:
            comparison.quality(cases)
        if "holes" in parts:
            holes.main()
    if "choice" in parts:
        choice.main()
    if "size" in parts:
        size.main()


if __name__ == "__main__":
    main()
