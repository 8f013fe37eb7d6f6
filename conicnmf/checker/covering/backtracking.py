"""A second search for a cover by the zeros alone: each entry in turn is offered to each rectangle.

`board[k, f]` has a bit for each column n such that rectangle k may still take (f, n), and
`taken[k, f]` one for each that it has taken. Both are kept for every level of the search.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Words = NDArray[np.int64]

MOST_BITS = 63
# Steps times rectangles times rows, between two looks at the deadline.
WORK_PER_TURN = 15_000_000
# A deeper search is left to the SAT solver.
LEVELS = 200
OPEN, NO_COVER, COVER, TOO_DEEP = range(4)


def backtrack(zero: Mask, positive: Mask, count: int, fixed: int) -> Iterator[bool | None]:
    """None after each short turn, and last whether `count` rectangles can cover."""
    if zero.shape[1] > MOST_BITS or zero.shape[1] < zero.shape[0] <= MOST_BITS:
        zero, positive = zero.T, positive.T
    (F, N), bits = zero.shape, 1 << np.arange(zero.shape[1])
    board, taken = np.zeros((2, LEVELS, count, F), dtype=np.int64)
    board[0] = (~zero) @ bits
    for k in range(fixed):
        board[0, k] = np.where(zero[:, k], 0, board[0, k] & board[0, k, k])
        taken[0, k, k] = bits[k]
    offers, blame = np.zeros((LEVELS, 4), dtype=np.int64), np.zeros((F, N), dtype=np.int64)
    offers[0, 0] = fixed
    answer, level, steps = OPEN, 0, WORK_PER_TURN // (count * F)
    while answer == OPEN:
        answer, level = _compiled()(board, taken, offers, blame, positive @ bits, level, steps)
        yield None if answer in (OPEN, TOO_DEEP) else answer == COVER
    yield from itertools.repeat(None)


@cache
def _compiled() -> Callable[..., tuple[int, int]]:
    from conicnmf.runtime.machine_code import cache_folder, compiled

    return compiled(_walk, cache_folder(__name__.encode()), nogil=True)


def _walk(
    boards: Words, takens: Words, offers: Words, blame: Words, needed: Words, level: int, steps: int
) -> tuple[int, int]:
    """Each step looks at every row once. Then it may offer an entry to a rectangle, or go back.

    `offers[level]` has the number of rectangles begun, then the rectangle, row and column with
    which the next level began. Of the rectangles not yet begun, only the first is ever tried.
    """
    count, F = boards.shape[1], boards.shape[2]

    def columns_of(level: int, k: int) -> int:
        columns = 0
        for f in range(F):
            columns |= takens[level, k, f]
        return columns

    def take(level: int, k: int, row: int, bits: int) -> None:
        offers[level, 0] = max(offers[level, 0], k + 1)
        columns, room = columns_of(level, k) | bits, boards[level, k, row]
        takens[level, k, row] = columns
        for f in range(F):
            left = boards[level, k, f] & room
            boards[level, k, f] = left * (left & columns == columns)
            takens[level, k, f] = columns * (takens[level, k, f] != 0)

    def place(bits: int) -> int:
        n, lower = 0, (bits ^ (bits - 1)) >> 1
        while lower:
            n, lower = n + 1, lower & (lower - 1)
        return n

    for _ in range(steps):
        # The open entry with fewest takers, and of those the one that has ended most branches.
        fewest, most, row, column = 4, -1, 0, 0
        for f in range(F):
            begun, left, once, twice, thrice = offers[level, 0], needed[f], 0, 0, 0
            for k in range(min(begun + 1, count)):
                left &= ~takens[level, k, f]
                thrice |= twice & boards[level, k, f]
                twice |= once & boards[level, k, f]
                once |= boards[level, k, f]
            if left & ~once:
                fewest = 0
                blame[f, place(left & ~once)] += 1
                break
            if left & ~twice:
                fewest = 1
                if begun < count:
                    # A fresh rectangle can take anything, so it is the only taker.
                    take(level, begun, f, 1 << place(left & ~twice))
                    continue
                for k in range(count):
                    if left & ~twice & boards[level, k, f]:
                        take(level, k, f, left & ~twice & boards[level, k, f])
            takers = 2 if left & ~thrice else 3
            if takers == 2:
                left &= ~thrice
            while left and takers <= fewest:
                if takers < fewest or blame[f, place(left)] > most:
                    fewest, most, row, column = takers, blame[f, place(left)], f, place(left)
                left &= left - 1
        if fewest == 4:
            return COVER, level
        if fewest == 0:
            if level == 0:
                return NO_COVER, level
            # The offer led nowhere, so the rectangle does without the entry.
            level -= 1
            k, row, bit = offers[level, 1], offers[level, 2], 1 << offers[level, 3]
            boards[level, k, row] &= ~bit * (columns_of(level, k) & bit == 0)
            for f in range(F * (takens[level, k, row] != 0)):
                boards[level, k, f] &= ~bit
        elif fewest > 1:
            if level + 1 == len(boards):
                return TOO_DEEP, level
            k = 0
            while not boards[level, k, row] >> column & 1:
                k += 1
            offers[level, 1], offers[level, 2], offers[level, 3] = k, row, column
            offers[level + 1, 0] = offers[level, 0]
            for j in range(count):
                for f in range(F):
                    boards[level + 1, j, f] = boards[level, j, f]
                    takens[level + 1, j, f] = takens[level, j, f]
            level += 1
            take(level, k, row, 1 << column)
    return OPEN, level
