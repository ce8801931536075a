"""Floats and integers as fixed-point numbers of several limbs, so that their sums are exact.

A float sum forgets small terms beside a huge one, and a proof of optimality must not.

>>> limbs = Limbs.holding([np.array([1e14, 0.1])], bits=56)
>>> total = limbs.total([np.array(1e14), np.array(0.1), np.array(-1e14)])
>>> float(limbs.value(map(int, total))), 1e14 + 0.1 - 1e14
(0.1, 0.09375)
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import frexp

import numpy as np

from permqubo.model.arrays import Array, Elementwise, MatrixProduct, Table
from permqubo.model.node import descendants
from permqubo.model.operators import Kind, Numbers, Operator
from permqubo.permutations.arithmetic import Ints

_FLOAT_BITS = 53
_FINEST_FLOAT = -1074
_CARRY_EVERY = 32


@dataclass(frozen=True)
class Limbs:
    """The first limb is the highest, and the last counts in units of 2^`finest`."""

    finest: int
    bits: int
    count: int

    @classmethod
    def spanning(cls, finest: int, magnitude: float, bits: int) -> "Limbs":
        return cls(finest, bits, max(1, -((finest - frexp(magnitude)[1]) // bits)))

    @classmethod
    def holding(cls, tables: Iterable[Numbers], bits: int) -> "Limbs":
        """For sums of one element from each."""
        tables = list(tables)
        magnitude = sum(float(np.abs(each).max(initial=0)) for each in tables)
        return cls.spanning(min(map(_finest_bit, tables), default=0), magnitude, bits)

    @classmethod
    def for_sums(cls, summands: Iterable[Array], bits: int) -> "Limbs":
        """For sums of the elements of these arrays, whatever the permutations."""
        summands = list(summands)
        extents = (each.spread(np.maximum(-each.low, each.high)) for each in summands)
        magnitude = sum(float(each.sum(dtype=float)) for each in extents)
        return cls.spanning(min(map(_finest_possible, summands), default=0), magnitude, bits)

    def total(self, terms: Iterable[Numbers]) -> list[Ints]:
        """Of arrays that broadcast. The limbs may be negative, and need a `carry`."""
        limbs = [np.zeros((), np.int64)] * self.count
        pieces = (piece for term in terms for piece in _as_floats(term))
        for number, rest in enumerate(pieces, 1):
            for place in range(self.count):
                exponent = self.finest + self.bits * (self.count - 1 - place)
                limb = np.trunc(np.ldexp(rest, -exponent))
                rest = rest - np.ldexp(limb, exponent)
                limbs[place] = limbs[place] + limb.astype(np.int64)
            if number % _CARRY_EVERY == 0:
                self.carry(limbs)
        return limbs

    def carry(self, limbs: list[Ints] | Ints) -> None:
        """Leave every limb but the first in 0 … 2^bits − 1, so that they compare in order."""
        for place in range(self.count - 1, 0, -1):
            limbs[place - 1] = limbs[place - 1] + (limbs[place] >> self.bits)
            limbs[place] = limbs[place] & (1 << self.bits) - 1

    def value(self, limbs: Iterable[int]) -> Fraction:
        units = sum(limb << self.bits * (self.count - 1 - at) for at, limb in enumerate(limbs))
        return units * Fraction(2) ** self.finest


def _as_floats(values: Numbers) -> list[Numbers]:
    """Floats that add up to the values exactly."""
    if values.dtype.kind == "f" or not int(np.abs(values).max(initial=0)) >> _FLOAT_BITS:
        return [values.astype(float, copy=False)]
    low = values % 2**32
    return [(values - low).astype(float), low.astype(float)]


def _finest_bit(values: Numbers) -> int:
    """All the values are multiples of 2 to this power, which is at most 0."""
    if values.dtype.kind != "f":
        return 0
    fractions, exponents = np.frexp(values[values != 0])
    mantissas = np.ldexp(fractions, _FLOAT_BITS).astype(np.int64)
    lowest = np.frexp(mantissas & -mantissas)[1] - 1
    return int((exponents - _FLOAT_BITS + lowest).min(initial=0))


def _finest_possible(root: Array) -> int:
    """The same for every value that the array can have. Rounding only drops bits."""
    finest: dict[Array, int] = {}
    for array in descendants(root):
        if not isinstance(array, Array):
            continue
        parts = [finest[part] for part in array.parts if isinstance(part, Array)]
        match array:
            case Table(values):
                finest[array] = _finest_bit(values)
            case _ if array.kind is not Kind.REAL:
                finest[array] = 0
            case Elementwise(Operator.MULTIPLY):
                finest[array] = sum(parts)
            case MatrixProduct(_, matrix):
                finest[array] = parts[0] + _finest_bit(matrix)
            case _:
                finest[array] = min(parts)
    return max(finest[root], _FINEST_FLOAT)
