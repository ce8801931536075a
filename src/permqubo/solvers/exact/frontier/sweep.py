"""From each layer of states to the next. Each step works on a grid: states down, choices across."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Effort
from permqubo.solvers.exact.frontier.foresight import Foresight
from permqubo.solvers.exact.frontier.keys import Layout
from permqubo.solvers.exact.frontier.plan import Plan
from permqubo.solvers.exact.frontier.stock import Points
from permqubo.solvers.exact.frontier.terms import Call, Known, Overtaken, Reading, Term
from permqubo.solvers.limbs import Limbs

_GRID_CELLS = 1 << 16
"""At a time, so that the work stays in the cache."""


class Edges(NamedTuple):
    """Those of one step, in the order of the states that they leave."""

    degrees: Ints
    """How many leave each state."""
    picks: Ints
    ways: Ints
    costs: Ints
    """A row for each limb."""
    targets: Ints
    target_count: int


def sweep(plan: Plan, effort: Effort, limbs: Limbs | None = None) -> Iterator[Edges]:
    """With `limbs` the edges have costs, and the caller must not keep them all."""
    foresight = Foresight(plan, effort, limbs.count if limbs else 0)
    layout, keys = Layout(*plan.stock.ranges(0), []), np.zeros((1, 1), np.int64)
    for number, step in enumerate(plan.steps):
        later = Layout(*plan.stock.ranges(number + 1), step.remembered)
        widest = max(1, plan.choice_counts[number], len(plan.stock.ranges(number)[0]))
        batch = max(1, _GRID_CELLS // (widest * (1 + len(step.computed) // 64)))
        foresight.begin(keys.shape[1], later.word_count)
        pieces = []
        for start in range(0, max(1, keys.shape[1]), batch):
            grid = _Grid(plan, number, layout, keys[:, start : start + batch])
            pieces.append(grid.edges(later, limbs))
            foresight.note(len(pieces[-1][0]), len(pieces[-1][1]))
        degrees, picks, ways, costs, keys = (
            np.concatenate(column, axis=-1) for column in zip(*pieces, strict=True)
        )
        pieces.clear()
        keys, targets = later.merge(keys)
        layout = later
        yield Edges(degrees, picks, ways, costs, targets, keys.shape[1])


class _Grid:
    def __init__(self, plan: Plan, number: int, layout: Layout, keys: Ints) -> None:
        self._stock, self._number, self._step = plan.stock, number, plan.steps[number]
        self._small = np.min_scalar_type(plan.n)
        self._choices = plan.stock.choices(number)
        self._counts, self._values = layout.unpack(keys)
        for term in self._step.computed:
            self._values[term] = self._computed(term)

    def edges(self, later: Layout, limbs: Limbs | None) -> tuple[Ints, ...]:
        ways, counts = self._stock.offer(self._number, self._counts)
        is_open = ways > 0
        for check in self._step.checks:
            np.logical_and(is_open, self._value(check), out=is_open)
        cells = np.flatnonzero(is_open)

        def chosen(grids: list[Ints]) -> Ints:
            rows = np.empty((len(grids), len(cells)), np.int64)
            for row, grid in zip(rows, grids, strict=True):
                row[:] = np.broadcast_to(grid, ways.shape).ravel()[cells]
            return rows

        return (
            is_open.sum(axis=1, dtype=self._small),
            (cells % max(1, ways.shape[1])).astype(self._small),
            ways.ravel()[cells].astype(self._small),
            chosen(limbs.total(map(self._value, self._step.costs)) if limbs else []),
            chosen(later.pack(counts, self._stock.additions(self._number), self._values)),
        )

    def _value(self, term: Term) -> Numbers:
        return np.asarray(term.value) if isinstance(term, Known) else self._values[term]

    def _computed(self, term: Term) -> Numbers:
        match term:
            case Reading(_, table):
                return table.values[self._choices][None]
            case Call(function, settings):
                return np.asarray(function(*settings, *map(self._value, term.operands)))
        assert isinstance(term, Overtaken)
        assert isinstance(self._stock, Points)
        points = term.points.values
        rows = np.searchsorted(points, self._choices).clip(max=len(points) - 1)
        weights = term.weights.values[rows].T * (points[rows] == self._choices)
        are_left = self._stock.are_left(self._number, self._counts, points)
        return np.asarray(are_left @ weights.astype(float)).astype(np.int64)
