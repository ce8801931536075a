"""Permutations that are one unknown in disguise: a power of it, or it between two constants."""

from dataclasses import dataclass

import numpy as np

from permqubo.model.group import (
    Constant,
    Permutation,
    Power,
    Product,
    Variable,
    factors_of,
    is_identity,
)
from permqubo.permutations.arithmetic import Ints


def exponent_of(permutation: Permutation) -> int | None:
    """The e with `permutation == p ** e`, where it mentions no other unknown than p."""
    match permutation:
        case Variable():
            return 1
        case Power(root, exponent):
            inner = exponent_of(root)
            return None if inner is None else inner * exponent
        case Product(factors):
            exponents = [exponent_of(factor) for factor in factors]
            return None if None in exponents else sum(filter(None, exponents))
    return 0 if is_identity(permutation) else None


@dataclass(frozen=True, eq=False)
class View:
    """Its entry i is `after[p[before[i]]]`, with `~p` in place of p if it is `inverted`."""

    before: Ints
    inverted: bool
    after: Ints

    def __invert__(self) -> "View":
        return View(np.argsort(self.after), not self.inverted, np.argsort(self.before))


def view_of(permutation: Permutation) -> View | None:
    """None unless one unknown stands in it once, by itself or inverted."""
    if isinstance(permutation, Variable):
        points = np.arange(permutation.n)
        return View(points, False, points)
    if isinstance(permutation, Power):
        root = view_of(permutation.root) if permutation.exponent == -1 else None
        return root and ~root
    factors = factors_of(permutation)
    unknown = [place for place, factor in enumerate(factors) if not isinstance(factor, Constant)]
    if len(unknown) != 1 or not (inner := view_of(factors[unknown[0]])):
        return None
    before, after = inner.before, inner.after
    for factor in reversed(factors[: unknown[0]]):
        before = before[factor.evaluate({})[0]]
    for factor in factors[unknown[0] + 1 :]:
        after = factor.evaluate({})[0][after]
    return View(before, inner.inverted, after)
