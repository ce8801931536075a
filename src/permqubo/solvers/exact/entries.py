"""The permutations whose entries are pinned, or each limited to some points."""

from collections.abc import Iterable
from math import factorial, perm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.model.constraints import Discordant, FixedPoints
from permqubo.model.expressions import Constant, Entry, OneOf, Power, Variable
from permqubo.model.node import Constraint
from permqubo.permutations.arithmetic import Flags, Ints, compose
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.family import Empty, Family, arrangements
from permqubo.solvers.randomness import Randomness

MAX_TABLE_CELLS = 5_000_000
MAX_LONG_TABLE_CELLS = 200_000
"""For weights that do not fit in 64 bits."""
MAX_DISCORDANT_POINTS = 256


def entry_family(n: int, constraints: Iterable[Constraint]) -> tuple[Family, list[Constraint]]:
    """A family, and those of the constraints on one unknown that all its members satisfy."""
    limits = {each: found for each in constraints if (found := _limits(each, n)) is not None}
    allowed: dict[int, Flags] = {}
    for limit in limits.values():
        for index, flags in limit.items():
            allowed[index] = allowed.get(index, True) & flags
    pins, unused = {}, np.ones(n, bool)
    while forced := [index for index, flags in allowed.items() if (flags & unused).sum() <= 1]:
        for index in forced:
            points = np.flatnonzero(allowed.pop(index) & unused)
            if not len(points):
                return Empty(), list(limits)
            pins[index], unused[points] = int(points[0]), False
    limited = {index: flags[unused] for index, flags in allowed.items() if not flags[unused].all()}
    tightest = sorted(limited, key=lambda index: limited[index].sum())
    kept = _affordable(int(unused.sum()), len(tightest))
    dropped = set(tightest[kept:])
    family = Entries(n, pins, {index: limited[index] for index in tightest[:kept]})
    return family, [each for each, limit in limits.items() if dropped.isdisjoint(limit)]


def _limits(constraint: Constraint, n: int) -> dict[int, Flags] | None:
    """The points that each entry may take, if that is all that the constraint says."""
    match constraint:
        case OneOf(Entry(Variable(), index)):
            return {index: constraint.allowed}
        case OneOf(Entry(Power(Variable(), -1), point), (index,), False):
            return {index: np.arange(n) == point}
        case FixedPoints(Variable(), 0) if n <= MAX_DISCORDANT_POINTS:
            return dict(enumerate(~np.eye(n, dtype=bool)))
        case Discordant((Variable(), Constant() as other) | (Constant() as other, Variable())):
            if n <= MAX_DISCORDANT_POINTS:
                return dict(enumerate(other.row[:, None] != np.arange(n)))
    return None


def _affordable(points: int, entries: int) -> int:
    """How many limited entries the table can hold. If not all, a few that cost little."""
    if entries < 32:
        fits_64_bits = perm(points, entries) < 2**63
        if points << entries <= (MAX_TABLE_CELLS if fits_64_bits else MAX_LONG_TABLE_CELLS):
            return entries
    return min(entries, max(0, (MAX_LONG_TABLE_CELLS // 4 // points).bit_length() - 1))


class Entries(Family):
    """`_ways[j, s]` counts the placings of the set s of limited entries from the j-th point on."""

    def __init__(self, n: int, pins: dict[int, int], limited: dict[int, Flags]) -> None:
        self.name = "pinned or limited entries" if pins or limited else "shuffling"
        self._n, self._pins, self._limited = n, pins, list(limited)
        self._free = np.delete(np.arange(n), [*pins, *limited])
        self._points = np.delete(np.arange(n), list(pins.values()))
        width = len(self._points) if limited else 0
        self._allowed = np.array(list(limited.values()), bool).reshape(len(limited), width)
        dtype = np.int64 if perm(width, len(limited)) < 2**63 else object
        self._ways = np.zeros((width + 1, 1 << len(limited)), dtype)
        self._ways[width, 0] = 1
        for column in reversed(range(width)):
            ways, later = self._ways[column], self._ways[column + 1]
            ways[:] = later
            for entry in np.flatnonzero(self._allowed[:, column]):
                ways.reshape(-1, 2, 1 << entry)[:, 1] += later.reshape(-1, 2, 1 << entry)[:, 0]
        self._placements = int(self._ways[0, -1])

    @property
    def size(self) -> int:
        return self._placements * factorial(len(self._free))

    @property
    def is_empty(self) -> bool:
        return not self._placements

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        orders = randomness.shuffles(count, len(self._free))
        if len(self._free) == self._n:
            return orders
        if self._ways.dtype == object:
            ranks = np.array([randomness.long_below(self._placements) for _ in orders], object)
            return self._assemble(ranks, orders)
        return self._assemble(randomness.below(self._placements, (count,)), orders)

    def members(self, ranks: Ints) -> Ints:
        orders, placements = np.divmod(ranks, self._placements)
        return self._assemble(placements, arrangements(orders, range(len(self._free), 0, -1)))

    def _assemble(self, ranks: NDArray[Any], orders: Ints) -> Ints:
        count = len(ranks)
        rows = np.empty((count, self._n), np.int64)
        rows[:, list(self._pins)] = list(self._pins.values())
        unused = np.ones((count, len(self._points)), bool)
        waiting = np.full(count, self._ways.shape[1] - 1)
        for column, later in enumerate(self._ways[1:]):
            # The ranks run through the ways that skip this point, then those of each taker.
            undecided, passed = np.arange(count), later[waiting]
            for entry in np.flatnonzero(self._allowed[:, column]):
                beyond = ranks[undecided] >= passed
                undecided = undecided[beyond]
                ranks[undecided] -= passed[beyond]
                sets = waiting[undecided]
                passed = later[sets & ~(1 << entry)] * (sets >> entry & 1)
                taking = undecided[ranks[undecided] < passed]
                rows[taking, self._limited[entry]] = self._points[column]
                unused[taking, column] = False
                waiting[taking] ^= 1 << entry
        left = np.broadcast_to(self._points, unused.shape)[unused].reshape(orders.shape)
        rows[:, self._free] = compose(orders, left)
        return rows
