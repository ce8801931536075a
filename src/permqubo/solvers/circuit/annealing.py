"""Minimising a cost with the circuit solver, which takes a price for each entry."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.random import SeedSequence

from permqubo.analysis.prices import entry_prices
from permqubo.analysis.structure import Analysis, analyse
from permqubo.encodings.encoding import Purpose
from permqubo.encodings.registry import lower
from permqubo.errors import SizeLimit
from permqubo.model.group import Permutation, Variable
from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import take
from permqubo.solvers.budget import Budget
from permqubo.solvers.circuit.replicas import Machine, Replicas, load_kernel, random_inputs
from permqubo.solvers.circuit.simd import LANES
from permqubo.solvers.metropolis.annealing import anneal

BLOCKS = 2
STAGES = 40


def anneals(
    problem: Problem, seed: SeedSequence, budget: Budget, max_terms: int
) -> Iterator[Iterator[Values]]:
    """Runs without end, each twice as long as the last. A run yields its best after each stage."""
    assert problem.objective is not None
    prices = entry_prices(problem.objective)
    if prices.rest:
        raise SizeLimit("the circuit solver minimises only a price for each entry: use the walk")
    encoding = lower(
        problem.with_constraints(problem.requirements), "compact", max_terms, Purpose.MOVES
    )
    analysis = analyse(problem)
    tables = [_relative(_without_forbidden(analysis, *each)) for each in prices.tables.items()]
    words = [encoding.words(permutation) for permutation in prices.tables]
    load_kernel(budget)
    machine = Machine(encoding.net, list(zip(words, tables, strict=True)))
    schedule = _cost_betas(tables)
    for doublings in count():
        (run_seed,) = seed.spawn(1)
        inputs = random_inputs(encoding.net, np.random.default_rng(run_seed), BLOCKS * LANES)
        steps = max(8, machine.moves.neighbourhood // 4) << doublings
        replicas = Replicas(machine, inputs, BLOCKS, run_seed)
        yield anneal(_Lanes(replicas, schedule), steps, np.random.default_rng(run_seed), budget)


def _without_forbidden(analysis: Analysis, permutation: Permutation, table: Floats) -> Floats:
    if not isinstance(permutation, Variable):
        return table
    return np.where(analysis.unknowns[permutation.name].allowed.matrix(), table, np.nan)


def _relative(table: Floats) -> Floats:
    """Each row from 0. A forbidden entry breaks a check, and is priced like its row's dearest."""
    relative = table - np.fmin.reduce(table, axis=1, keepdims=True)
    dearest = np.fmax.reduce(relative, axis=1, keepdims=True, initial=0)
    return np.where(np.isnan(relative), dearest, relative)


def _cost_betas(tables: list[Floats]) -> Floats:
    """From where a typical entry is affordable to where each row's runner-up no longer is."""
    rows = [row[row > 0] for table in tables for row in table if row.any()]
    if not rows:
        return np.zeros(STAGES)
    typical = np.median([np.median(row) for row in rows])
    fine = np.quantile([row.min() for row in rows], 0.25)
    return np.geomspace(1 / typical, 10 / fine, STAGES)


@dataclass(frozen=True)
class _Lanes:
    replicas: Replicas
    schedule: Floats

    @property
    def scores(self) -> Ints:
        return self.replicas.broken.astype(np.int64)

    @property
    def costs(self) -> Floats:
        return self.replicas.cost

    def cost_betas(self) -> Iterator[float]:
        return map(float, self.schedule)

    def keep(self, replicas: Ints) -> None:
        self.replicas.write(take(self.replicas.read(self.replicas.machine.inputs), replicas))

    def advance(self, steps: int, beta: float, cost_beta: float, budget: Budget) -> Values | None:
        self.replicas.advance(steps, budget, beta, cost_beta)
        feasible = np.flatnonzero(self.scores == 0)
        if not len(feasible):
            return None
        cheapest = feasible[self.costs[feasible].argmin()]
        return take(self.replicas.read(self.replicas.machine.outputs), [cheapest])
