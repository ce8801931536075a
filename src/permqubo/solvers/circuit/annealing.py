"""Minimising a cost with the circuit solver, by population annealing."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.random import SeedSequence

from permqubo.encodings.registry import lower
from permqubo.model.costs import Cost, Floats
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import take
from permqubo.solvers.budget import Budget
from permqubo.solvers.circuit.replicas import Machine, Replicas, random_inputs
from permqubo.solvers.circuit.simd import LANES

BLOCKS = 2
STAGES = 40
FEASIBLE_SHARE = 0.25
"""Constraints are tightened while fewer replicas than this obey them."""

_MOST_BETA = 30.0


def anneals(
    problem: Problem, cost: Cost, seed: SeedSequence, budget: Budget, max_terms: int
) -> Iterator[Iterator[Values]]:
    """Runs without end, each twice as long as the last. A run yields its best after each stage."""
    lowering = lower(problem.with_constraints(problem.requirements), "compact", max_terms)
    tables = [_relative(term.table) for term in cost.terms]
    words = [lowering.words(term.permutation) for term in cost.terms]
    machine = Machine(lowering.net, list(zip(words, tables, strict=True)))
    schedule = _cost_betas(tables)
    for doublings in count():
        (run_seed,) = seed.spawn(1)
        inputs = random_inputs(lowering.net, np.random.default_rng(run_seed), BLOCKS * LANES)
        steps = max(8, machine.moves.neighbourhood // 4) << doublings
        replicas = Replicas(machine, inputs, BLOCKS, run_seed)
        yield _run(replicas, schedule, steps, np.random.default_rng(run_seed), budget)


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


def _run(
    replicas: Replicas, schedule: Floats, steps: int, generator: np.random.Generator, budget: Budget
) -> Iterator[Values]:
    machine, beta, previous = replicas.machine, 0.5, schedule[0]
    for cost_beta in schedule:
        broken, tighter = replicas.broken, beta
        if (broken == 0).mean() < FEASIBLE_SHARE:
            # A broken check must keep outweighing the cost as that cools.
            growth = cost_beta / previous if previous and beta > _MOST_BETA / 10 else 1
            tighter = beta * growth * 1.05 + 0.15
        rises = (tighter - beta) * broken + (cost_beta - previous) * replicas.cost
        replicas.write(take(replicas.read(machine.inputs), _resampled(rises, generator)))
        beta, previous = tighter, cost_beta
        replicas.advance(steps, budget, beta, cost_beta)
        feasible = np.flatnonzero(replicas.broken == 0)
        if len(feasible):
            yield take(replicas.read(machine.outputs), [feasible[replicas.cost[feasible].argmin()]])


def _resampled(rises: Floats, generator: np.random.Generator) -> Ints:
    """Replicas multiply or die out as the colder temperature favours them."""
    ends = np.cumsum(np.exp(rises.min() - rises))
    marks = (np.arange(len(rises)) + generator.random()) / len(rises) * ends[-1]
    return np.asarray(np.searchsorted(ends[:-1], marks))
