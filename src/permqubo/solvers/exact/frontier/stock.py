"""What is left to place, as a state keeps it.

Points that no later step tells apart form a class, and only the number used of each is kept. So
classes merge as the steps go on. The points that no later position may take end in one class,
which must be used up: that keeps bands and blocks narrow. The points are sorted so that every
class, at every step, is a run.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Flags, Ints, compose
from permqubo.solvers.budget import Effort

_TILTS = np.sinh(np.linspace(-3, 3, 24))
_WORK_PER_STEP = 6_000


class Offer(NamedTuple):
    """For some states, a row each, and the step's choices, a column each."""

    ways: Ints
    """How many points the choice can stand for. With 0 it is ruled out."""
    counts: Ints
    """The counts of the next layer, before the choice is added."""


class Stock(ABC):
    @abstractmethod
    def choices(self, step: int) -> Ints:
        """One point for each choice, which stands for the others."""

    @abstractmethod
    def ranges(self, layer: int) -> tuple[Ints, Ints]:
        """The least and the greatest of each count that is kept before this step."""

    @abstractmethod
    def additions(self, step: int) -> Ints | None:
        """For each choice, the count of the next layer that it adds 1 to."""

    @abstractmethod
    def offer(self, step: int, counts: Ints) -> Offer: ...

    @abstractmethod
    def log_variety(self, layer: int) -> float:
        """A bound on the binary logarithm of how many vectors of counts there are."""

    @abstractmethod
    def entries(self, picks: Ints, ways: Ints, tail: Ints) -> Ints:
        """A row of entries, step by step, for each column of choices and of their ways.

        `tail` has a row for each too: the order of the points that no step takes.
        """


@dataclass(frozen=True)
class Ranks(Stock):
    """Where rules only compare entries, it does not matter which points are left."""

    n: int

    def choices(self, step: int) -> Ints:
        return np.arange(self.n - step)

    def ranges(self, layer: int) -> tuple[Ints, Ints]:
        return np.arange(0), np.arange(0)

    def additions(self, step: int) -> None:
        return None

    def offer(self, step: int, counts: Ints) -> Offer:
        return Offer(np.ones((len(counts), self.n - step), np.int64), counts)

    def log_variety(self, layer: int) -> float:
        return 0

    def entries(self, picks: Ints, ways: Ints, tail: Ints) -> Ints:
        columns = np.vstack([picks, tail.T]).astype(np.int32)
        for step in reversed(range(len(picks))):
            columns[step + 1 :] += columns[step + 1 :] >= columns[step]
        return columns.T.astype(np.int64)


@dataclass(frozen=True)
class _Shelf:
    """The classes that matter before one step. None of the others has a used point."""

    starts: Ints
    sizes: Ints
    least: Ints
    most: Ints
    """How many points of each can be in use."""
    offered: Ints
    """The classes that the step may take from."""

    def holding(self, places: Ints) -> Ints:
        return np.searchsorted(self.starts, places, side="right") - 1


