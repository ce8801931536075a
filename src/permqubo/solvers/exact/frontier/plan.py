"""A way to fill the positions: their order, and what each step computes and remembers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from math import log2
from typing import TypeVar

import numpy as np

from permqubo.analysis.allowed import MAX_CELLS, Allowed
from permqubo.model.arrays import Array
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.frontier.lowering import Lowering, RankLowering
from permqubo.solvers.exact.frontier.ordering import narrow_order, neighbourhoods
from permqubo.solvers.exact.frontier.rules import Rules
from permqubo.solvers.exact.frontier.stock import Points, Ranks, Stock
from permqubo.solvers.exact.frontier.terms import (
    Earlier,
    Known,
    Overtaken,
    Place,
    Reading,
    Term,
    Terms,
    below,
)
from permqubo.solvers.exact.frontier.unrolling import MOST_TIES_PER_POSITION, Unroller

_FEW_PLACES = 8
_MAX_PLACE_TERMS = 10_000
"""A point's place takes a term for each position. With many, the inverse is the way to go."""
_NARROW_CELLS = 3_000
"""For each step. With no more states times choices than this, no other plan is looked for."""

_Result = TypeVar("_Result")


@dataclass
class Step:
    computed: list[Term] = field(default_factory=list)
    checks: list[Term] = field(default_factory=list)
    costs: list[Term] = field(default_factory=list)
    remembered: list[Term] = field(default_factory=list)
    """After it."""


@dataclass(frozen=True, eq=False)
class Plan:
    n: int
    inverted: bool
    """Whether it fills the inverse."""
    order: Ints
    """The position of each step. No rule speaks of the others, which are the tail."""
    steps: Sequence[Step]
    stock: Stock

    @cached_property
    def log_varieties(self) -> Floats:
        """For each layer, of its counts alone."""
        return np.array([self.stock.log_variety(layer) for layer in range(len(self.steps) + 1)])

    @cached_property
    def choice_counts(self) -> Ints:
        return np.array([len(self.stock.choices(step)) for step in range(len(self.steps))], int)

    @cached_property
    def log_widths(self) -> Floats:
        """A bound on the binary logarithm of the number of states in each layer."""
        widths, variety = [0.0], dict[Term, float]()
        for number, step in enumerate(self.steps):
            choices = self.stock.choices(number)
            variety |= {
                term: _log_values(term, choices) for term in step.remembered if term not in variety
            }
            merged = self.log_varieties[number + 1] + sum(variety[each] for each in step.remembered)
            widths.append(
                min(merged, widths[-1] + log2(max(1, min(len(choices), self.n - number))))
            )
        return np.array(widths)

    @cached_property
    def log_cells(self) -> float:
        """A bound on all the states times their choices."""
        cells = self.log_widths[:-1] + np.log2(self.choice_counts.clip(min=1))
        return float(np.logaddexp2.reduce(cells, initial=0))


def _log_values(term: Term, choices: Ints) -> float:
    if isinstance(term, Reading):
        return log2(max(1, len(set(term.table.values[choices].tolist()))))
    return 64 if term.is_real else log2(term.span[1] - term.span[0] + 1)


def plans(
    allowed: Allowed, conditions: Sequence[Array], summands: Sequence[Array], effort: Effort
) -> list[Plan]:
    """For the permutation and for its inverse, the more promising first."""
    found: list[Plan] = []
    obstacle = TooMuchWork("the rules tie too many positions together for the frontier")
    for inverted in (False, True):
        candidates: list[Plan] = []
        try:
            rules = Rules.of(Unroller(Terms(effort), inverted), conditions, summands)
            for plan in _plans(~allowed if inverted else allowed, rules, inverted, effort):
                if plan.log_cells <= log2(_NARROW_CELLS * max(10, len(plan.steps))):
                    return [plan]
                candidates.append(plan)
        except TooMuchWork as error:
            obstacle = error
        found += sorted(candidates, key=lambda plan: plan.log_cells)[:1]
    if not found:
        raise obstacle
    return sorted(found, key=lambda plan: round(plan.log_cells))


