"""Constraints on whole permutations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import digits, whole
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression, Unevaluated, expression, refusing
from permqubo.language.functions import all_different, stack
from permqubo.language.indexing import indexed
from permqubo.language.permutations import PermutationExpression, alike, on_one_set, property_of
from permqubo.language.vocabulary import function, self_spelled
from permqubo.model.group import Constant
from permqubo.model.properties import Conjugate, Contains, HasCycleType, HasOrder, Odd
from permqubo.model.statement import Spelling
from permqubo.permutations import arithmetic
from permqubo.permutations.notation import point, whole_numbers


def own_points(p: PermutationExpression) -> Any:
    """The entries of the identity, to compare those of p with."""
    return np.arange(on_one_set(p).n) + p.first


@self_spelled
def fixes(p: PermutationExpression, i: Any) -> ArrayExpression:
    """p leaves the point i in place."""
    if isinstance(i, str):
        stays, text = p[i] == i, spelling.literal(i)
    else:
        place = point(i, on_one_set(p).n, p.first)
        stays, text = (
            expression(indexed(p.entries, place)) == place + p.first,
            spelling.points(place),
        )
    return expression(replace(stays, spelling=spelling.call("fixes", p.spelling, text)))


@function
def derangement(p: PermutationExpression) -> ArrayExpression:
    """p has no fixed point."""
    return expression(p[:] != own_points(p)).all()


@function
def involution(p: PermutationExpression) -> ArrayExpression:
    """p is its own inverse. The identity counts."""
    return expression(on_one_set(p) == ~p)


@function
def odd(p: PermutationExpression) -> ArrayExpression:
    """p is a product of an odd number of transpositions."""
    return property_of(Odd(on_one_set(p).node), p)


@function
def even(p: PermutationExpression) -> ArrayExpression:
    """p is a product of an even number of transpositions."""
    return ~odd(p)


@function
def commute(p: PermutationExpression, q: PermutationExpression) -> ArrayExpression:
    """`p * q == q * p`."""
    return expression(p * q == q * p)


@function
def conjugate(p: PermutationExpression, q: PermutationExpression) -> ArrayExpression:
    """p and q have the same cycle type."""
    p, q = map(on_one_set, alike(p, q))
    for free, fixed in ((p.node, q.node), (q.node, p.node)):
        if isinstance(fixed, Constant):
            return property_of(HasCycleType(free, arithmetic.cycle_type(fixed.row)), p, q)
    return property_of(Conjugate(p.node, q.node), p, q)


@function
def discordant(*rows: PermutationExpression) -> ArrayExpression:
    """No two of the permutations agree at any position: they form a Latin rectangle."""
    if not rows:
        raise BadInput("discordant needs at least one permutation")
    names = next((row.names for row in rows if row.names), None)
    first = max(row.first for row in rows)
    alike_rows = [replace(row, names=row.names or names, first=first) for row in alike(*rows)]
    return all_different(stack(alike_rows), axis=0).all()


@function
def contains(p: PermutationExpression, pattern: PermutationExpression) -> ArrayExpression:
    """Some subsequence of p is in the same relative order as the pattern."""
    return property_of(Contains(p.node, pattern.node), p, pattern)


@function
def avoids(p: PermutationExpression, pattern: PermutationExpression) -> ArrayExpression:
    """No subsequence of p is in the same relative order as the pattern."""
    return ~contains(p, pattern)


@dataclass(frozen=True, eq=False, repr=False)
class Measure(Unevaluated):
    """What is no integer of 62 bits, so that it can only be compared with == and !=."""

    name: str
    permutation: PermutationExpression
    equals: Callable[[Any], tuple[ArrayExpression, Spelling]]
    """The constraint that it is a value, and that value's text."""

    __array_ufunc__ = None

    @property
    def spelling(self) -> Spelling:
        return spelling.call(self.name, self.permutation.spelling)

    def __eq__(self, value: object) -> Any:
        constraint, text = self.equals(value)
        return replace(constraint, spelling=spelling.infix(self.spelling, "==", text))

    def __ne__(self, value: object) -> Any:
        constraint, text = self.equals(value)
        return replace(~constraint, spelling=spelling.infix(self.spelling, "!=", text))

    _as_operand = refusing("{} can only be compared with == and !=")
    __lt__ = __le__ = __gt__ = __ge__ = __neg__ = __abs__ = __invert__ = _as_operand
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _as_operand
    __floordiv__ = __truediv__ = __mod__ = __pow__ = __and__ = __or__ = __xor__ = _as_operand

    _as_written = refusing("{} is not a constraint, and no number: compare it with ==")

    def __repr__(self) -> str:
        return shorten(self.spelling.texts[0])


@self_spelled
def order(p: PermutationExpression) -> Measure:
    """`order(p) == r`: r is the least positive power of p that is the identity."""
    node = on_one_set(p).node

    def equals(value: Any) -> tuple[ArrayExpression, Spelling]:
        r = whole(value, "an order", least=1)
        return property_of(HasOrder(node, r), p), spelling.literal(r)

    return Measure("order", p, equals)


@self_spelled
def cycle_type(p: PermutationExpression) -> Measure:
    """`cycle_type(p) == [3, 2, 1]`: the lengths of all cycles, fixed points too, in any order."""
    node = on_one_set(p).node

    def equals(value: Any) -> tuple[ArrayExpression, Spelling]:
        if isinstance(value, Measure) and value.name == "cycle_type":
            return conjugate(p, value.permutation), value.spelling
        listed = whole_numbers(value, "the cycle lengths")
        lengths = sorted((whole(each, "a cycle length", least=1) for each in listed), reverse=True)
        if sum(lengths) != p.n:
            raise BadInput(
                f"the cycle lengths add up to {shorten(digits(sum(lengths)))}, not to {p.n}: "
                "list every cycle, with a 1 for each fixed point"
            )
        return property_of(HasCycleType(node, tuple(lengths)), p), spelling.literal(lengths)

    return Measure("cycle_type", p, equals)
