"""The permutations whose cycle lengths obey some rules: draw the lengths, then cut a shuffle.

In a uniform permutation the cycle of the first point has a uniform length, and so on for the points
that are left. Where lengths drawn like that often obey the rules, trying again is quickest, and
needs no count. Elsewhere each choice is weighted by the number of ways to go on.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from math import log2

import numpy as np
from numpy.random import SeedSequence

from permqubo.analysis.cycles import CycleRules
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.budget import Budget, Effort, TooMuchWork
from permqubo.solvers.exact.classes import Classes, close_cycles, partitions
from permqubo.solvers.exact.cycle_counts import CycleCounts, CycleTable, State, Totals
from permqubo.solvers.exact.family import Family, log_factorial
from permqubo.solvers.exact.weighted import choose
from permqubo.solvers.randomness import Randomness

_ENOUGH_HITS = 16
_SHORT_TRIAL = 256
_LONG_TRIAL = 1 << 17


class CycleFamily(Family):
    name = "cycle structure"

    def __init__(self, rules: CycleRules, effort: Effort) -> None:
        self._rules, self._effort, self.n = rules, effort, rules.n
        self._chance = self._often(_SHORT_TRIAL)
        if not self._chance:
            try:
                self.size  # noqa: B018 - whether they can be counted shows in trying
            except TooMuchWork:
                if not (chance := self._often(_LONG_TRIAL)):
                    raise
                self._chance = chance

    def _often(self, tries: int) -> float:
        """The share of all permutations that obey the rules, or 0 if it is too small to tell."""
        hits = len(self._lucky_lengths(tries, Randomness(SeedSequence(0))))
        return hits / tries if hits >= _ENOUGH_HITS else 0

    @cached_property
    def counts(self) -> CycleCounts:
        return CycleCounts(self._rules, self._effort)

    @cached_property
    def size(self) -> int:
        return self.counts.ways(self.n, self.counts.start)

    @property
    def is_empty(self) -> bool:
        return not self._chance and not self.size

    @property
    def log_size(self) -> float:
        return log_factorial(self.n) + log2(self._chance) if self._chance else log2(self.size)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        firsts = np.zeros((count, self.n), bool)
        if self._chance:
            self._cut_by_chance(firsts, randomness, budget)
        elif count:
            start = {(self.n, self.counts.start): np.arange(count)}
            cut_by_weight(self.counts, firsts, start, randomness, budget)
        return close_cycles(randomness.shuffles(count, self.n), firsts)

    def _lucky_lengths(self, tries: int, randomness: Randomness) -> Ints:
        """The cycle lengths of those of some uniform permutations that obey the rules."""
        left, columns = np.full(tries, self.n), []
        while len(going := np.flatnonzero(left)):
            columns.append(np.zeros(tries, np.int64))
            columns[-1][going] = 1 + randomness.below(left[going], going.shape)
            left -= columns[-1]
        lengths = np.array(columns).T
        return np.asarray(lengths[self._rules.admit(lengths)])

    def _cut_by_chance(self, firsts: Flags, randomness: Randomness, budget: Budget) -> None:
        """Flag where each cycle starts."""
        while len(firsts):
            budget.check()
            tries = min(_LONG_TRIAL, int((1.1 * len(firsts) + 2) / self._chance))
            lengths = self._lucky_lengths(tries, randomness)[: len(firsts)]
            firsts[np.arange(len(lengths))[:, None], self.n - lengths.cumsum(axis=1)] = True
            firsts = firsts[len(lengths) :]

    def members(self, ranks: Ints) -> Ints:
        return self._classes.members(ranks)

    @cached_property
    def _classes(self) -> Classes:
        types = partitions(self.n, self._rules.lengths.tolist(), self._effort)
        return Classes(self.n, [each for each in types if self._rules.admit(np.array([each]))[0]])


def cut_by_weight(
    counts: CycleCounts,
    firsts: Flags,
    groups: Mapping[tuple[int, Totals], Ints],
    randomness: Randomness,
    budget: Budget,
) -> None:
    """Flag where the cycles start among each row's first points. They are cut from the end.

    `groups` has the rows for each number of points and totals so far. Those go on together.
    """
    for stage, length in enumerate(counts.counted):
        parts: dict[tuple[int, Totals], list[Ints]] = defaultdict(list)
        for (points, totals), rows in groups.items():
            budget.check()
            numbers = _numbers_of_cycles(counts, (points, totals, stage), len(rows), randomness)
            for cycles in set(numbers.tolist()):
                chosen, left = rows[numbers == cycles], points - cycles * length
                firsts[chosen, left:points:length] = True
                parts[left, counts.after(totals, length, cycles)].append(chosen)
        groups = {state: np.concatenate(parts[state]) for state in sorted(parts)}
    if counts.table:
        lefts, states = np.zeros((2, len(firsts)), np.int64)
        for (points, totals), rows in groups.items():
            lefts[rows], states[rows] = points, counts.table_state(totals)
        while len(rows := np.flatnonzero(lefts)):
            budget.check()
            lengths = _next_lengths(counts.table, lefts[rows], states[rows], randomness)
            lefts[rows] -= lengths
            states[rows] = counts.table.after(states[rows], lengths)
            firsts[rows, lefts[rows]] = True


def _numbers_of_cycles(
    counts: CycleCounts, state: State, count: int, randomness: Randomness
) -> Ints:
    numbers, logs = counts.choices[state]
    if len(numbers) == 1:
        return numbers.repeat(count)

    def weights(_: int) -> list[int]:
        return list(counts.splits(*state).values())

    return np.asarray(numbers[choose(logs[None], np.zeros(count, np.int64), weights, randomness)])


def _next_lengths(table: CycleTable, lefts: Ints, states: Ints, randomness: Randomness) -> Ints:
    state_count = table.weights.shape[1]
    cells, kinds = np.unique(lefts * state_count + states, return_inverse=True)
    lefts, states = np.divmod(cells[:, None], state_count)
    lengths = table.lengths[table.lengths <= lefts.max()]
    later = (lefts - lengths).clip(min=0), table.after(states, lengths)
    fits = lengths <= lefts

    def weights(kind: int) -> list[int]:
        return list(table.weights[later[0][kind], later[1][kind]][fits[kind]].tolist())

    logs = np.where(fits, table.logs[later], -np.inf)
    return np.asarray(lengths[choose(logs, kinds, weights, randomness)])
