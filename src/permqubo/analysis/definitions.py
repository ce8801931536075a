"""Permutations that equations determine, such as r in `r == p * q`.

They need no network of their own, and no solver has to search for them.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from permqubo.analysis.views import view_of
from permqubo.model.arrays import Array
from permqubo.model.group import Permutation, Power, Variable, factors_of, product
from permqubo.model.node import Node, Values
from permqubo.model.problem import Problem
from permqubo.model.properties import Equal, Property
from permqubo.model.statement import Statement
from permqubo.permutations.arithmetic import Ints


@dataclass(frozen=True)
class Definitions:
    formulas: dict[str, Permutation]
    """Each mentions only free permutations and those defined before it."""
    free: dict[str, int]
    """The sizes of the other permutations."""
    remaining: tuple[Statement, ...]
    """The requirements that did not become formulas."""

    def complete(self, values: Values) -> dict[str, Ints]:
        """The values of the free permutations, and of those that follow from them."""
        known = dict(values)
        for name, formula in self.formulas.items():
            known[name] = formula.evaluate(known)
        return known

    def behind(self, node: Node) -> set[str]:
        """The permutations that its value depends on, free or defined."""
        needed = set(node.sizes)
        for name, formula in reversed(self.formulas.items()):
            if name in needed:
                needed |= formula.sizes.keys()
        return needed

    def inlined(self, array: Array) -> Array:
        """With the entries of a mere disguise, such as q in `q == ~p`, read from what it hides."""
        disguises = {name: it for name, it in self.formulas.items() if it.sizes and view_of(it)}
        if disguises.keys().isdisjoint(array.sizes):
            return array

        @cache
        def rewritten(part: Any) -> Any:
            if isinstance(part, Variable) and part.name in disguises:
                return rewritten(disguises[part.name])
            if isinstance(part, Property) or disguises.keys().isdisjoint(part.sizes):
                return part
            return type(part)(*map(argument, part.arguments))

        def argument(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(argument, value))
            return rewritten(value) if isinstance(value, Node) else value

        result: Array = rewritten(array)
        return result


def find_definitions(problem: Problem) -> Definitions:
    formulas: dict[str, Permutation] = {}
    used: set[str] = set()
    remaining = []
    for constraint in problem.requirements:
        # Defining only names that no formula uses yet keeps the formulas ordered and acyclic.
        solved = _solve(constraint.node, used) if isinstance(constraint.node, Equal) else None
        if solved is None:
            remaining.append(constraint)
        else:
            name, formulas[name] = solved
            used |= constraint.sizes.keys()
    free = {name: n for name, n in problem.sizes.items() if name not in formulas}
    return Definitions(formulas, free, tuple(remaining))


def _solve(equation: Equal, excluded: set[str]) -> tuple[str, Permutation] | None:
    """Solve for a name that stands once in the equation, by itself or inverted."""
    sides = [
        (factors_of(equation.left), equation.right),
        (factors_of(equation.right), equation.left),
    ]
    for factors, other in sorted(sides, key=lambda side: len(side[0])):
        for place, factor in enumerate(factors):
            inverted = isinstance(factor, Power) and factor.exponent == -1
            root = factor.root if isinstance(factor, Power) and inverted else factor
            before, after = factors[:place], factors[place + 1 :]
            if not isinstance(root, Variable) or root.name in excluded:
                continue
            if any(root.name in part.sizes for part in (*before, *after, other)):
                continue
            formula = product(*_undone(before), other, *_undone(after))
            return root.name, ~formula if inverted else formula
    return None


def _undone(factors: tuple[Permutation, ...]) -> list[Permutation]:
    return [~factor for factor in reversed(factors)]
