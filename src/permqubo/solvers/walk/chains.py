"""Chains that start apart and run side by side, on every core."""

from functools import partial
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import DTypeLike, NDArray

from permqubo.errors import GaveUp
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import run_on_cores
from permqubo.solvers.budget import Budget
from permqubo.solvers.compiling import load
from permqubo.solvers.walk.kernel import steps as kernel
from permqubo.solvers.walk.kernel.layout import (
    DONE,
    MOST_WISHES,
    MOVE_COUNT,
    NOW,
    SCORE_BINS,
    Runs,
    Settings,
    State,
)
from permqubo.solvers.walk.program import Program

_ALLOWANCE = 1 << 20
"""A chain's work between two looks at the clock: about a hundredth of a second."""
_LOADS_PER_ALLOWANCE = 16
"""After a pause all cells are computed again, which must stay a small part of the work."""
_WORK_PER_THREAD = 1 << 17
"""Less is done sooner than a thread starts."""
_MOST_THREADS = 16
_CACHE_LINE = 16
"""In words. Threads that wrote to one line would slow each other down."""


class Chains:
    """What a seed gives depends on the number of chains, and never on the number of cores."""

    is_balanced = True
    """Whether moves get Hastings' correction. Annealing has no need of it."""

    def __init__(self, program: Program, entries: Ints, seed: SeedSequence) -> None:
        self.program = program
        self.entries = np.ascontiguousarray(entries)
        self._random = seed.generate_state(len(entries), np.uint64).astype(np.uint64)
        self.idle_states: list[State] = []
        self.work = self.steps = 0
        """Of all chains together."""

    def run(
        self,
        steps: int,
        budget: Budget,
        beta: float,
        cost_beta: float = 0.0,
        *,
        interval: int = 0,
        readings: int = 0,
    ) -> Runs:
        """Take that many steps, or stop at the last of some readings."""
        count, cells = len(self.entries), len(self.program.graph.cells)
        runs = self._fresh_runs(steps, readings)
        if not len(self.program.menu.movable):  # no move is possible, so all readings are alike
            runs.steps_left[:], runs.readings[:] = 0, self.entries[:, None]
        allowance = max(_ALLOWANCE, _LOADS_PER_ALLOWANCE * cells)
        settings = Settings(
            float(beta), float(cost_beta), self.is_balanced, interval, readings, allowance
        )
        load(
            kernel.run, lambda: self._call(fresh_state(self.program), runs, settings, 0, 0), budget
        )
        likely_steps = min(steps, 4 * interval * readings or steps)
        likely_work = count * (likely_steps * (self.work + 1) / (self.steps + 1) + cells)
        threads = int(max(1, min(count, _MOST_THREADS, likely_work // _WORK_PER_THREAD)))
        ends = np.linspace(0, count, threads + 1).astype(int).tolist()
        jobs = [partial(self._finish, runs, settings, *span) for span in pairwise(ends)]
        self.work += sum(run_on_cores(jobs, budget))
        if not len(self.program.menu.movable):
            runs.score_counts[np.arange(count), np.minimum(runs.score, SCORE_BINS - 1)] = 1
            runs.reading_count[runs.score == 0] = readings
        self.steps += int(runs.score_counts.sum())
        return runs

    def _finish(self, runs: Runs, settings: Settings, first: int, end: int, budget: Budget) -> int:
        """Returns the work."""
        try:
            state = self.idle_states.pop()
        except IndexError:
            state = fresh_state(self.program)
        state.now.work = 0
        while (runs.steps_left[first:end] != DONE).any():
            budget.check()
            self._call(state, runs, settings, first, end)
            if state.now.work < 0:
                raise GaveUp("one search for the pattern takes too long")
        work = int(state.now.work)
        self.idle_states.append(state)
        return work

    def _call(self, state: State, runs: Runs, settings: Settings, first: int, end: int) -> None:
        kernel.run(self.program.graph, self.program.menu, state, runs, settings, first, end)

    def _fresh_runs(self, steps: int, readings: int) -> Runs:
        count, width = self.entries.shape

        def zeros(*shape: int) -> Ints:
            return np.zeros((count, *shape), np.int64)

        return Runs(
            entries=self.entries,
            random=self._random,
            steps_left=np.full(count, steps),
            score=zeros(),
            cost=np.zeros(count),
            best_entries=zeros(width),
            best_cost=np.full(count, inf),
            readings=zeros(readings, width),
            reading_count=zeros(),
            solved_steps=zeros(),
            score_counts=zeros(SCORE_BINS),
            returns=zeros(),
            move_tries=zeros(MOVE_COUNT),
            move_work=zeros(MOVE_COUNT),
            move_gains=np.zeros((count, MOVE_COUNT)),
        )


def fresh_state(program: Program) -> State:
    cells, entries = len(program.graph.cells), len(program.menu.owner)
    most_moved = 2 * entries + 2 * _CACHE_LINE
    most_stored = most_moved + cells + 2 * len(program.graph.edges)

    def zeros(length: int, kind: DTypeLike = np.int64) -> NDArray[Any]:
        return np.zeros(length + 8 * _CACHE_LINE // np.dtype(kind).itemsize, kind)

    return State(
        now=zeros(1, NOW).view(np.recarray)[0],
        values=zeros(cells),
        pending=zeros(cells),
        awake=zeros(cells >> 6),
        awake_words=zeros(cells >> 12),
        log_cells=zeros(most_stored, np.int32),
        log_values=zeros(most_stored),
        rescored=zeros(most_stored, np.int32),
        moved_cells=zeros(most_moved),
        moved_values=zeros(most_moved),
        broken=zeros(cells, np.int32),
        broken_places=zeros(cells, np.int32),
        traced=zeros(cells, np.int32),
        is_traced=zeros(cells, np.int8),
        suspects=zeros(entries),
        wishes=zeros(2 * MOST_WISHES),
        scratch=zeros(len(program.graph.links)),
    )
