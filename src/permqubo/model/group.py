"""Nodes whose value is a permutation: unknowns, constants, products and powers."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property, reduce

import numpy as np

from permqubo.errors import SizeLimit
from permqubo.model.node import Node, Values, digest, node
from permqubo.permutations import arithmetic
from permqubo.permutations.arithmetic import Ints

MAX_FACTORS = 1_000


@node
class Permutation(Node):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.leaf_count > MAX_FACTORS:
            raise SizeLimit(f"a product has more than {MAX_FACTORS:,} operands")

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of points."""

    def __mul__(self, other: Permutation) -> Permutation:
        return product(self, other)

    def __pow__(self, exponent: int) -> Permutation:
        return self if exponent == 1 else _folded(Power(self, exponent))

    def __invert__(self) -> Permutation:
        return self**-1


@node
class Variable(Permutation):
    name: str
    points: int

    @property
    def n(self) -> int:
        return self.points

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {self.name: self.n}

    def compute(self, *parts: Ints) -> Ints:
        raise LookupError(f"{self.name} is given, not computed")

    def _value(self, values: Values, parts: list[Ints]) -> Ints:
        return np.atleast_2d(np.asarray(values[self.name], np.int64))


@node
class Constant(Permutation):
    entries: tuple[int, ...]

    @classmethod
    def of(cls, row: Ints) -> Constant:
        return cls(tuple(row.ravel().tolist()))

    @classmethod
    def identity(cls, n: int) -> Constant:
        return cls(tuple(range(n)))

    @property
    def n(self) -> int:
        return len(self.entries)

    @cached_property
    def row(self) -> Ints:
        return np.array(self.entries, np.int64)

    @cached_property
    def key(self) -> str:
        return digest(("Constant", self.row))

    def compute(self, *parts: Ints) -> Ints:
        return self.row[None]


@node
class Product(Permutation):
    """Applies its factors from left to right."""

    factors: tuple[Permutation, ...]

    @property
    def n(self) -> int:
        return self.factors[0].n

    def compute(self, *parts: Ints) -> Ints:
        return reduce(arithmetic.compose, parts)


@node
class Power(Permutation):
    root: Permutation
    exponent: int

    @property
    def n(self) -> int:
        return self.root.n

    def compute(self, *parts: Ints) -> Ints:
        return arithmetic.power(parts[0], self.exponent)


def is_identity(permutation: Node) -> bool:
    return isinstance(permutation, Constant) and permutation.entries == tuple(range(permutation.n))


def factors_of(permutation: Permutation) -> tuple[Permutation, ...]:
    return permutation.factors if isinstance(permutation, Product) else (permutation,)


def product(*operands: Permutation) -> Permutation:
    factors = tuple(factor for operand in operands for factor in factors_of(operand))
    return factors[0] if len(factors) == 1 else _folded(Product(factors))


def _folded(permutation: Permutation) -> Permutation:
    return permutation if permutation.sizes else Constant.of(permutation.evaluate({}))
