"""The walk's chains as a population to draw from.

They are few, so each is read several times, by a clock that runs only while it is at a solution.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np
from numpy.random import SeedSequence

from permqubo.analysis.conjuncts import conjuncts
from permqubo.errors import GaveUp
from permqubo.model.arrays import Array
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.samples import Guarantee
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import Batch, Drawer, concatenate, take
from permqubo.solvers.budget import Budget
from permqubo.solvers.metropolis import equilibrium
from permqubo.solvers.metropolis.equilibrium import Demand, Population, Shares, Survey, with_reserve
from permqubo.solvers.metropolis.mixing import Snapshot
from permqubo.solvers.walk.chains import Chains
from permqubo.solvers.walk.kernel.layout import SCORE_BINS, Runs
from permqubo.solvers.walk.program import Filter, Plan, Program
from permqubo.solvers.walk.watching import alternatives, statistics

FEWEST_CHAINS, MOST_CHAINS = 16, 64
SEARCHING_CHAINS = 2
"""Where one solution is enough."""
FEWEST_PAIRS, MOST_PAIRS = 32, 1024
"""Of consecutive readings, in the test of mixing. It takes as many as it can afford."""

_CHEAP_CELLS = 1 << 13
"""Chains with this many cells in all take next to no time."""
_CHEAP_WORK = 1 << 22
_TRUSTED_RETURNS = 64
_SCOUTING_STAGES = 24
_MOST_SEARCHES = 12
_BATCHES = 16
_BATCH_ENTRIES = 1 << 18
_FILTER_READINGS = 256
_HOPELESS_READINGS = 1 << 16
"""If a user's check refuses this many in a row, another solver should try."""
_ENDLESS = 1 << 62


