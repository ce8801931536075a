"""Multilinear polynomials with integer coefficients, for writing penalties as formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import reduce
from typing import TypeAlias

from permqubo.integers import whole

Monomial: TypeAlias = frozenset[int]


class Polynomial:
    """Variables are numbered, and are 0 or 1, so x · x = x.

    >>> x, y = Polynomial.variables(2)
    >>> (x - y) ** 2
    x0 + x1 - 2 x0 x1
    """

    def __init__(self, terms: Iterable[tuple[Monomial, int]] = ()) -> None:
        totals: Counter[Monomial] = Counter()
        for monomial, weight in terms:
            totals[monomial] += weight
        self.terms = {monomial: weight for monomial, weight in totals.items() if weight}

    @classmethod
    def variables(cls, count: int, start: int = 0) -> list[Polynomial]:
        return [cls([(frozenset([index]), 1)]) for index in range(start, start + count)]

    @classmethod
    def of(cls, value: Polynomial | int) -> Polynomial:
        if isinstance(value, Polynomial):
            return value
        return cls([(frozenset(), whole(value, "a coefficient"))])

    @classmethod
    def total(cls, parts: Iterable[Polynomial | int]) -> Polynomial:
        return cls(term for part in parts for term in cls.of(part).terms.items())

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def __add__(self, other: Polynomial | int) -> Polynomial:
        return self.total([self, other])

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(
            (left | right, left_weight * right_weight)
            for left, left_weight in self.terms.items()
            for right, right_weight in self.of(other).terms.items()
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return self + -other

    def __rsub__(self, other: int) -> Polynomial:
        return -self + other

    def __pow__(self, exponent: int) -> Polynomial:
        factors = [self] * whole(exponent, "an exponent", least=0)
        return reduce(Polynomial.__mul__, factors, self.of(1))

    def __repr__(self) -> str:
        words = []
        for monomial in sorted(self.terms, key=lambda each: (len(each), sorted(each))):
            weight = self.terms[monomial]
            words.append("-" if weight < 0 else "+")
            words += [str(abs(weight))] if abs(weight) != 1 or not monomial else []
            words += [f"x{index}" for index in sorted(monomial)]
        return " ".join(words).removeprefix("+ ") or "0"
