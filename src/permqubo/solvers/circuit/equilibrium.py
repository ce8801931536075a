"""Uniform draws from the circuit solver.

At any fixed temperature all solutions are equally likely, so the replicas that are solutions at
a fixed time are uniform, once the population is in equilibrium. The first hits of a cooling run
are not: they favour shapes that are easy to reach.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit.netlist import Domain, Netlist
from permqubo.errors import GaveUp, NoSolution
from permqubo.model.node import Values
from permqubo.qubo.samples import Guarantee
from permqubo.qubo.source import Source, source_of
from permqubo.solvers.batches import Batch, Drawer, concatenate, take
from permqubo.solvers.budget import Budget, OutOfTime
from permqubo.solvers.circuit.mixing import Snapshot
from permqubo.solvers.circuit.replicas import Machine, Replicas, random_inputs
from permqubo.solvers.circuit.simd import LANES

PILOT_BLOCKS = 2
BATCH_SIZE = 256

LEAST_SHARE, WANTED_SHARE, MOST_SHARE = 0.12, 0.3, 0.5
"""Of replicas that are solutions. Colder runs yield more, and mix exponentially slower."""
FROZEN_BETA = 12.0
_PATIENCE_STEPS = 1 << 17


def prepare(source: Source, count: int, seed: SeedSequence, budget: Budget) -> Drawer:
    """Tune a pilot population. Every batch then starts from copies of it."""
    budget.check("compiling the circuit")
    if source.simplified.contradictory:
        raise NoSolution
    if source.problem and source.encoding != "compact":
        # Every encoding has the same solutions, and this one computes every wire from them.
        source = source_of(source.problem, "compact")
    pilot = _Pilot(source.netlist, count, seed, budget)
    try:
        return pilot.tune()
    except OutOfTime as error:
        if pilot.has_enough():
            return pilot.first_hits(f"{error} before the replicas had mixed")
        raise GaveUp(
            f"{error}; {pilot.most_solved} replicas found a solution, "
            f"and the best of the others broke {pilot.fewest_broken()} checks"
        ) from None


class _Pilot:
    def __init__(self, netlist: Netlist, count: int, seed: SeedSequence, budget: Budget) -> None:
        self.count, self.budget = count, budget
        self.uniform = netlist.multiplicity is not None
        machine = Machine(netlist)
        inputs = random_inputs(netlist, np.random.default_rng(seed), PILOT_BLOCKS * LANES)
        self.replicas = Replicas(machine, inputs, PILOT_BLOCKS, seed)
        # Listings roam unpinned, so `encode` has to compute them anew.
        free = [name for name, each in netlist.inputs.items() if each.domain is not Domain.LISTING]
        self.reported = list(dict.fromkeys(machine.outputs + free))
        self.stage = max(32, min(machine.moves.neighbourhood // 4, 8 * machine.moves.entries))
        self.beta = 0.0
        self.steps = 0
        self.most_solved = 0
        self.best_haul: Values = {}

    def tune(self) -> Drawer:
        while not self._cool():
            if self.has_enough():
                return self.first_hits("the replicas froze before they mixed")
            self.beta, self.stage = 0.0, 2 * self.stage
        if not self.uniform:
            reason = "solutions differ in their number of ground states"
            return self.first_hits(reason) if self.has_enough() else self._drawer("none", reason)
        patience = self.steps + max(_PATIENCE_STEPS, 8 * self.steps)
        while not self._mixes():
            if self.steps > patience:
                self.stage = max(1, self.stage // 16)
                return self._drawer(
                    "none", f"the replicas had not mixed after {self.steps:,} steps"
                )
        self.stage *= 2
        return self._drawer("asymptotic", "mixing checked")

    def _cool(self) -> bool:
        """Cool whenever the score stops falling, until solutions are common. False if frozen."""
        while self.beta < FROZEN_BETA:
            before = self.replicas.broken.mean()
            share = self._advance("cooling")
            if share >= LEAST_SHARE or (not self.uniform and self.has_enough()):
                return True
            after = self.replicas.broken
            if before - after.mean() <= 0.1 * after.std():
                self.beta += 0.15 + 0.05 * self.beta
        return False

    def _mixes(self) -> bool:
        """Run one stage. Unless it shows equilibrium, correct the temperature or double it."""
        before = Snapshot.of(self.replicas)
        share = self._advance("mixing")
        if share < LEAST_SHARE or (share > MOST_SHARE and self.beta > 0):
            self.beta = self._reweighted_beta()
        elif Snapshot.of(self.replicas).remembers(before):
            self.stage *= 2
        else:
            return True
        return False

    def _reweighted_beta(self) -> float:
        """The nearby temperature at which today's scores predict the wanted share."""
        broken = self.replicas.broken
        if broken.all() or not broken.any():
            return max(0, self.beta + (0.2 if broken.any() else -0.2))
        changes = np.linspace(-0.3, 0.3, 25)
        weights = np.exp(np.minimum(-np.outer(changes, broken), 50)).sum(axis=1)
        misses = np.abs((broken == 0).sum() / weights - WANTED_SHARE)
        return max(0, self.beta + float(changes[misses.argmin()]))

    def _advance(self, doing: str) -> float:
        self.replicas.advance(self.stage, self.budget, self.beta)
        self.steps += self.stage
        solved = self.replicas.broken == 0
        if solved.sum() > self.most_solved:
            self.most_solved = int(solved.sum())
            self.best_haul = take(self.replicas.read(self.reported), solved)
        share = float(solved.mean())
        self.budget.check(f"{doing}: step {self.steps:,}, β = {self.beta:.2f}, {share:.0%} solved")
        return share

    def has_enough(self) -> bool:
        return self.most_solved >= max(self.count, 1)

    def fewest_broken(self) -> int:
        broken = self.replicas.broken
        return int(broken[broken > 0].min(initial=broken.max()))

    def first_hits(self, reason: str) -> Drawer:
        return Drawer.holding(self.best_haul, f"first hits: {reason}")

    def _drawer(self, guarantee: Guarantee, remark: str) -> Drawer:
        machine = self.replicas.machine
        ancestors = self.replicas.read(machine.inputs)
        harvest = _Harvest(machine, ancestors, self.reported, self.beta, self.stage)
        method = f"Metropolis at β = {self.beta:.2f}, read every {self.stage:,} steps; {remark}"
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