class Points(Stock):
    def __init__(
        self, allowed: Flags, tables: Sequence[Sequence[Numbers]], singles: Ints, effort: Effort
    ) -> None:
        """Each step has a row of `allowed`, and the tables that it looks its point up in.

        The `singles` never share a class.
        """
        steps, self.n = allowed.shape
        effort.foresee(steps * (_WORK_PER_STEP + self.n))
        self._sorted, partitions = _interchangeable(allowed, tables, singles, effort)
        self._places = np.argsort(self._sorted)
        self._shelves: list[_Shelf] = []
        takers = allowed.sum(axis=0) + (self.n - steps)
        for layer, starts in enumerate(partitions):
            effort.spend(_WORK_PER_STEP + self.n / 2)
            row = allowed[layer] if layer < steps else np.zeros(self.n, bool)
            self._shelves.append(self._next_shelf(starts, row, takers))
            takers -= row

    def _next_shelf(self, starts: Ints, allowed: Flags, takers: Ints) -> _Shelf:
        """`takers` has for each point how many positions are still to come that may take it."""
        points, sizes = self._sorted[starts], np.diff(starts, append=self.n)
        most = np.zeros(len(starts), np.int64)
        if self._shelves:
            before = self._shelves[-1]
            merged = np.searchsorted(starts, before.starts, side="right") - 1
            np.add.at(most, merged, before.most)
            most[merged[before.offered]] += 1
            most = np.minimum(most, sizes).clip(max=len(self._shelves))
        least, offered = (sizes - takers[points]).clip(min=0), allowed[points]
        kept = (most > 0) | (least > 0) | offered
        return _Shelf(
            starts[kept], sizes[kept], least[kept], most[kept], np.flatnonzero(offered[kept])
        )

    def choices(self, step: int) -> Ints:
        shelf = self._shelves[step]
        return self._sorted[shelf.starts[shelf.offered]]

    def ranges(self, layer: int) -> tuple[Ints, Ints]:
        shelf = self._shelves[layer]
        return np.minimum(shelf.least, shelf.most), shelf.most

    def additions(self, step: int) -> Ints:
        shelf = self._shelves[step]
        return self._shelves[step + 1].holding(shelf.starts[shelf.offered])

    def offer(self, step: int, counts: Ints) -> Offer:
        shelf, later = self._shelves[step : step + 2]
        ways = shelf.sizes[shelf.offered] - counts[:, shelf.offered]
        merged = counts
        if not np.array_equal(shelf.starts, later.starts):
            merged = np.zeros((len(counts), len(later.starts)), np.int64)
            targets = later.holding(shelf.starts)
            is_first = np.diff(targets, prepend=-1) > 0
            merged[:, targets[is_first]] = counts[:, is_first]
            for column in np.flatnonzero(~is_first).tolist():
                merged[:, targets[column]] += counts[:, column]
        if len(urgent := np.flatnonzero(later.least)):
            overdue = (later.least[urgent] - merged[:, urgent]).clip(min=0).sum(axis=1)
            added = self.additions(step)
            ways *= overdue[:, None] == (merged[:, added] < later.least[added])
        return Offer(ways, merged)

    def are_left(self, step: int, counts: Ints, singles: Ints) -> Flags:
        shelf, places = self._shelves[step], self._places[singles]
        is_shelved = np.isin(places, shelf.starts)
        are_left = np.ones((len(counts), len(singles)), bool)
        are_left[:, is_shelved] = counts[:, shelf.holding(places[is_shelved])] == 0
        return are_left

    def log_variety(self, layer: int) -> float:
        """Chernoff's bound on the number of ways to spread the steps so far over the classes."""
        least, most = self.ranges(layer)
        widths = np.bincount(most - least + 1)
        present = np.flatnonzero(widths)
        powers = _log_one_minus(present[:, None] * _TILTS) - _log_one_minus(_TILTS)
        return float(max(0, (widths[present] @ powers - (layer - least.sum()) * _TILTS).min()))

    def entries(self, picks: Ints, ways: Ints, tail: Ints) -> Ints:
        """Each class keeps its used points at the front of its run, as in a shuffle."""
        count, rows = len(tail), np.arange(len(tail))
        pool = np.tile(self._sorted, (count, 1))
        is_used = np.zeros((count, self.n), bool)
        used = np.zeros((count, self.n), np.int32)
        sizes = np.zeros(self.n, np.int64)
        entries = np.empty((self.n, count), np.int64)
        for step, shelf in enumerate(self._shelves[:-1]):
            starts, grown = shelf.starts[shelf.offered], shelf.sizes[shelf.offered]
            is_new = (sizes[starts] != grown) & (grown > 1)
            for start, size in zip(starts[is_new].tolist(), grown[is_new].tolist(), strict=True):
                run = slice(start, start + size)
                used[:, start] = is_used[:, run].sum(axis=1)
                pool[:, run] = compose(np.argsort(~is_used[:, run], 1, kind="stable"), pool[:, run])
                is_used[:, run] = np.arange(size) < used[:, start, None]
            sizes[starts] = grown
            runs = starts[picks[step]]
            fronts = runs + used[rows, runs]
            taken = fronts + ways[step]
            entries[step], pool[rows, taken] = pool[rows, taken], pool[rows, fronts]
            is_used[rows, fronts] = True
            used[rows, runs] += 1
        entries[len(picks) :] = compose(tail, pool[~is_used].reshape(tail.shape)).T
        return entries.T


def _log_one_minus(exponents: Numbers) -> Numbers:
    """log₂ |1 − 2^x|."""
    return np.asarray(exponents.clip(min=0) + np.log2(-np.expm1(-np.abs(exponents) * np.log(2))))


def _interchangeable(
    allowed: Flags, tables: Sequence[Sequence[Numbers]], singles: Ints, effort: Effort
) -> tuple[Ints, list[Ints]]:
    """The points in order, and where their classes start before each step and after the last."""
    n = allowed.shape[1]
    points, is_start = np.arange(n), np.arange(n) == 0

    def split(values: Numbers) -> None:
        effort.spend(n / 4)
        values = values[points]
        if ((values[1:] != values[:-1]) > is_start[1:]).any():
            order = np.lexsort((values, is_start.cumsum()))
            points[:], values = points[order], values[order]
            is_start[1:] |= values[1:] != values[:-1]

    split(np.where(np.isin(points, singles), points, -1))
    partitions = [np.flatnonzero(is_start)]
    for row, read in zip(allowed[::-1], reversed(tables), strict=True):
        if len(partitions[-1]) < n:
            for values in (row, *(np.where(row, table, 0) for table in read)):
                split(values)
        is_same = np.count_nonzero(is_start) == len(partitions[-1])
        partitions.append(partitions[-1] if is_same else np.flatnonzero(is_start))
    return points, partitions[::-1]
