"""Permutations that equations determine, such as r in `r == p * q`.

They need no network of their own, and no solver has to search for them.
"""

from dataclasses import dataclass

from permqubo.model.expressions import Equal, Expression, Power, Product, Variable, product
from permqubo.model.node import Constraint, Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints


@dataclass(frozen=True)
class Definitions:
    formulas: dict[str, Expression]
    """Each mentions only free permutations and those defined before it."""
    free: dict[str, int]
    """The sizes of the other permutations."""
    remaining: tuple[Constraint, ...]
    """The constraints that did not become formulas."""

    def complete(self, values: Values) -> dict[str, Ints]:
        """The values of the free permutations, and of those that follow from them."""
        known = dict(values)
        for name, formula in self.formulas.items():
            known[name] = formula.evaluate(known)
        return known


def find_definitions(problem: Problem) -> Definitions:
    formulas: dict[str, Expression] = {}
    used: set[str] = set()
    remaining = []
    for constraint in problem.constraints:
        # Defining only names that no formula uses yet keeps the formulas ordered and acyclic.
        solved = _solve(constraint, used) if isinstance(constraint, Equal) else None
        if solved is None:
            remaining.append(constraint)
        else:
            name, formulas[name] = solved
            used |= constraint.sizes.keys()
    free = {name: n for name, n in problem.sizes.items() if name not in formulas}
    return Definitions(formulas, free, tuple(remaining))


def _solve(equation: Equal, excluded: set[str]) -> tuple[str, Expression] | None:
    """Solve for a name that stands once in the equation, by itself or inverted."""
    sides = [(_factors(equation.left), equation.right), (_factors(equation.right), equation.left)]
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


def _factors(expression: Expression) -> tuple[Expression, ...]:
    return expression.factors if isinstance(expression, Product) else (expression,)


def _undone(factors: tuple[Expression, ...]) -> list[Expression]:
    return [~factor for factor in reversed(factors)]
