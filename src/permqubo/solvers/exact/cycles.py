"""The permutations whose cycle lengths obey some rules, counted and drawn one cycle at a time.

Let a(m) count them on m points, and let b(m) = a(m) · n! / m!. Choosing the cycle of the first
point gives m · b(m) = Σ b(m − length), which needs no multiplication of long integers. A state
goes with m: the demands that are still open, and the parity of the number of cycles to come.
"""

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from math import comb, factorial, log2
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.classes import Classes, close_cycles, partitions
from permqubo.solvers.exact.cycle_rules import CycleRules
from permqubo.solvers.exact.family import Family
from permqubo.solvers.randomness import Randomness

MAX_TABLE_BYTES = 1 << 30
PREFIX_BITS = 62
"""How many leading bits of a random fraction are drawn at first. The rest only break a tie."""
_MOST_TRIES = 16


def table_fits(rules: CycleRules) -> bool:
    entry_bytes = 40 + rules.n * log2(rules.n) / 8
    return rules.n * (2 << len(rules.demands)) <= MAX_TABLE_BYTES / entry_bytes


class CycleFamily(Family):
    name = "cycle structure"

    def __init__(self, rules: CycleRules, budget: Budget) -> None:
        self.n = rules.n
        # A known number of fixed points is set aside, and the other points must all move.
        self._moved = rules.n - sum(rules.fixed_counts)
        self._allowed = np.concatenate([[False], rules.allowed])
        self._allowed[1] &= not rules.fixed_counts
        self._lengths = np.flatnonzero(self._allowed)

        # Bit 0 of a state is the parity, if there is a rule on it. The higher bits are demands.
        self._flip = len(rules.parities)
        self._settles = np.zeros(rules.n + 1, np.int64)
        for place, demand in enumerate(rules.demands):
            self._settles[1:] |= demand << place + self._flip
        self._state_count = 1 << len(rules.demands) + self._flip
        cycle_parity = sum((self._moved - odd) % 2 for odd in rules.parities)
        self._start = self._state_count - 1 - self._flip + cycle_parity

        self._scale = factorial(self._moved)
        self._weights = self._tabulate(budget)
        self._thresholds: dict[int, Ints] = {}

    def _after(self, states: Ints | int, lengths: Ints | int) -> Ints:
        return np.asarray(states & ~self._settles[lengths] ^ self._flip)

    def _tabulate(self, budget: Budget) -> NDArray[Any]:
        """Where most lengths act like the longest, a running sum stands for all of those."""
        states, every = np.arange(self._state_count), np.arange(1, self.n + 1)
        usual = self._allowed[every] & (self._settles[every] == self._settles[-1])
        usual &= 2 * usual.sum() > self.n
        added, removed = every[self._allowed[every] & ~usual], every[~usual & usual.any()]
        after_usual, after_added = self._after(states, self.n), self._after(states, added[:, None])

        weights = np.zeros((self._moved + 1, len(states)), object)
        weights[0, 0] = self._scale
        running = weights[0] * 0
        for m in range(1, self._moved + 1):
            budget.check()
            fitting = added <= m
            total = weights[m - added[fitting, None], after_added[fitting]].sum(axis=0)
            if usual.any():
                running += weights[m - 1]
                total += (running - weights[m - removed[removed <= m]].sum(axis=0))[after_usual]
            weights[m] = total // m
        return weights

    @property
    def size(self) -> int:
        return int(self._weights[-1, self._start]) * comb(self.n, self._moved)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        # Where the rules often hold by chance, trying again is quicker than weighing.
        by_chance = self._weights[-1, self._start] * _MOST_TRIES >= self._scale
        firsts = np.ones((count, self.n), bool)
        pending = np.arange(count)
        while len(pending):
            pending = self._cut(firsts, pending, by_chance, randomness, budget)
        return close_cycles(randomness.shuffles(count, self.n), firsts)

    def _cut(
        self, firsts: Flags, rows: Ints, by_chance: bool, randomness: Randomness, budget: Budget
    ) -> Ints:
        """Flag where each cycle starts. Returns the rows that broke a rule."""
        firsts[rows, : self._moved] = False
        failed = [rows[:0]]
        left, states = np.full(len(rows), self._moved), np.full(len(rows), self._start)
        while left.any():
            budget.check()
            if by_chance:
                lengths = 1 + randomness.below(left, left.shape)
            else:
                lengths = self._weighted_lengths(left * self._state_count + states, randomness)
            left, states = left - lengths, self._after(states, lengths)
            firsts[rows, left] = True
            broken = ~self._allowed[lengths] | (left == 0) & (states != 0)
            failed.append(rows[broken])
            going = ~broken & (left > 0)
            rows, left, states = rows[going], left[going], states[going]
        return np.concatenate(failed)

    def _weighted_lengths(self, cells: Ints, randomness: Randomness) -> Ints:
        """For each cell of the table, the length of the next cycle."""
        distinct, kinds = np.unique(cells, return_inverse=True)
        for cell in set(distinct.tolist()) - self._thresholds.keys():
            sums = self._partial_sums(cell)
            self._thresholds[cell] = np.array([(each << PREFIX_BITS) // sums[-1] for each in sums])
        thresholds = np.array([self._thresholds[cell] for cell in distinct.tolist()])
        columns = thresholds.T.take(kinds, axis=1)
        prefixes = randomness.below(1 << PREFIX_BITS, cells.shape)
        chosen = (columns < prefixes).sum(axis=0)
        for row in np.flatnonzero((columns == prefixes).any(axis=0)):
            sums = self._partial_sums(int(cells[row]))
            fraction = int(prefixes[row]) * sums[-1] + randomness.long_below(sums[-1])
            chosen[row] = bisect_right(sums, fraction >> PREFIX_BITS)
        return np.asarray(self._lengths[chosen])

    def _partial_sums(self, cell: int) -> list[int]:
        left, state = divmod(cell, self._state_count)
        lengths = self._lengths[self._lengths <= left]
        weights = self._weights[left - lengths, self._after(state, lengths)].tolist()
        return list(accumulate(weights + [0] * (len(self._lengths) - len(lengths))))

    def members(self, ranks: Ints) -> Ints:
        return self._classes.members(ranks)

    @cached_property
    def _classes(self) -> Classes:
        types = []
        for lengths in partitions(self._moved, self._lengths.tolist()):
            state = self._start
            for length in lengths:
                state = int(self._after(state, length))
            if not state:
                types.append(lengths + (1,) * (self.n - self._moved))
        return Classes(self.n, types)
