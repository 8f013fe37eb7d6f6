"""Vectors along the rows of plain matrices, for kernels that serve both precisions.

Nothing here checks an index, so the matrices are padded to multiples of WIDTH.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.vectors import WIDTH, Vector, address, broadcast, store, vector_in

# Of either precision.
Floats = NDArray[Any]

_CACHE_LINE = 64


def padded(size: int, multiple: int = WIDTH) -> int:
    return -(-size // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], precision: DTypeLike) -> Floats:
    """A vector that lies across two cache lines takes twice as long to load."""
    size = math.prod(shape) * np.dtype(precision).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    first = -room.__array_interface__["data"][0] % _CACHE_LINE
    return room[first : first + size].view(precision).reshape(shape)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])


def _spread(context: Any, builder: Any, kind: Any, array: Any, i: Any, j: Any) -> Any:
    fields = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, fields, [i, j])
    return broadcast(builder, vector_in(kind).vector, builder.load(pointer))


@intrinsic
def spread(typing: Any, array: Any, i: Any, j: Any) -> Any:
    """array[i, j] in every slot."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, array, *arguments)

    return vector_in(array)(array, numba.intp, numba.intp), generate


@intrinsic
def constant(typing: Any, array: Any, value: Any) -> Any:
    """The value in every slot, in the precision of the array."""
    kind = Vector(array.dtype, WIDTH)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(builder, kind.vector, arguments[1])

    return kind(array, array.dtype), generate


@intrinsic
def transpose(typing: Any, source: Any, i: Any, j: Any, target: Any, p: Any, q: Any) -> Any:
    """The square of WIDTH rows at target[p, q] becomes the transpose of that at source[i, j]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def rows(kind: Any, array: Any, first: Any, column: Any) -> list[Any]:
            places = (builder.add(first, first.type(row)) for row in range(WIDTH))
            return [address(context, builder, kind, array, row, column) for row in places]

        vectors = [builder.load(row, align=4) for row in rows(source, *arguments[:3])]
        half, mask = WIDTH // 2, ir.VectorType(ir.IntType(32), WIDTH)
        zipped = [slot + second for slot in range(WIDTH) for second in (0, WIDTH)]
        # Each round of perfect shuffles rotates the bits of an entry's place by one.
        for _ in range(half.bit_length()):
            vectors = [
                builder.shuffle_vector(vectors[row], vectors[row + half], mask(slots))
                for row in range(half)
                for slots in (zipped[:WIDTH], zipped[WIDTH:])
            ]
        for vector, row in zip(vectors, rows(target, *arguments[3:]), strict=True):
            builder.store(vector, row, align=4)
        return context.get_dummy_value()

    place = numba.intp, numba.intp
    return numba.void(source, *place, target, *place), generate


@intrinsic
def logarithm(typing: Any, kind: Any) -> Any:
    """Of positive, normal numbers. LLVM's own would call the C library for each slot."""
    width, floats = kind.scalar.bitwidth, np.finfo(str(kind.scalar))
    whole = ir.VectorType(ir.IntType(width), WIDTH)
    root_half = int(np.sqrt(floats.dtype.type(0.5)).view(f"int{width}"))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def number(value: float) -> Any:
            return kind.vector([value] * WIDTH)

        # x = 2^power · m with √½ ≤ m < √2, and log m = 2(z + z³/3 + …) for z = (m − 1)/(m + 1).
        bits, shift = builder.bitcast(arguments[0], whole), whole([int(floats.nmant)] * WIDTH)
        power = builder.ashr(builder.sub(bits, whole([root_half] * WIDTH)), shift)
        m = builder.bitcast(builder.sub(bits, builder.shl(power, shift)), kind.vector)
        z = builder.fdiv(builder.fsub(m, number(1)), builder.fadd(m, number(1)))
        series, square = number(0), builder.fmul(z, z)
        # z² < 1/32, so each term gives five bits.
        for term in reversed(range(floats.nmant // 5 + 1)):
            series = _multiply_add(builder, series, square, number(2 / (2 * term + 1)))
        powers = builder.fmul(builder.sitofp(power, kind.vector), number(math.log(2)))
        return _multiply_add(builder, series, z, powers)

    return kind(kind), generate


@leaf
def fill(X: Floats, value: float) -> None:
    for i in range(X.shape[0]):
        for j in range(0, X.shape[1], WIDTH):
            store(X, i, j, constant(X, value))


def _tile_adder(rows: int, vectors: int) -> Any:
    """out += AB for so many rows from i and vectors from k, with all their sums in registers."""

    @intrinsic
    def add_tile(typing: Any, A: Any, B: Any, out: Any, i: Any, k: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            a, b, target, top, left = arguments
            down = [builder.add(top, top.type(row)) for row in range(rows)]
            across = [builder.add(left, left.type(WIDTH * each)) for each in range(vectors)]
            zero = vector_in(B).vector(None)
            sums = [[cgutils.alloca_once_value(builder, zero) for _ in across] for _ in down]
            length = builder.extract_value(context.make_array(B)(context, builder, b).shape, 0)
            with cgutils.for_range(builder, length) as loop:
                places = (address(context, builder, B, b, loop.index, k) for k in across)
                line = [builder.load(place, align=4) for place in places]
                for i, cells in zip(down, sums, strict=True):
                    x = _spread(context, builder, A, a, i, loop.index)
                    for y, cell in zip(line, cells, strict=True):
                        builder.store(_multiply_add(builder, x, y, builder.load(cell)), cell)
            for i, cells in zip(down, sums, strict=True):
                for k, cell in zip(across, cells, strict=True):
                    place = address(context, builder, out, target, i, k)
                    value = builder.fadd(builder.load(place, align=4), builder.load(cell))
                    builder.store(value, place, align=4)
            return context.get_dummy_value()

        return numba.void(A, B, out, numba.intp, numba.intp), generate

    return add_tile


# Eight to twelve sums keep the multipliers busy, and fit the sixteen registers of AVX2.
_add_8_by_1, _add_4_by_2, _add_4_by_3 = _tile_adder(8, 1), _tile_adder(4, 2), _tile_adder(4, 3)


@leaf
def add_product(A: Floats, B: Floats, out: Floats) -> None:
    """out += AB. A may be transposed. For a narrow B this is about twice as fast as BLAS."""
    for k in range(0, B.shape[1], 3 * WIDTH):
        if B.shape[1] - k == WIDTH:
            for i in range(0, len(A), 8):
                _add_8_by_1(A, B, out, i, k)
        elif B.shape[1] - k == 2 * WIDTH:
            for i in range(0, len(A), 4):
                _add_4_by_2(A, B, out, i, k)
        else:
            for i in range(0, len(A), 4):
                _add_4_by_3(A, B, out, i, k)
