"""Number types for kernels that hold several floats and work on all of them at once.

Our loops are often shorter than the set-up of a compiler's own vector code. An array of shape
(p, q, WIDTH) in single precision, or (p, q, STRIP) in double, holds a p×q matrix of such numbers.
From an array of two dimensions, they are WIDTH neighbours in a row, in either precision.
LLVM maps them to whatever vector registers the machine has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

# One AVX2 register.
WIDTH = 8
# Four AVX2 registers, so that a running sum does not wait for its own last step.
STRIP = 16

Singles = NDArray[np.float32]


class Vector(types.Type):
    def __init__(self, scalar: Any, width: int) -> None:
        element = ir.FloatType() if scalar == numba.float32 else ir.DoubleType()
        self.scalar, self.vector = scalar, ir.VectorType(element, width)
        super().__init__(f"vector_of_{width}_{scalar}")


def _usual(scalar: Any) -> Vector:
    return Vector(scalar, WIDTH if scalar == numba.float32 else STRIP)


def vector_in(array: Any) -> Vector:
    return Vector(array.dtype, WIDTH) if array.ndim == 2 else _usual(array.dtype)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, kind.vector)


def address(context: Any, builder: Any, kind: Any, array: Any, i: Any, j: Any) -> Any:
    """Of the vector at [i, j] in an array of this kind."""
    index = [i, j, context.get_constant(numba.intp, 0)][: kind.ndim]
    fields = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, fields, index)
    return builder.bitcast(pointer, vector_in(kind).vector.as_pointer())


def broadcast(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


@intrinsic
def load(typing: Any, array: Any, i: Any, j: Any) -> Any:
    """array[i, j, :], or array[i, j : j + WIDTH]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(address(context, builder, array, *arguments), align=4)

    return vector_in(array)(array, numba.intp, numba.intp), generate


@intrinsic
def store(typing: Any, array: Any, i: Any, j: Any, value: Any) -> Any:
    """Put the value where `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], address(context, builder, array, *arguments[:3]), align=4)
        return context.get_dummy_value()

    return numba.void(array, numba.intp, numba.intp, vector_in(array)), generate


@intrinsic
def every(typing: Any, value: Any) -> Any:
    """The same number in every slot, in the precision that it has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(builder, _usual(value).vector, arguments[0])

    return _usual(value)(value), generate


@intrinsic
def larger(typing: Any, a: Any, b: Any) -> Any:
    """The larger of a and b in each slot, and b where a is NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return a(a, a), generate


@intrinsic
def if_above(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in each slot where a > b, and `otherwise` in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return a(a, a, a, a), generate


@intrinsic
def square_root(typing: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = kind.vector
        name = f"llvm.sqrt.v{vector.count}f{kind.scalar.bitwidth}"
        root = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), name
        )
        return builder.call(root, arguments)

    return kind(kind), generate


@intrinsic
def total(typing: Any, kind: Any) -> Any:
    """The sum over the slots."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, count = arguments[0], kind.vector.count
        while count > 1:
            count //= 2
            mask = ir.VectorType(ir.IntType(32), count)
            halves = (mask(list(range(start, start + count))) for start in (0, count))
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, ir.IntType(32)(0))

    return kind.scalar(kind), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def typer(a: Any, b: Any) -> Any:
        return a if isinstance(a, Vector) and a == b else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, Vector, Vector)(generate)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
