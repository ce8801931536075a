"""Unions of conjugacy classes, each given by its cycle type."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from math import comb, factorial, log2, prod

import numpy as np

from permqubo.permutations.arithmetic import Flags, Ints, centraliser_size, compose, scatter
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.exact.family import Family, arrangements, log_factorial, subsets_first
from permqubo.solvers.randomness import Randomness

_WORK_PER_PARTITION = 100
_CACHED_ENTRIES = 1 << 15


class Classes(Family):
    name = "conjugacy classes"

    def __init__(self, n: int, types: Sequence[tuple[int, ...]]) -> None:
        self.n = n
        self.types = types
        self._firsts = np.zeros((len(types), n), bool)
        for firsts, lengths in zip(self._firsts, types, strict=True):
            firsts[np.cumsum((0, *lengths[:-1]))] = True

    @cached_property
    def _ends(self) -> list[int]:
        sizes = (factorial(self.n) // centraliser_size(lengths) for lengths in self.types)
        return list(accumulate(sizes))

    @property
    def size(self) -> int:
        return self._ends[-1] if self.types else 0

    @property
    def is_empty(self) -> bool:
        return not self.types

    @property
    def log_size(self) -> float:
        shares = [-log_centraliser_size(lengths) for lengths in self.types]
        return log_factorial(self.n) + float(np.logaddexp2.reduce(shares))

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        chosen = [0] * count
        if len(self.types) > 1:
            chosen = [bisect_right(self._ends, randomness.long_below(self.size)) for _ in chosen]
        return close_cycles(randomness.shuffles(count, self.n), self._firsts[chosen])

    def members(self, ranks: Ints) -> Ints:
        chosen = np.searchsorted(self._ends, ranks, side="right")
        listings = np.empty((len(ranks), self.n), np.int64)
        for index in np.flatnonzero(np.bincount(chosen)).tolist():
            within = ranks[chosen == index] - (self._ends[index - 1] if index else 0)
            listings[chosen == index] = _listings(self.types[index], within)
        return close_cycles(listings, self._firsts[chosen])


def log_centraliser_size(lengths: Sequence[int]) -> float:
    counts = Counter(lengths).items()
    return sum(count * log2(length) + log_factorial(count) for length, count in counts)


def close_cycles(listings: Ints, firsts: Flags) -> Ints:
    """Each point goes to the next in its listing, and the last of a cycle to the flagged first.

    >>> close_cycles(np.array([[2, 0, 1]]), np.array([[True, True, False]]))
    array([[1, 0, 2]])
    """
    rows = np.empty(listings.shape, np.int64)
    batch = max(1, _CACHED_ENTRIES // listings.shape[1])
    for start in range(0, len(rows), batch):
        part = slice(start, start + batch)
        points, starts = listings[part].ravel(), np.flatnonzero(firsts[part])
        successors = np.append(points[1:], 0)
        successors[np.append(starts[1:], 0) - 1] = points[starts]
        rows[part] = scatter(listings[part], successors.reshape(-1, listings.shape[1]))
    return rows


def _listings(lengths: tuple[int, ...], ranks: Ints) -> Ints:
    """Choose the points for the cycles of each length. Each cycle starts at the least one left."""
    listings = np.tile(np.arange(sum(lengths)), (len(ranks), 1))
    unused = listings
    for length, count in Counter(lengths).items():
        n, size = unused.shape[1], length * count
        if size < n:
            ranks, subset = np.divmod(ranks, comb(n, size))
            unused[:] = compose(subsets_first(subset, n, size), unused)
        if length > 1:
            radices = [size - place if place % length else 1 for place in range(size)]
            ranks, order = np.divmod(ranks, prod(radices))
            unused[:, :size] = compose(arrangements(order, radices), unused)
        unused = unused[:, size:]
    return listings


def partitions(total: int, lengths: Sequence[int], effort: Effort) -> Iterator[tuple[int, ...]]:
    """Every way to add up to `total` from the ascending `lengths`, longest first."""
    effort.spend(_WORK_PER_PARTITION)
    if not total:
        yield ()
    for place, length in enumerate(lengths[: bisect_right(lengths, total)]):
        most = total // length
        for count in range(1 if place else most, most + 1):
            for rest in partitions(total - count * length, lengths[:place], effort):
                yield (length,) * count + rest
