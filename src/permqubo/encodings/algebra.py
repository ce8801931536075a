"""Rewriting expressions into the multiplications that an encoding has to build."""

from dataclasses import dataclass
from functools import lru_cache
from math import lcm

import numpy as np

from permqubo.model.expressions import Constant, Expression, Power, Product
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints, compose, cycle_listing, invert


@lru_cache(maxsize=8)
def group_exponent(n: int) -> int:
    """The least positive power that takes every permutation of n points to the identity."""
    return lcm(*range(1, n + 1))


def identity_like(expression: Expression) -> Constant:
    return Constant(tuple(range(expression.n)))


def reduced(expression: Expression) -> Expression:
    """The same permutation, with powers of powers merged and a huge exponent cut down."""
    if not isinstance(expression, Power):
        return expression
    root, exponent = expression.root, expression.exponent
    while isinstance(root, Power):
        exponent *= root.exponent
        root = root.root
    if abs(exponent) > root.n:
        period = group_exponent(root.n)
        exponent = (exponent + period // 2) % period - period // 2
    return root**exponent if exponent else identity_like(root)


def multiplications(expression: Expression) -> list[tuple[Expression, Expression, Expression]]:
    """Triples (result, left, right) that end in a product or power. Powers go by squaring."""
    if isinstance(expression, Product):
        factors = expression.factors
        tails: list[Expression] = [Product(factors[start:]) for start in range(len(factors) - 1)]
        return list(zip(tails, factors, [*tails[1:], factors[-1]], strict=False))[::-1]
    assert isinstance(expression, Power)
    root, sign = expression.root, 1 if expression.exponent > 0 else -1
    steps = []
    exponent = abs(expression.exponent)
    while exponent > 1:
        left = 1 if exponent % 2 else exponent // 2
        powers = (root ** (sign * each) for each in (exponent, left, exponent - left))
        steps.append((next(powers), next(powers), next(powers)))
        exponent -= left
    return steps[::-1]


def odd_factors(expression: Expression, formulas: dict[str, Expression]) -> list[Expression]:
    """Unknowns and constants whose parities add up to that of the expression."""
    odd: dict[str, Expression] = {}

    def toggle(part: Expression) -> None:
        if isinstance(part, Product):
            for factor in part.factors:
                toggle(factor)
        elif isinstance(part, Power):
            if part.exponent % 2:
                toggle(part.root)
        elif odd.pop(part.key, None) is None:
            odd[part.key] = part

    toggle(expression)
    for name, formula in reversed(formulas.items()):
        if odd.pop(name, None) is not None:
            toggle(formula)
    return list(odd.values())


@dataclass(frozen=True, eq=False)
class Conjugator:
    """Computes a w with `left * w == w * right`, for two sides of one cycle type."""

    left: Expression
    right: Expression

    def __call__(self, values: Values) -> Ints:
        left, right = (
            np.array([cycle_listing(row) for row in side.evaluate(values)])
            for side in (self.left, self.right)
        )
        return compose(invert(left), right)
