"""Minimising any objective with the walk.

Nothing is known of the objective's scale or of the moves that suit it. So a run starts as hot as a
typical move is dear, cools until the chains stop finding anything, and gives each kind of move
time in proportion to what it gains.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from math import ceil

import numpy as np
from numpy.random import SeedSequence

from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Budget
from permqubo.solvers.metropolis.annealing import anneal
from permqubo.solvers.walk.chains import Chains
from permqubo.solvers.walk.kernel.layout import Runs
from permqubo.solvers.walk.moves import shares_of, thresholds
from permqubo.solvers.walk.program import Program

COOLING = 1.15
"""From one stage to the next."""

_CHAINS, _MORE_CHAINS, _MOST_CHAINS = 32, 2, 256
_MOST_SWEEPS, _MORE_STEPS = 32, 1.5
"""The first run, and what each later one is multiplied by. A sweep is a step for each entry."""
_SKETCH_CHAINS = 2
_FIRST_COOLNESS = 2
"""At first a typical rise of the cost is accepted once in e to this power."""
_MOST_STAGES = 120
_FROZEN_STAGES = 4
_UNNOTICED = 1e-6
"""Of the temperature. So small a change of cost is rounding."""
_PROBES = 64
_LEAST_TIME_SHARE = 0.02
"""For each kind of move, so that it can prove itself when the temperature has changed."""


def anneals(program: Program, seed: SeedSequence, budget: Budget) -> Iterator[Iterator[Values]]:
    """Runs without end, each longer than the last. A run yields its best after each stage."""

    def run(count: int, steps: float) -> Iterator[Values]:
        (run_seed,) = seed.spawn(1)
        generator = np.random.default_rng(run_seed)
        chains = Chains(program, program.random_entries(count, generator), run_seed)
        yield from anneal(_Melt(chains, budget), ceil(steps), generator, budget)

    entries = len(program.menu.movable)
    count, steps = _CHAINS, float(entries * min(entries, _MOST_SWEEPS))
    # A run that the time limit cuts short is still hot, so two sketches come before the first.
    yield chain(run(_SKETCH_CHAINS, entries), run(_SKETCH_CHAINS, steps), run(count, steps))
    while True:
        growth = _MORE_CHAINS if count < _MOST_CHAINS else 1
        count, steps = count * growth, steps * _MORE_STEPS * _MORE_CHAINS / growth
        yield run(count, steps)


class _Melt:
    def __init__(self, chains: Chains, budget: Budget) -> None:
        self._chains, self._shares = chains, shares_of(chains.program.movers)
        chains.is_balanced = False
        probes = [chains.run(1, budget, 0) for _ in range(ceil(_PROBES / len(chains.entries)) + 1)]
        changes = np.abs(np.diff([each.cost for each in probes], axis=0))
        self._typical_change = float(np.median(changes[changes > 0])) if changes.any() else 1.0
        self.scores, self.costs = probes[-1].score, probes[-1].cost
        self._usual_bests: list[float] = []

    def cost_betas(self) -> Iterator[float]:
        for stage in range(_MOST_STAGES):
            cost_beta = _FIRST_COOLNESS * COOLING**stage / self._typical_change
            yield cost_beta
            recent = self._usual_bests[-_FROZEN_STAGES:]
            unnoticed = _UNNOTICED / cost_beta
            if len(recent) == _FROZEN_STAGES and max(recent) - min(recent) <= unnoticed:
                return

    def keep(self, replicas: Ints) -> None:
        self._chains.entries = self._chains.entries[replicas]

    def advance(self, steps: int, beta: float, cost_beta: float, budget: Budget) -> Values | None:
        runs = self._chains.run(steps, budget, beta, cost_beta)
        self.scores, self.costs = runs.score, runs.cost
        self._usual_bests.append(float(np.sort(runs.best_cost)[len(runs.cost) // 2]))
        self._favour_gainful_moves(runs)
        met = np.vstack(
            [runs.best_entries[np.isfinite(runs.best_cost)], runs.entries[runs.score == 0]]
        )
        return self._chains.program.values(met) if len(met) else None

    def _favour_gainful_moves(self, runs: Runs) -> None:
        tries, work = runs.move_tries.sum(axis=0) + 1, runs.move_work.sum(axis=0) + 1
        rates: Floats = runs.move_gains.sum(axis=0) / work
        if rates.any():
            time_shares = np.maximum(rates / rates.sum(), _LEAST_TIME_SHARE)
            program = self._chains.program
            shares = (self._shares > 0) * time_shares * tries / work
            menu = program.menu._replace(thresholds=thresholds(shares))
            self._chains.program = replace(program, menu=menu)
