"""The operators on single values and along an axis: what each computes, and within what bounds."""

from collections.abc import Callable
from enum import Enum, IntEnum
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]


class Kind(IntEnum):
    """Each counts as any later one."""

    TRUTH = 0
    INTEGER = 1
    REAL = 2

    @property
    def dtype(self) -> type[Any]:
        return (np.bool_, np.int64, np.float64)[self]


class Bounds(NamedTuple):
    """The least and the greatest value of each element. They broadcast to the array's shape."""

    low: Numbers
    high: Numbers


TRUTH_BOUNDS = Bounds(np.array(0), np.array(1))


class Operator(Enum):
    """Stored files use these values."""

    ADD = "add"
    SUBTRACT = "subtract"
    MULTIPLY = "multiply"
    FLOOR_DIVIDE = "floor_divide"
    REMAINDER = "remainder"
    ABSOLUTE = "absolute"
    AND = "bitwise_and"
    OR = "bitwise_or"
    XOR = "bitwise_xor"
    NOT = "logical_not"
    EQUAL = "equal"
    NOT_EQUAL = "not_equal"
    LESS = "less"
    LESS_EQUAL = "less_equal"
    WHERE = "where"

    def __call__(self, *operands: Numbers) -> Numbers:
        """NumPy's function of the same name, except that truth values add up as 0 and 1."""
        if self in ARITHMETIC:
            operands = tuple(as_numbers(operand) for operand in operands)
        return np.asarray(getattr(np, self.value)(*operands))

    def kind(self, *operands: Kind) -> Kind:
        if self in COMPARISONS:
            return Kind.TRUTH
        return max(Kind.INTEGER if self in ARITHMETIC else Kind.TRUTH, *operands)

    def bounds(self, *operands: Bounds) -> Bounds:
        """For an operator whose result is a number."""
        return _BOUNDS[self](*operands)


ARITHMETIC = frozenset(
    {
        Operator.ADD,
        Operator.SUBTRACT,
        Operator.MULTIPLY,
        Operator.FLOOR_DIVIDE,
        Operator.REMAINDER,
        Operator.ABSOLUTE,
    }
)
BITWISE = frozenset({Operator.AND, Operator.OR, Operator.XOR})
COMPARISONS = frozenset({Operator.EQUAL, Operator.NOT_EQUAL, Operator.LESS, Operator.LESS_EQUAL})


class Reduction(Enum):
    """Of truth values, the least is "all" and the greatest is "any"."""

    SUM = "sum"
    MIN = "min"
    MAX = "max"

    def __call__(self, values: Numbers, axis: int = -1) -> Numbers:
        if self is Reduction.SUM and values.dtype.kind == "f" and values.shape[axis]:
            # From left to right. NumPy's order, and so its rounding, depends on the memory layout.
            return np.asarray(values.cumsum(axis).take(-1, axis))
        return np.asarray(getattr(np, self.value)(values, axis=axis))


def as_numbers(values: Numbers) -> Numbers:
    return values.astype(np.int64) if values.dtype == bool else values


def _at_corners(function: Callable[[Numbers, Numbers], Numbers]) -> Callable[..., Bounds]:
    """For a function that is monotone in each argument."""

    def bounds(left: Bounds, right: Bounds) -> Bounds:
        corners = [function(a, b) for a in left for b in right]
        return Bounds(reduce(np.minimum, corners), reduce(np.maximum, corners))

    return bounds


def _absolute(x: Bounds) -> Bounds:
    return Bounds(np.maximum(np.maximum(x.low, -x.high), 0), np.maximum(-x.low, x.high))


def _remainder(x: Bounds, divisor: Bounds) -> Bounds:
    modulus = divisor.low
    wraps = x.low // modulus != x.high // modulus
    return Bounds(
        np.where(wraps, np.minimum(modulus + 1, 0), x.low % modulus),
        np.where(wraps, np.maximum(modulus - 1, 0), x.high % modulus),
    )


def _any_bits(left: Bounds, right: Bounds) -> Bounds:
    """Up to the number that has every bit of the wider operand."""
    ones = np.maximum(left.high, right.high).astype(np.int64)
    for shift in (1, 2, 4, 8, 16, 32):
        ones = ones | ones >> shift
    return Bounds(np.array(0), ones)


_BOUNDS: dict[Operator, Callable[..., Bounds]] = {
    Operator.ADD: lambda a, b: Bounds(a.low + b.low, a.high + b.high),
    Operator.SUBTRACT: lambda a, b: Bounds(a.low - b.high, a.high - b.low),
    Operator.MULTIPLY: _at_corners(np.multiply),
    Operator.FLOOR_DIVIDE: _at_corners(np.floor_divide),
    Operator.REMAINDER: _remainder,
    Operator.ABSOLUTE: _absolute,
    Operator.AND: lambda a, b: Bounds(np.array(0), np.minimum(a.high, b.high)),
    Operator.OR: _any_bits,
    Operator.XOR: _any_bits,
    Operator.WHERE: lambda _, a, b: Bounds(np.minimum(a.low, b.low), np.maximum(a.high, b.high)),
}
