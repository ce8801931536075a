"""A problem: permutations, the constraints on them, and perhaps a cost."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.model.costs import Cost
from permqubo.model.expressions import Expression, Variable
from permqubo.model.node import Constraint, Node, Values, merge_sizes
from permqubo.model.vocabulary import Measure
from permqubo.permutations.arithmetic import Flags, identity, is_permutation
from permqubo.permutations.notation import check_base


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """Takes constraints, lists of them, and permutations that need no constraint.

    `base` is what points count from in the problem's text and messages. Arrays count from 0.
    """

    constraints: tuple[Constraint, ...]
    minimize: Cost | None
    _sizes: tuple[tuple[str, int], ...]
    base: int = field(compare=False)

    def __init__(self, *parts: Any, minimize: Cost | None = None, base: int = 0) -> None:
        if not isinstance(minimize, Cost | None):
            raise BadInput(f"minimize takes a cost(p, table), not {shorten(repr(minimize))}")
        nodes = list(_flatten(parts))
        sizes = merge_sizes([*nodes, *([minimize] if minimize else [])])
        constraints = {part.key: part for part in nodes if isinstance(part, Constraint)}
        if not sizes and not constraints:
            raise BadInput("a problem needs a permutation or a constraint")
        vars(self).update(
            constraints=tuple(constraints.values()),
            minimize=minimize,
            _sizes=tuple(sizes.items()),
            base=check_base(base),
        )

    @property
    def sizes(self) -> dict[str, int]:
        """The number of points of each named permutation, in the order of first mention."""
        return dict(self._sizes)

    @cached_property
    def requirements(self) -> tuple[Constraint, ...]:
        """The constraints, and what the cost's missing entries forbid."""
        return self.constraints + (self.minimize.restrictions if self.minimize else ())

    def with_constraints(self, constraints: Iterable[Constraint]) -> "Problem":
        """The same permutations under other constraints, and with no cost."""
        variables = (Variable(name, n) for name, n in self._sizes)
        return Problem(*variables, *constraints, base=self.base)

    def holds(self, values: Values) -> Flags:
        """For each row of values, whether it is a solution."""
        return np.asarray(~np.any([broken for _, broken in self.violations(values)], axis=0))

    def violations(self, values: Values) -> Iterator[tuple["Constraint | str", Flags]]:
        """Each thing that can be wrong with a row, with the rows that have it wrong.

        A constraint is not blamed in a row where one of its operands is no permutation.
        """
        arrays = {name: Variable(name, n).evaluate(values) for name, n in self._sizes}
        (count,) = np.broadcast_shapes((1,), *(rows.shape[:1] for rows in arrays.values()))
        sound = {name: is_permutation(rows) for name, rows in arrays.items()}
        for name, n in self._sizes:
            yield f"{name} is not a permutation", np.broadcast_to(~sound[name], count)
            if not sound[name].all():
                arrays[name] = np.where(sound[name][:, None], arrays[name], identity(n))
        for constraint in self.requirements:
            broken = ~constraint.holds(arrays)
            for name in constraint.sizes:
                broken = broken & sound[name]
            yield constraint, np.broadcast_to(broken, count)

    def __repr__(self) -> str:
        sizes = [f"{name} on {n} points" for name, n in self._sizes]
        constraints = [constraint.brief(self.base) for constraint in self.constraints[:8]]
        if len(self.constraints) > 8:
            constraints.append(f"and {len(self.constraints) - 8} more")
        cost = [f"minimize {self.minimize.brief(self.base)}"] if self.minimize else []
        return f"<Problem: {'; '.join(filter(None, map(', '.join, [sizes, constraints, cost])))}>"


def _flatten(parts: Iterable[Any], nested: bool = False) -> Iterator[Node]:
    for part in parts:
        if isinstance(part, Constraint | Expression):
            yield part
        elif isinstance(part, Measure):
            raise BadInput(f"{part!r} is not a constraint: compare it with ==")
        elif isinstance(part, Cost):
            raise BadInput("a cost is not a constraint: pass it as minimize=")
        elif isinstance(part, str):
            raise BadInput(f"Problem takes no text: use parse(['{shorten(part)}'], n=...)")
        elif isinstance(part, Iterable) and not nested:
            yield from _flatten(part, nested=True)
        else:
            raise BadInput(f"expected a constraint, not {shorten(repr(part))}")
