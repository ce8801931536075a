"""The functions that state constraints, in Python and in text alike."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

from permqubo.errors import BadInput, shorten
from permqubo.integers import digits, whole
from permqubo.model.constraints import (
    Conjugate,
    Contains,
    CycleType,
    Discordant,
    FixedPoints,
    Order,
    Parity,
)
from permqubo.model.expressions import (
    Constant,
    Entry,
    Equal,
    Expression,
    OneOf,
    Variable,
    alike,
    as_expression,
    pair,
)
from permqubo.model.node import Constraint
from permqubo.permutations import arithmetic
from permqubo.permutations.notation import point, point_count, whole_numbers


def permutation(name: str, n: int) -> Expression:
    """An unknown permutation of the points 0 … n−1."""
    if not isinstance(name, str) or not name.isidentifier() or name.lower() == "identity":
        raise BadInput(
            f"{shorten(repr(name))} cannot name a permutation: "
            "use letters, digits and _, start with a letter, and avoid 'identity'"
        )
    return Variable(name, point_count(n))


def constant(entries: Any) -> Expression:
    """A known permutation, for where a plain list will not do, as in `~constant([1, 2, 0])`."""
    return as_expression(entries)


@dataclass(frozen=True, eq=False, repr=False)
class Measure:
    """A property of a permutation, which `==` turns into a constraint."""

    name: str
    permutation: Expression
    equals: Callable[[Any], Constraint] = field(repr=False)

    __array_ufunc__ = None

    def __eq__(self, value: object) -> Constraint:  # type: ignore[override]
        return self.equals(value)

    def _only_equality(self, value: object) -> NoReturn:
        raise BadInput(f"{self!r} can only be compared with ==")

    __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _only_equality

    def __repr__(self) -> str:
        return f"{self.name}({self.permutation.brief()})"


def order(p: Any) -> Measure:
    """`order(p) == r`: r is the least positive power of p that is the identity."""
    p = as_expression(p)
    return Measure("order", p, lambda r: Order(p, whole(r, "an order", least=1)))


def fixed_points(p: Any) -> Measure:
    """`fixed_points(p) == k`: exactly k points stay in place."""
    p = as_expression(p)
    return Measure("fixed_points", p, lambda k: FixedPoints(p, whole(k, "a count", least=0)))


def cycle_type(p: Any) -> Measure:
    """`cycle_type(p) == [3, 2, 1]`: the lengths of all cycles, fixed points too, in any order."""
    p = as_expression(p)

    def equals(value: Any) -> Constraint:
        if isinstance(value, Measure) and value.name == "cycle_type":
            return conjugate(p, value.permutation)
        listed = whole_numbers(value, "the cycle lengths")
        lengths = [whole(length, "a cycle length", least=1) for length in listed]
        if sum(lengths) != p.n:
            raise BadInput(
                f"the cycle lengths add up to {shorten(digits(sum(lengths)))}, not to {p.n}: "
                "list every cycle, with a 1 for each fixed point"
            )
        return CycleType(p, tuple(sorted(lengths, reverse=True)))

    return Measure("cycle_type", p, equals)


def one_of(entry: Entry, points: Any) -> Constraint:
    """The entry `p[i]` is one of the points."""
    if not isinstance(entry, Entry):
        raise BadInput(f"one_of takes an entry such as p[0] first, not {shorten(repr(entry))}")
    n = entry.permutation.n
    listed = {point(value, n) for value in whole_numbers(points, "the allowed points")}
    return OneOf(entry, tuple(sorted(listed)))


def fixes(p: Any, i: int) -> Constraint:
    """p leaves the point i in place."""
    entry = as_expression(p)[i]
    return OneOf(entry, (entry.index,), spelling=("fixes", entry.permutation, entry.index))


def derangement(p: Any) -> Constraint:
    """p has no fixed point."""
    p = as_expression(p)
    return FixedPoints(p, 0, spelling=("derangement", p))


def involution(p: Any) -> Constraint:
    """p is its own inverse. The identity counts."""
    p = as_expression(p)
    return Equal(p, ~p, spelling=("involution", p))


def even(p: Any) -> Constraint:
    """p is a product of an even number of transpositions."""
    return Parity(as_expression(p), odd=False)


def odd(p: Any) -> Constraint:
    """p is a product of an odd number of transpositions."""
    return Parity(as_expression(p), odd=True)


def commute(p: Any, q: Any) -> Constraint:
    """`p * q == q * p`."""
    p, q = pair(p, q)
    return Equal(p * q, q * p, spelling=("commute", p, q))


def conjugate(p: Any, q: Any) -> Constraint:
    """p and q have the same cycle type."""
    p, q = pair(p, q)
    for free, fixed in ((p, q), (q, p)):
        if isinstance(fixed, Constant):
            return CycleType(free, arithmetic.cycle_type(fixed.row), spelling=("conjugate", p, q))
    return Conjugate(p, q)


def discordant(*rows: Any) -> Constraint:
    """No two of the permutations agree at any position: they form a Latin rectangle."""
    if not rows:
        raise BadInput("discordant needs at least one permutation")
    return Discordant(alike(*rows))


def contains(p: Any, pattern: Any) -> Constraint:
    """Some subsequence of p is in the same relative order as the pattern."""
    return Contains(as_expression(p), as_expression(pattern))
