"""The symmetries of a covering witness, and the cases that they multiply.

A symmetry need not keep V's values. It keeps the zeros, the positive entries and the set of
lemmas, and so turns every cover that obeys the lemmas into another.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.checker.covering.lemmas import Lemmas, Lines, read_lines
from conicnmf.checker.document import field, require
from conicnmf.checker.part import Part

# For each of the first rectangles, lines that it holds.
Case = list[list[int]]
Group = NDArray[np.intp]

# Symmetries times lines. Leaving symmetries out can only make the search longer.
GROUP_LIMIT = 5_000_000


def read_group(part: Part, lemmas: Lemmas) -> Group:
    """Products of the listed symmetries, one to a row."""
    listed = field(part.claim, "symmetries", list) if "symmetries" in part.claim else []
    generators = [np.array(_symmetry(part, one, lemmas)) for one in listed]
    products = [np.arange(sum(part.shape))]
    known = {products[0].tobytes()}
    for product in products:
        part.scope.check_time("listing the symmetries")
        for new in (product[generator] for generator in generators):
            if (key := new.tobytes()) not in known and len(known) * len(new) < GROUP_LIMIT:
                known.add(key)
                products.append(new)
    return np.array(products)


def read_cases(part: Part, fixed: int) -> list[Case]:
    cases = field(part.claim, "cases", list) if "cases" in part.claim else []
    for case in cases:
        fits = type(case) is list and 0 < len(case) <= fixed
        require(fits, "a case of the witness is not about the first few rectangles")
        for k, lines in enumerate(case):
            # That lets any cover with such rectangles be numbered so that they come first.
            has_entry = {k, part.shape[0] + k} <= set(read_lines(part, lines, "a case"))
            require(has_entry, "a case of the witness leaves out an entry of the fooling set")
    return cases


def _symmetry(part: Part, listed: Any, lemmas: Lemmas) -> list[int]:
    part.scope.check_time("checking the symmetries")
    to, (F, N) = read_lines(part, listed, "a symmetry"), part.shape
    require(len(to) == F + N, "a symmetry of the witness does not move every line")
    rows, columns, transposes = np.array(to[:F]), np.array(to[F:]), to[0] >= F
    if transposes:
        rows, columns = columns, rows
    require(rows.max() < F <= columns.min(), "a symmetry of the witness mixes rows and columns")
    for mask in part.pattern:
        same = np.array_equal(mask[rows][:, columns - F], mask.T if transposes else mask)
        require(same, "a symmetry of the witness moves the zeros")

    def image(lines: Lines) -> Lines:
        return frozenset(to[line] for line in lines)

    kept = (
        all(frozenset(map(image, pair)) in lemmas.pairs for pair in lemmas.pairs)
        and all(image(lines) in lemmas.ranks for lines in lemmas.ranks)
        and all((to[f], image(rest)) in lemmas.dependencies for f, rest in lemmas.dependencies)
    )
    require(kept, "a symmetry of the witness turns a lemma into one that is not listed")
    return to
