"""The primitives that give a single value about whole permutations."""

from functools import cached_property
from math import lcm
from typing import Any

import numpy as np

from permqubo.errors import BadInput
from permqubo.model.arrays import Array, Shape
from permqubo.model.group import Permutation
from permqubo.model.node import Values, digest, node
from permqubo.model.operators import Bounds, Kind
from permqubo.permutations.arithmetic import Flags, Ints, cycle_count, cycle_lengths, is_odd
from permqubo.permutations.patterns import first_occurrences


@node
class Property(Array):
    """A truth value, unless a subclass says otherwise."""

    @cached_property
    def shape(self) -> Shape:
        return ()

    @cached_property
    def kind(self) -> Kind:
        return Kind.TRUTH


@node
class Equal(Property):
    left: Permutation
    right: Permutation

    def compute(self, *parts: Ints) -> Flags:
        left, right = parts
        return np.asarray((left == right).all(axis=1))


@node
class Odd(Property):
    permutation: Permutation

    def compute(self, *parts: Ints) -> Flags:
        return is_odd(parts[0])


@node
class CycleCount(Property):
    permutation: Permutation

    @cached_property
    def kind(self) -> Kind:
        return Kind.INTEGER

    def _bounds(self, *operands: Bounds) -> Bounds:
        return Bounds(np.array(1), np.array(self.permutation.n))

    def compute(self, *parts: Ints) -> Ints:
        return cycle_count(parts[0])


@node
class HasOrder(Property):
    permutation: Permutation
    order: int

    def compute(self, *parts: Ints) -> Flags:
        rows = cycle_lengths(parts[0]).tolist()
        return np.array([lcm(*set(lengths)) == self.order for lengths in rows], bool)


@node
class HasCycleType(Property):
    permutation: Permutation
    lengths: tuple[int, ...]
    """Every cycle, longest first."""

    def compute(self, *parts: Ints) -> Flags:
        wanted = np.sort(np.repeat(self.lengths, self.lengths))
        return np.asarray((_sorted_lengths(parts[0]) == wanted).all(axis=1))


@node
class Conjugate(Property):
    """Neither side is constant; with a constant side it is a `HasCycleType`."""

    left: Permutation
    right: Permutation

    def compute(self, *parts: Ints) -> Flags:
        left, right = map(_sorted_lengths, parts)
        return np.asarray((left == right).all(axis=1))


def _sorted_lengths(rows: Ints) -> Ints:
    return np.sort(cycle_lengths(rows), axis=1)


@node
class Contains(Property):
    permutation: Permutation
    pattern: Permutation

    def compute(self, *parts: Ints) -> Flags:
        texts, patterns = parts
        return first_occurrences(texts, patterns)[:, 0] >= 0

    def selections(self, values: Values) -> Ints:
        """In each row, a 1 at each position of the leftmost occurrence."""
        texts, patterns = self.permutation.evaluate(values), self.pattern.evaluate(values)
        positions = first_occurrences(texts, patterns)[:, :, None]
        return np.asarray((positions == np.arange(self.permutation.n)).sum(axis=1))


@node
class Custom(Property):
    """A user's `CustomConstraint`. Its `check` is the meaning, and its `wire` the circuit."""

    constraint: Any
    operands: tuple[Permutation, ...]
    has_circuit: bool
    identity: str
    """Equal only for constraints that are known to be the same."""

    @cached_property
    def key(self) -> str:
        return digest(("Custom", self.identity, self.operands))

    @property
    def name(self) -> str:
        return type(self.constraint).__name__

    def compute(self, *parts: Ints) -> Flags:
        (count,) = np.broadcast_shapes((1,), *(part.shape[:1] for part in parts))
        rows = (np.broadcast_to(part, (count, part.shape[1])) for part in parts)
        flags = np.asarray(self.constraint.check(*rows, **self.constraint.settings), bool)
        if flags.shape != (count,):
            raise BadInput(
                f"{self.name}.check must return one flag for each of its {count} rows, "
                f"not an array of shape {flags.shape}"
            )
        return flags