def prepare(plan: Plan, demand: Demand, seed: SeedSequence, budget: Budget) -> Drawer:
    """Two chains go ahead. They learn how slowly to cool, and their hits are the last resort."""
    program = plan.program()
    scouts = _scouts(plan, program, demand, seed)
    last_resort = equilibrium.prepare(scouts, replace(demand, accepts_bias=True), budget)
    count = int(np.clip(_CHEAP_CELLS // len(program.graph.cells), FEWEST_CHAINS, MOST_CHAINS))
    walkers = Walkers(plan, program, demand, seed.spawn(1)[0], count)
    walkers.first_stage = scouts.last_stage
    needs_time = demand.accepts_bias and last_resort.batch_size is not None
    try:
        return equilibrium.prepare(walkers, demand, with_reserve(budget) if needs_time else budget)
    except GaveUp:
        return last_resort


def first_hit(plan: Plan, demand: Demand, seed: SeedSequence, budget: Budget) -> Drawer:
    return equilibrium.prepare(_scouts(plan, plan.program(), demand, seed), demand, budget)


def _scouts(plan: Plan, program: Program, demand: Demand, seed: SeedSequence) -> "Walkers":
    scouts = Walkers(plan, program, demand, seed.spawn(1)[0], SEARCHING_CHAINS)
    scouts.bias = "the replicas had not mixed, as too few of them reached a solution in time"
    return scouts


class Walkers(Population):
    """Its work is counted in cells."""

    shares = Shares(least=0.12, wanted=0.5, most=0.85)
    patience = 1 << 29, 64
    cooling_patience = 1 << 28

    def __init__(
        self, plan: Plan, program: Program, demand: Demand, seed: SeedSequence, count: int
    ) -> None:
        entries = max(1, len(program.menu.movable))
        starts = program.random_entries(count, np.random.default_rng(seed))
        self._chains, self._demand, self._seed = Chains(program, starts, seed), demand, seed
        self._plan, self._statistics = plan, statistics(plan.conditions)
        self._untried = alternatives(plan.conditions)
        self._searches_left, self._has_missed_a_side = _MOST_SEARCHES, False
        self._ancestors = starts[:0]
        self._cooling_steps = self.work = 0
        self.first_stage = self.last_stage = max(32, entries)
        # A defect can be put in up to entries² places, and β has to outweigh that.
        self.frozen_beta = 8 + 2 * log(entries)
        self.scores, self.solutions = np.full(count, _ENDLESS), {}

    def advance(self, steps: int, beta: float, budget: Budget) -> Ints:
        self._cooling_steps, self.last_stage = self._cooling_steps + steps, steps
        return np.asarray(self._run(steps, beta, budget).score_counts.sum(axis=0))

    def surveys(self, interval: int, beta: float, budget: Budget) -> Iterator[Survey]:
        """One reading of each chain shows most failures. More follow only if it does not."""
        history, count = self._chains.entries[:, None].copy(), len(self.scores)
        counts, returns = np.zeros(SCORE_BINS, np.int64), 0
        readings, work = 1, self.work
        for _ in range(2):
            # A chain that takes longer than this to come back is stuck, or it is too hot.
            steps = int(readings * interval / self.shares.least) + self._cooling_steps
            runs = self._run(steps, beta, budget, interval=interval, readings=readings)
            history = np.concatenate([history, runs.readings], axis=1)
            # Only chains that have been at a solution know how long they stay there.
            counts += runs.score_counts[runs.score_counts[:, 0] > 0].sum(axis=0)
            returns += int(runs.returns.sum())
            fails = bool((runs.reading_count < readings).any()) or self._remembers(history)
            yield Survey(counts, fails, is_precise=returns >= _TRUSTED_RETURNS)
            pairs = max(self._demand.count // 2, _CHEAP_WORK * count // (self.work - work + 1))
            readings = max(1, ceil(np.clip(pairs, FEWEST_PAIRS, MOST_PAIRS) / count) - 1)
        if self._plant_alternatives(history, budget):
            yield from self.surveys(interval, beta, budget)

    def _plant_alternatives(self, history: Ints, budget: Budget) -> bool:
        """Put a chain into each side of an "or" that no reading was in. False if none was put.

        The chains may all have taken the side that is easier to find, and not the larger one.
        """
        readings, planted = self._chains.program.values(np.concatenate(list(history[:, 1:]))), 0
        while self._untried and self._searches_left and planted < len(self.scores) // 2:
            alternative = self._untried.pop(0)
            if alternative.evaluate(readings).any():
                continue
            self._searches_left -= 1
            if (entries := self._solution_with(alternative, budget)) is None:
                self._has_missed_a_side = True
            else:
                self._chains.entries[planted] = entries
                planted += 1
        return planted > 0

    def _solution_with(self, alternative: Array, budget: Budget) -> Ints | None:
        (seed,) = self._seed.spawn(1)
        program = self._plan.program(*conjuncts(alternative))
        starts = program.random_entries(SEARCHING_CHAINS, np.random.default_rng(seed))
        scouts = Chains(program, starts, seed)
        for beta in np.linspace(0, self.frozen_beta, _SCOUTING_STAGES):
            runs = scouts.run(self._cooling_steps + self.first_stage, budget, beta)
            if np.isfinite(runs.best_cost).any():
                return np.asarray(runs.best_entries[runs.best_cost.argmin()])
        return None

    def _remembers(self, history: Ints) -> bool:
        return self._snapshot(history[:, 1:]).remembers(self._snapshot(history[:, :-1]))

    def _run(self, steps: int, beta: float, budget: Budget, **reading: int) -> Runs:
        runs = self._chains.run(steps, budget, beta, **reading)
        self.scores, self.work = runs.score, self._chains.work
        met = np.where((runs.score == 0)[:, None], runs.entries, runs.best_entries)
        met = met[np.isfinite(runs.best_cost)]
        if len(met) >= max(len(self._ancestors), 1):
            self._ancestors = met
            self.solutions = self._plan.filter.passing(self._chains.program.values(met))
        return runs

    def _snapshot(self, readings: Ints) -> Snapshot:
        rows = readings.swapaxes(0, 1).reshape(readings.shape[0] * readings.shape[1], -1)
        values = self._chains.program.values(rows)
        statistics = [each.evaluate(values).reshape(len(rows), -1) for each in self._statistics]
        return Snapshot.of(np.zeros(len(rows), np.int64), values.values(), statistics)

    def drawer(self, guarantee: Guarantee, method: str, interval: int, beta: float) -> Drawer:
        program = self._chains.program
        if self._has_missed_a_side and guarantee == "asymptotic":
            method += "; one case of a constraint seems to have no solution, which is not proven"
        # Without a guarantee to keep, a chain that has lost its way may start again.
        most_steps = _ENDLESS if guarantee == "asymptotic" else int(interval / self.shares.least)
        harvest = _Harvest(
            program,
            self._plan.filter,
            self._ancestors,
            beta,
            interval,
            most_steps,
            self._demand.is_impatient,
        )
        largest = max(1, _BATCH_ENTRIES // max(1, len(program.menu.owner)))
        size = int(np.clip(ceil(self._demand.count / _BATCHES), 1, largest))
        return Drawer(
            guarantee, method, harvest, size, threaded=True, by_luck=bool(self._plan.filter)
        )


@dataclass(frozen=True)
class _Harvest:
    program: Program
    filter: Filter
    ancestors: Ints
    beta: float
    interval: int
    steps_per_reading: int
    is_impatient: bool

    def __call__(self, count: int, seed: SeedSequence, budget: Budget) -> Batch:
        generator = np.random.default_rng(seed)
        hauls, missing, refused = [self.program.values(self.ancestors[:0])], count, 0
        chain = None
        while missing:
            chain = chain or Chains(
                self.program, generator.choice(self.ancestors, 1), *seed.spawn(1)
            )
            readings = max(missing, min(refused, _FILTER_READINGS))
            steps = min(_ENDLESS, readings * self.steps_per_reading)
            runs = chain.run(steps, budget, self.beta, interval=self.interval, readings=readings)
            taken = int(runs.reading_count[0])
            passed = self.filter.passing(self.program.values(runs.readings[0, :taken]))
            hauls.append(take(passed, slice(missing)))
            found = row_count(hauls[-1])
            missing, refused = missing - found, 0 if found else refused + taken
            if self.is_impatient and refused > _HOPELESS_READINGS:
                raise GaveUp(f"a custom check refused {refused:,} draws in a row")
            if taken < readings:
                chain = None
        return Batch(concatenate(hauls))
