"""Rewriting expressions into the multiplications that an encoding has to build."""

from dataclasses import dataclass
from functools import lru_cache
from math import lcm

import numpy as np

from permqubo.errors import shorten
from permqubo.integers import digits
from permqubo.model.group import Constant, Permutation, Power, Product, Variable, is_identity
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints, compose, cycle_listing, invert


@lru_cache(maxsize=8)
def group_exponent(n: int) -> int:
    """The least positive power that takes every permutation of n points to the identity."""
    return lcm(*range(1, n + 1))


def identity_like(expression: Permutation) -> Constant:
    return Constant.identity(expression.n)


def text(expression: Permutation) -> str:
    """For labels."""
    match expression:
        case Variable(name):
            return name
        case Product(factors):
            return " * ".join(map(text, factors))
        case Power(root, exponent):
            base = text(root) if isinstance(root, Variable) else f"({text(root)})"
            return f"~{base}" if exponent == -1 else f"{base} ** {shorten(digits(exponent), 30)}"
    return "a constant"


def reduced(expression: Permutation) -> Permutation:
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


def as_power(expression: Permutation) -> tuple[Permutation, int]:
    """A root and its exponent, which is 0 for the identity."""
    match expression:
        case Power(inner, outer):
            root, exponent = as_power(inner)
            return root, exponent * outer
        case Product(factors):
            roots, exponents = zip(*map(as_power, factors), strict=True)
            if len(set(roots)) == 1:
                return roots[0], sum(exponents)
    return expression, 0 if is_identity(expression) else 1


def multiplications(expression: Permutation) -> list[tuple[Permutation, Permutation, Permutation]]:
    """Triples (result, left, right) that end in a product or power. Powers go by squaring."""
    if isinstance(expression, Product):
        factors = expression.factors
        tails: list[Permutation] = [Product(factors[start:]) for start in range(len(factors) - 1)]
        return list(zip(tails, factors, [*tails[1:], factors[-1]], strict=False))[::-1]
    assert isinstance(expression, Power)
    root, sign = expression.root, 1 if expression.exponent > 0 else -1
    steps = []
    exponent = abs(expression.exponent)
    while exponent > 1:
        left = 1 if exponent % 2 else exponent // 2
        right = exponent - left
        steps.append((root ** (sign * exponent), root ** (sign * left), root ** (sign * right)))
        exponent = right
    return steps[::-1]


def odd_factors(expression: Permutation, formulas: dict[str, Permutation]) -> list[Permutation]:
    """Unknowns and constants whose parities add up to that of the expression."""
    odd: dict[Permutation, None] = {}

    def toggle(part: Permutation) -> None:
        if isinstance(part, Product):
            for factor in part.factors:
                toggle(factor)
        elif isinstance(part, Power):
            if part.exponent % 2:
                toggle(part.root)
        elif part in odd:
            del odd[part]
        else:
            odd[part] = None

    toggle(expression)
    for name, formula in reversed(formulas.items()):
        if (defined := Variable(name, formula.n)) in odd:
            del odd[defined]
            toggle(formula)
    return list(odd)


@dataclass(frozen=True, eq=False)
class Conjugator:
    """Computes a w with `left * w == w * right`, for two sides of one cycle type."""

    left: Permutation
    right: Permutation

    def __call__(self, values: Values) -> Ints:
        left, right = (
            np.array([cycle_listing(row) for row in side.evaluate(values)])
            for side in (self.left, self.right)
        )
        return compose(invert(left), right)
