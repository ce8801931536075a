"""The circuit's replicas as a population to draw from. They are read at fixed times."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit.netlist import InputDomain, Netlist
from permqubo.encodings.encoding import Purpose
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import NoSolution
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.samples import Guarantee
from permqubo.qubo.source import Source, make_source
from permqubo.solvers.batches import Batch, Drawer, concatenate, take
from permqubo.solvers.budget import Budget
from permqubo.solvers.circuit.replicas import Machine, Replicas, load_kernel, random_inputs
from permqubo.solvers.circuit.simd import LANES
from permqubo.solvers.metropolis import equilibrium
from permqubo.solvers.metropolis.equilibrium import Demand, Population, Shares, Survey
from permqubo.solvers.metropolis.mixing import Snapshot

PILOT_BLOCKS = 2
BATCH_SIZE = 256

_GROWTH_FOR_SEARCH = 3
"""A list of cycles is at most this much larger with the words of its permutation."""


def prepare(source: Source, demand: Demand, seed: SeedSequence, budget: Budget) -> Drawer:
    budget.check("compiling the circuit")
    if source.simplified.contradictory:
        raise NoSolution
    has_lists = any(each.domain is InputDomain.LISTING for each in source.netlist.inputs.values())
    if source.problem and (source.encoding != "compact" or has_lists):
        # Every encoding has the same solutions, and this one computes every wire from them.
        limit = max(MAX_TERMS, _GROWTH_FOR_SEARCH * source.netlist.term_bound)
        source = make_source(source.problem, "compact", limit, Purpose.MOVES)
    load_kernel(budget)
    return equilibrium.prepare(_Lanes(source.netlist, seed), demand, budget)


class _Lanes(Population):
    """Its work is counted in steps."""

    shares = Shares(least=0.12, wanted=0.3, most=0.5)
    patience = 1 << 17, 8
    frozen_beta = 12.0

    def __init__(self, netlist: Netlist, seed: SeedSequence) -> None:
        machine = Machine(netlist)
        inputs = random_inputs(netlist, np.random.default_rng(seed), PILOT_BLOCKS * LANES)
        self._replicas = Replicas(machine, inputs, PILOT_BLOCKS, seed)
        # Listings roam unpinned, so `encode` has to compute them anew.
        free = [
            name for name, each in netlist.inputs.items() if each.domain is not InputDomain.LISTING
        ]
        self._reported = list(dict.fromkeys(machine.outputs + free))
        self._most_solved = self.work = 0
        self.first_stage = max(32, min(machine.moves.neighbourhood // 4, 8 * machine.moves.entries))
        self.scores, self.solutions = self._replicas.broken.astype(np.int64), {}
        if netlist.multiplicity is None:
            self.bias = "solutions differ in their number of ground states"

    def advance(self, steps: int, beta: float, budget: Budget) -> Ints:
        self._replicas.advance(steps, budget, beta)
        self.work += steps
        self.scores = self._replicas.broken.astype(np.int64)
        solved = self.scores == 0
        if solved.sum() > self._most_solved:
            self._most_solved = int(solved.sum())
            self.solutions = take(self._replicas.read(self._reported), solved)
        return np.bincount(self.scores)

    def surveys(self, interval: int, beta: float, budget: Budget) -> Iterator[Survey]:
        before = self._snapshot()
        counts = self.advance(interval, beta, budget)
        yield Survey(counts, self._snapshot().remembers(before))

    def _snapshot(self) -> Snapshot:
        return Snapshot.of(
            self.scores, self._replicas.read(self._replicas.machine.outputs).values()
        )

    def drawer(self, guarantee: Guarantee, method: str, interval: int, beta: float) -> Drawer:
        machine = self._replicas.machine
        ancestors = self._replicas.read(machine.inputs)
        harvest = _Harvest(machine, ancestors, self._reported, beta, interval)
        return Drawer(guarantee, method, harvest, BATCH_SIZE, threaded=True)


@dataclass(frozen=True)
class _Harvest:
    machine: Machine
    ancestors: Values
    reported: list[str]
    beta: float
    interval: int

    def __call__(self, count: int, seed: SeedSequence, budget: Budget) -> Batch:
        chosen = np.random.default_rng(seed).permutation(PILOT_BLOCKS * LANES)[:LANES]
        replicas = Replicas(self.machine, take(self.ancestors, chosen), 1, seed)
        hauls, missing = [take(replicas.read(self.reported), slice(0))], count
        while missing:
            replicas.advance(self.interval, budget, self.beta)
            solved = np.flatnonzero(replicas.broken == 0)[:missing]
            hauls.append(take(replicas.read(self.reported), solved))
            missing -= len(solved)
        return Batch(concatenate(hauls))