def first_that_fits(
    candidates: Sequence[Plan], follow: Callable[[Plan, Effort], _Result], effort: Effort
) -> _Result:
    for plan in candidates[:-1]:
        with suppress(TooMuchWork):
            return follow(plan, effort)
    return follow(candidates[-1], effort)


def _ruled_positions(allowed: Allowed, needed: Sequence[Term]) -> Ints | None:
    """Those that some rule speaks of, and at least one. None if they are not worth a plan."""
    n, read = allowed.n, {each.position for each in needed if isinstance(each, Reading)}
    places = sum(isinstance(each, Place) for each in needed)
    if places > max(_FEW_PLACES, len(read)) or places * n > _MAX_PLACE_TERMS:
        return None
    if any(isinstance(each, Place | Earlier) for each in needed):
        read = set(range(n))
    positions = np.array(sorted({*read, *allowed.limited.tolist()} or {0}))
    return positions if len(positions) * n <= MAX_CELLS else None


def _plans(allowed: Allowed, rules: Rules, inverted: bool, effort: Effort) -> Iterator[Plan]:
    """With the positions in their own order, and then in one that may be narrower."""
    n, needed = allowed.n, below(rules.roots)
    if (positions := _ruled_positions(allowed, needed)) is None:
        return
    near = neighbourhoods(rules.roots)
    by_ranks = not len(allowed.limited) and RankLowering.suits(rules)
    if len(near) > MOST_TIES_PER_POSITION * len(positions) and not by_ranks:
        return
    effort.spend(len(positions) * n / 4)
    matrix = allowed.matrix(positions)

    def planned(order: Ints) -> Plan:
        lowering = (RankLowering if by_ranks else Lowering)(rules, n, positions[order], effort)
        steps = _scheduled(lowering, len(order), effort)
        stock = Ranks(n) if by_ranks else _points(matrix[order], steps, effort)
        return Plan(n, inverted, positions[order], steps, stock)

    yield planned(natural := np.arange(len(positions)))
    has_precedences = any(isinstance(each, Earlier) for each in needed)
    if not has_precedences and len(positions) * len(near) <= MAX_CELLS:
        effort.spend(len(positions) * (n + len(near)))
        if not np.array_equal(order := narrow_order(positions, matrix, near), natural):
            yield planned(order)


def _scheduled(lowering: Lowering, count: int, effort: Effort) -> list[Step]:
    """Each term is computed as soon as it can be, and remembered until its last use."""
    steps = [Step() for _ in range(count)]
    last_uses: dict[Term, int] = {}
    for term in below([*lowering.checks, *lowering.costs]):
        steps[max(term.last, 0)].computed += [] if isinstance(term, Known) else [term]
        for operand in term.operands:
            last_uses[operand] = max(last_uses.get(operand, 0), term.last)
    lifetimes = {
        term: range(term.last, end)
        for term, end in last_uses.items()
        if not isinstance(term, Known)
    }
    effort.spend(20 * sum(map(len, lifetimes.values())))
    for term, lifetime in lifetimes.items():
        for number in lifetime:
            steps[number].remembered.append(term)
    for check in dict.fromkeys(lowering.checks):
        steps[max(check.last, 0)].checks.append(check)
    for cost in lowering.costs:
        steps[max(cost.last, 0)].costs.append(cost)
    return steps


def _points(allowed: Flags, steps: Sequence[Step], effort: Effort) -> Points:
    tables = [
        [it.table.values for it in step.computed if isinstance(it, Reading)] for step in steps
    ]
    compared = {it.points for it in steps[0].computed if isinstance(it, Overtaken)}
    singles = np.concatenate([np.arange(0), *(each.values for each in compared)])
    return Points(allowed, tables, singles, effort)
