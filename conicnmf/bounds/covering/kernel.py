"""Backtracking over which term covers which entry, with a word of bits for each row.

A state has 2K + 1 rows of F + 1 words. For term k, row k has the columns that it can still cover in
each row of V, and last the columns that it holds. Row K + k says which rows it holds. The last row
has the entries that are still uncovered, and last the number of terms in use.

A decision is ±(1 + (k·F + f)·WORD + n): term k covers (f, n), or does not.
"""

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.matrix import Array

Words = NDArray[np.int64]

# Bits of a word, short of the sign.
WORD = 63
# What `backtrack` returns in place of a number of decisions.
NO_COVER, COVER = -1, -2


@kernel
def backtrack(
    stack: Words, given: Words, pinned: int, trail: Words, failures: Array, tally: Words, nodes: int
) -> int:
    """Search below the `given` decisions, of which the first `pinned` each start a term.

    stack[0] is the empty state. If the nodes or the trail run out, it returns how many decisions
    of `trail` lead to where it stopped. `failures` counts for each entry how often no term could
    cover it, and `tally` is 3×F words of scratch.
    """
    for i in range(len(given)):
        # Terms are numbered as they come into use, so each decision must meet the same state.
        if i >= pinned and not _propagate(stack[0], failures, tally):
            return NO_COVER
        _decide(stack[0], given[i])
    depth = length = 0
    while True:
        nodes -= 1
        if _propagate(stack[depth], failures, tally):
            decision = _choose(stack[depth], failures, tally)
            if decision == 0:
                return COVER
            if length == len(trail) or (nodes < 0 and length > 0):
                return length
            for i in range(stack.shape[1]):
                for j in range(stack.shape[2]):
                    stack[depth + 1, i, j] = stack[depth, i, j]
            trail[length] = decision
            depth, length = depth + 1, length + 1
        elif depth == 0:
            return NO_COVER
        else:
            while trail[length - 1] < 0:
                length -= 1
            trail[length - 1] *= -1
            depth -= 1
        _decide(stack[depth], trail[length - 1])


@leaf
def _decide(state: Words, decision: int) -> None:
    K, F = len(state) // 2, state.shape[1] - 1
    place, bit = (abs(decision) - 1) // WORD, 1 << (abs(decision) - 1) % WORD
    k, f = place // F, place % F
    if decision > 0:
        _cover(state, k, f, bit)
    elif state[K + k, f]:
        for g in range(F):
            state[k, g] &= ~bit
    else:
        state[k, f] = 0 if state[k, F] & bit else state[k, f] & ~bit


@leaf
def _cover(state: Words, k: int, f: int, bit: int) -> None:
    K, F = len(state) // 2, state.shape[1] - 1
    held, room = state[k, F] | bit, state[k, f]
    state[k, F], state[K + k, f], state[2 * K, F] = held, -1, max(state[2 * K, F], k + 1)
    for g in range(F):
        left = state[k, g] & room
        state[k, g] = left if left & held == held else 0
        state[2 * K, g] &= ~(held & state[K + k, g])


@leaf
def _propagate(state: Words, failures: Array, tally: Words) -> bool:
    """Give each entry that only one term can cover to that term. False if one has none.

    It leaves in `tally` the entries that more than one, two and three terms can cover.
    """
    K, F = len(state) // 2, state.shape[1] - 1
    changed = True
    while changed:
        # The terms that are not in use are all alike, so only the first of them counts.
        used, changed = state[2 * K, F], False
        terms = min(used + 1, K)
        for f in range(F):
            one, two, three, four = 0, 0, 0, 0
            for k in range(terms):
                can = state[k, f]
                three, four = three | two & can, four | three & can
                one, two = one | can, two | one & can
            tally[0, f], tally[1, f], tally[2, f] = two, three, four
            if state[2 * K, f] & ~one:
                failures[f, _lowest(state[2 * K, f] & ~one)] += 1
                return False
            forced = state[2 * K, f] & ~two
            for k in range(terms if forced else 0):
                only = forced & state[k, f]
                if k == used:
                    # One entry starts a term, and leaves the others a choice of two.
                    only &= -only
                if only:
                    _cover(state, k, f, only)
                    changed = True
            if state[2 * K, F] > used:
                break
    return True


@leaf
def _choose(state: Words, failures: Array, tally: Words) -> int:
    """Of the entries with fewest terms, the one that has failed most, and its first term. Or 0."""
    K, F = len(state) // 2, state.shape[1] - 1
    most, row, column = -1.0, 0, 0
    for level in range(1, 4):
        for f in range(F):
            entries = state[2 * K, f] & ~tally[level, f] if level < 3 else state[2 * K, f]
            while entries:
                n = _lowest(entries)
                entries &= entries - 1
                if failures[f, n] > most:
                    most, row, column = failures[f, n], f, n
        for k in range(K if most >= 0 else 0):
            if state[k, row] >> column & 1:
                return 1 + (k * F + row) * WORD + column
    return 0


@leaf
def _lowest(word: int) -> int:
    """The place of the lowest bit. The compiler makes one instruction of the loop."""
    below, place = (word & -word) - 1, 0
    while below:
        below, place = below & (below - 1), place + 1
    return place
