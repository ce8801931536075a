"""A problem: permutations, the constraints on them, and perhaps an objective."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from permqubo.display import html_table
from permqubo.errors import BadInput, shorten
from permqubo.model import operations
from permqubo.model.arrays import Array
from permqubo.model.group import Permutation, Variable
from permqubo.model.names import Names
from permqubo.model.node import Values, descendants
from permqubo.model.operators import Kind, Operator
from permqubo.model.statement import Mentions, Spelling, Statement, Written
from permqubo.permutations.arithmetic import Flags, Ints, identity, is_permutation
from permqubo.permutations.notation import check_base

_MOST_SHOWN = 8


class _Constraints(tuple[Any, ...]):
    """A tuple that searches by what a constraint says, since `==` builds another constraint."""

    def __contains__(self, wanted: object) -> bool:
        return _key(wanted) in map(_key, self)

    def index(self, wanted: Any, *limits: Any) -> int:
        return [*map(_key, self)].index(_key(wanted), *limits)

    def count(self, wanted: Any) -> int:
        return [*map(_key, self)].count(_key(wanted))


def _key(constraint: Any) -> str | None:
    written = _as_written(constraint)
    return written.key if isinstance(written, Written) else None


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """Takes constraints, lists of them, other problems, and permutations that need no constraint.

    `minimize` or `maximize` is any single number. `base` is what points count from in the
    problem's text and messages. Arrays count from 0.
    """

    constraints: tuple[Any, ...]
    """As the user gave them. Solvers read `requirements`."""
    minimize: Any
    maximize: Any
    base: int
    requirements: tuple[Statement, ...]
    """The constraints, and what the missing entries of cost tables forbid."""
    _mentions: Mentions

    def __init__(
        self, *parts: Any, minimize: Any = None, maximize: Any = None, base: int = 0
    ) -> None:
        if minimize is not None and maximize is not None:
            raise BadInput("give minimize or maximize, not both")
        minimize, maximize = _as_written(minimize), _as_written(maximize)
        given = [(part, _written(part)) for part in _flatten(parts)]
        goals = [_checked_goal(goal) for goal in (minimize, maximize) if goal is not None]
        everything = [*(written for _, written in given), *goals]
        mentions = Mentions.merged(each.mentions for each in everything)
        constraints: dict[str, tuple[Any, Statement]] = {}
        for part, written in given:
            if isinstance(written.node, Array):
                constraints.setdefault(written.key, (part, written))
        if not mentions.sizes and not constraints:
            raise BadInput("a problem needs a permutation or a constraint")
        implied = [each for each in mentions.restrictions if each.key not in constraints]
        vars(self).update(
            constraints=_Constraints(part for part, _ in constraints.values()),
            minimize=minimize,
            maximize=maximize,
            base=check_base(base),
            requirements=(*(written for _, written in constraints.values()), *implied),
            _mentions=mentions,
        )

    @property
    def sizes(self) -> dict[str, int]:
        """The number of points of each unknown permutation, in the order of first mention."""
        return dict(self._mentions.sizes)

    @property
    def names(self) -> dict[str, Names]:
        """For the unknowns whose points have names."""
        return dict(self._mentions.names)

    @property
    def goal(self) -> Written[Array] | None:
        """The user's own number, whichever way it is to go."""
        goal: Written[Array] | None = self.maximize if self.minimize is None else self.minimize
        return goal

    @property
    def statements(self) -> tuple[Written[Array], ...]:
        """The requirements, then any goal."""
        return self.requirements if self.goal is None else (*self.requirements, self.goal)

    @property
    def sense(self) -> int:
        """The user's number is `sense * objective`."""
        return 1 if self.maximize is None else -1

    @cached_property
    def objective(self) -> Array | None:
        """The number to minimise."""
        if self.goal is None:
            return None
        return operations.apply(Operator.MULTIPLY, self.goal.node, operations.table(self.sense))

    def with_constraints(self, requirements: Iterable[Any]) -> "Problem":
        """The same permutations under just these requirements, and with no objective."""
        kept = _Constraints(map(_written, requirements))
        return self._changed(constraints=kept, requirements=kept, minimize=None, maximize=None)

    def _changed(self, **changes: Any) -> "Problem":
        changed = copy(self)
        vars(changed).pop("objective", None)
        vars(changed).update(changes)
        return changed

    def holds(self, values: Values) -> Flags:
        """For each row of values, whether it is a solution."""
        return np.asarray(~np.any([broken for _, broken in self.violations(values)], axis=0))

    def violations(self, values: Values) -> Iterator[tuple[Statement | str, Flags]]:
        """Each thing that can be wrong with a row, with the rows that have it wrong.

        A constraint is not blamed in a row where one of its operands is no permutation.
        """
        arrays = {name: Variable(name, n).evaluate(values) for name, n in self.sizes.items()}
        (count,) = np.broadcast_shapes((1,), *{rows.shape[:1] for rows in arrays.values()})
        sound = {name: is_permutation(rows) for name, rows in arrays.items()}
        for name, n in self.sizes.items():
            yield f"{name} is not a permutation", np.broadcast_to(~sound[name], count)
            if not sound[name].all():
                arrays[name] = np.where(sound[name][:, None], arrays[name], identity(n))
        for requirement in self.requirements:
            broken = ~requirement.holds(arrays)
            for name in requirement.sizes:
                broken = broken & sound[name]
            yield requirement, np.broadcast_to(broken, count)

    # Lists of names that differ in length

    @property
    def redundancy(self) -> int:
        """How many arrangements of the padding stand for each solution."""
        return prod(names.redundancy for names in self.names.values())

    def with_ordered_padding(self) -> "Problem":
        """The same problem with one arrangement of the padding, as a QUBO needs it."""
        rules = [_ascending(name, each) for name, each in self.names.items() if each.padding > 1]
        return self._changed(requirements=(*self.requirements, *rules)) if rules else self

    def trimmed(self, values: Values) -> dict[str, Ints]:
        """The values as users see them."""
        names = self.names
        return {
            name: names[name].trimmed(rows) if name in names else rows
            for name, rows in values.items()
        }

    # As a value

    def _identity(self) -> tuple[Any, ...]:
        keys = tuple(each.key for each in self.requirements)
        return keys, self.objective, tuple(self.sizes.items()), tuple(self.names.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _described(self) -> dict[str, list[str]]:
        shapes = {name: f"{n}" for name, n in self.sizes.items()}
        for name, names in self.names.items():
            if names.padding:
                shapes[name] = f"{len(names.positions)} × {len(names.values)}"
        shown = self.requirements[: min(len(self.constraints), _MOST_SHOWN)]
        constraints = [each.brief(self.base) for each in shown]
        if len(self.constraints) > _MOST_SHOWN:
            constraints.append(f"and {len(self.constraints) - _MOST_SHOWN} more")
        verb = "minimize" if self.sense > 0 else "maximize"
        goals = [] if self.goal is None else [f"{verb} {self.goal.brief(self.base)}"]
        unknowns = [f"{name} on {shape} points" for name, shape in shapes.items()]
        if len(unknowns) > _MOST_SHOWN:
            unknowns[2:-1] = ["…"]
        return {"unknown": unknowns, "constraint": constraints, "objective": goals}

    def __repr__(self) -> str:
        parts = (", ".join(texts) for texts in self._described().values() if texts)
        return f"<Problem: {'; '.join(parts)}>"

    def _repr_html_(self) -> str:
        described = self._described()
        described["unknown"] = [", ".join(described["unknown"])]
        rows = ((role, text) for role, texts in described.items() for text in texts)
        return html_table("Problem", rows)


def _flatten(parts: Iterable[Any]) -> Iterator[Any]:
    for part in parts:
        if isinstance(part, Problem):
            yield from _contents(part)
        elif isinstance(part, Iterable) and not isinstance(part, Written | str | Mapping):
            yield from _flatten(part)
        else:
            yield part


def _contents(problem: Problem) -> Iterator[Any]:
    """Its unknowns, then its constraints."""
    if problem.goal is not None:
        raise BadInput(
            "a problem with an objective cannot be part of another: "
            "pass its constraints, and its minimize= or maximize="
        )
    names = problem.names
    for name, n in problem.sizes.items():
        mentions = Mentions({name: n}, {name: names[name]} if name in names else {})
        yield Written(Variable(name, n), Spelling((name, name)), mentions)
    yield from problem.constraints


def _as_written(part: Any) -> Any:
    """What only stands for an expression converts itself."""
    return part._as_written() if hasattr(type(part), "_as_written") else part


def _written(part: Any) -> Written[Any]:
    """A permutation or a constraint."""
    part = _as_written(part)
    if isinstance(part, str):
        raise BadInput(f"Problem takes no text: use parse(['{shorten(part)}'], n=...)")
    if not isinstance(part, Written):
        raise BadInput(f"expected a constraint, not {shorten(repr(part))}")
    if isinstance(part.node, Permutation):
        return part
    if part.node.kind is not Kind.TRUTH:
        raise BadInput(
            f"{part.brief()} is not a constraint: compare it with ==, or pass it as minimize="
        )
    if any(isinstance(each, Array) and each.kind is Kind.REAL for each in descendants(part.node)):
        raise BadInput(
            f"{part.brief()} has a float, and floats are for objectives alone: "
            "scale the numbers to whole ones"
        )
    return part


def _checked_goal(goal: Any) -> Written[Array]:
    if not isinstance(goal, Written) or not isinstance(goal.node, Array):
        raise BadInput(
            f"an objective is a number such as cost(p, table), not {shorten(repr(goal))}"
        )
    if goal.node.shape:
        raise BadInput(
            f"an objective is a single number, but {goal.brief()} has shape {goal.node.shape}: "
            "add it up with sum"
        )
    if getattr(goal, "is_category", False):
        raise BadInput(f"an objective is a number, but {goal.brief()} is a string")
    return goal


def _ascending(name: str, names: Names) -> Statement:
    variable = Variable(name, names.n)
    holder = variable if len(names.positions) < len(names.values) else ~variable
    places = np.arange(names.n - names.padding, names.n)
    earlier = operations.take(operations.entries(holder), places[:-1])
    later = operations.take(operations.entries(holder), places[1:])
    text = f"the padding of {name} is in order"
    rule = operations.apply(Operator.LESS, earlier, later)
    return Written(rule, Spelling((text, text)), Mentions({name: names.n}))
