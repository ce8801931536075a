"""How many permutations have cycles that obey the rules.

A rule such as `fixed_points(p ** 2) == 20` speaks of a few lengths only. For those the number of
cycles is chosen length by length. The other cycles are chosen one at a time, by a table.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from math import comb, factorial, log2, perm, prod
from typing import TypeAlias

import numpy as np

from permqubo.analysis.cycles import CycleRules, Tally
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.weighted import logarithms

MAX_TABLE_BYTES = 1 << 30

_FEW_LENGTHS = 64
_FEW_TOTALS = 8
_WORK_PER_STATE = 1_000

Totals: TypeAlias = tuple[int, ...]
"""Of each tally, over the cycles so far."""
State: TypeAlias = tuple[int, Totals, int]
"""The points that are left, the totals, and how many of the counted lengths are settled."""


class CycleCounts:
    def __init__(self, rules: CycleRules, effort: Effort) -> None:
        self._effort = effort
        self._tallies = list(rules.tallies)
        for length, count in Counter(rules.cycle_type or ()).items():
            weights = (np.arange(rules.n + 1) == length).astype(np.int64)
            self._tallies.append(Tally(weights, np.arange(count + 2) == count))
        self.start: Totals = (0,) * len(self._tallies)

        is_counted = np.zeros(rules.n + 1, bool)
        set_aside = 0
        for tally in self._tallies:
            if _speaks_of_few(tally, rules):
                is_counted |= rules.allowed & (tally.weights > 0)
                set_aside = max(set_aside, int(tally.accepted.argmax()))
        if len(rules.lengths) <= 2 or rules.cycle_type:
            is_counted = rules.allowed
        self.counted: list[int] = np.flatnonzero(is_counted)[::-1].tolist()
        _check_memory(rules.n // max(self.counted, default=rules.n), rules.n)

        others = rules.allowed & ~is_counted
        self._is_tabled = [bool(tally.weights[others].any()) for tally in self._tallies]
        tabled = [tally for tally in self._tallies if tally.weights[others].any()]
        self.table = None
        if others.any():
            self.table = CycleTable(max(0, rules.n - set_aside), others, tabled, effort)
        self._ways: dict[State, int] = {}
        self.choices: dict[State, tuple[Ints, Floats]] = {}
        """The numbers of cycles that can come next, with the logarithms of their ways."""

    def after(self, totals: Totals, length: int, cycles: int = 1) -> Totals:
        return tuple(
            int(tally.reduced(total + cycles * tally.weights[length]))
            for tally, total in zip(self._tallies, totals, strict=True)
        )

    def ways(self, points: int, totals: Totals, stage: int = 0) -> int:
        """To go on with so many points, and without the first `stage` of the counted lengths."""
        if (key := (points, totals, stage)) not in self._ways:
            if stage < len(self.counted):
                splits = self.splits(points, totals, stage)
                self._ways[key] = sum(splits.values())
                self.choices[key] = np.array(list(splits)), logarithms(list(splits.values()))
            else:
                self._ways[key] = self._other_ways(points, totals)
        return self._ways[key]

    def table_state(self, totals: Totals) -> int:
        assert self.table is not None
        return self.table.state(
            [it for it, is_in in zip(totals, self._is_tabled, strict=True) if is_in]
        )

    def _other_ways(self, points: int, totals: Totals) -> int:
        tallies = zip(self._tallies, totals, self._is_tabled, strict=True)
        if not all(is_tabled or tally.accepted[total] for tally, total, is_tabled in tallies):
            return 0
        return self.table.ways(points, self.table_state(totals)) if self.table else int(not points)

    def splits(self, points: int, totals: Totals, stage: int) -> dict[int, int]:
        """The ways for each number of cycles of this stage's length."""
        length, found = self.counted[stage], {}
        numbers = self._possible_numbers(points, totals, stage)
        self._effort.spend(len(numbers) * (_WORK_PER_STATE + points))
        before, arrangements, work = 0, 1, 0.0
        for cycles in numbers:
            rest = self.ways(
                points - cycles * length, self.after(totals, length, cycles), stage + 1
            )
            if not rest:
                continue
            if length == 1 and not before:
                arrangements = comb(points, cycles)
            else:
                more = cycles - before
                arrangements *= perm(points - before * length, more * length)
                arrangements //= length**more * perm(cycles, more)
            work += arrangements.bit_length() * rest.bit_length() / 10_000
            before, found[cycles] = cycles, arrangements * rest
        self._effort.spend(work)
        return found

    def _possible_numbers(self, points: int, totals: Totals, stage: int) -> list[int]:
        length, later = self.counted[stage], self.counted[stage + 1 :]
        if not later and not self.table:
            return [] if points % length else [points // length]
        numbers = np.arange(points // length + 1)
        for tally, total, is_tabled in zip(self._tallies, totals, self._is_tabled, strict=True):
            reached = tally.reduced(total + numbers * tally.weights[length])
            if not is_tabled and not tally.weights[later].any():
                numbers = numbers[tally.accepted[reached]]
            elif not tally.wraps and not tally.accepted[-1]:
                numbers = numbers[reached < len(tally.accepted) - 1]
        return list(numbers.tolist())


def _speaks_of_few(tally: Tally, rules: CycleRules) -> bool:
    """And would take many states in the table, or ones that mostly lead nowhere."""
    spoken = np.count_nonzero(tally.weights[rules.allowed])
    is_bounded = not tally.wraps and not tally.accepted[-1]
    is_long = len(tally.accepted) > _FEW_TOTALS
    return bool(spoken < min(_FEW_LENGTHS, len(rules.lengths))) and (is_bounded or is_long)


def _check_memory(weights: float, n: int) -> None:
    if weights * (50 + n * log2(n + 1) / 8) > MAX_TABLE_BYTES:
        raise TooMuchWork(
            f"counting these cycles would take more than {MAX_TABLE_BYTES / 2**30:g} GiB of memory"
        )


class CycleTable:
    """Let a(m) count the ways on m points, and let b(m) = a(m) · n! / m!.

    Choosing the cycle of the first point gives m · b(m) = Σ b(m − length), which needs no
    multiplication of long integers. A state goes with m: the totals of the tallies so far.
    """

    def __init__(self, n: int, allowed: Flags, tallies: Sequence[Tally], effort: Effort) -> None:
        self.n, self.lengths = n, np.flatnonzero(allowed[: n + 1])
        self._shape = [len(tally.accepted) for tally in tallies] or [1]
        _check_memory((n + 1) * (state_count := prod(self._shape)), n)
        totals = np.indices(self._shape).reshape(-1, state_count)

        # Lengths that add the same to every tally are of one kind.
        added = np.array([allowed, *(tally.weights * allowed for tally in tallies)])[:, : n + 1]
        kinds, self._kinds = np.unique(added, axis=1, return_inverse=True)
        self._kinds = self._kinds.ravel()
        self._moves = np.zeros((kinds.shape[1], state_count), np.int64)
        is_accepted = np.ones(state_count, bool)
        for tally, total, weights in zip(tallies, totals, kinds[1:], strict=False):
            self._moves = self._moves * len(tally.accepted) + tally.reduced(
                total + weights[:, None]
            )
            is_accepted &= tally.accepted[total]

        self.weights = np.zeros((n + 1, state_count), object)
        self.weights[0, is_accepted] = factorial(n)
        if len(self.lengths):
            self._fill(effort)

    def _fill(self, effort: Effort) -> None:
        """Where most lengths are of one kind, a running sum stands for all of those."""
        weights, every = self.weights, np.arange(1, self.n + 1)
        commonest = np.bincount(self._kinds[self.lengths]).argmax()
        is_usual = self._kinds[every] == commonest
        is_usual &= 2 * is_usual.sum() > self.n
        single = self.lengths[~is_usual[self.lengths - 1]]
        unusual = every[~is_usual & is_usual.any()]
        moves = self._moves[self._kinds[single]]
        work = _WORK_PER_STATE + (4 + len(single) + len(unusual)) * len(weights[0]) * (
            3 + self.n / 100
        )
        effort.foresee(self.n * work)

        running = weights[0] * 0
        for m in range(1, self.n + 1):
            effort.spend(work)
            fitting = single <= m
            total = weights[m - single[fitting, None], moves[fitting]].sum(axis=0)
            if is_usual.any():
                running += weights[m - 1]
                usual = running - weights[m - unusual[unusual <= m]].sum(axis=0)
                total += usual[self._moves[commonest]]
            weights[m] = total // m

    @cached_property
    def logs(self) -> Floats:
        return logarithms(self.weights.ravel().tolist()).reshape(self.weights.shape)

    def state(self, totals: Sequence[int]) -> int:
        return int(np.ravel_multi_index(tuple(totals or [0]), self._shape))

    def after(self, states: Ints, lengths: Ints) -> Ints:
        return np.asarray(self._moves[self._kinds[lengths], states])

    def ways(self, points: int, state: int) -> int:
        if points > self.n:
            return 0
        return int(self.weights[points, state]) // perm(self.n, self.n - points)
