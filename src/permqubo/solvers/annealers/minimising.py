"""Minimising with a sampler, under a penalty weight that follows its reads.

The provable weight is far too large to anneal: the rules freeze long before the costs are felt.
The best solutions come where the weight barely holds, and most reads break a rule. So the weight
starts at the size of the costs, and is steered until about a fifth of the reads are solutions. The
temperatures move with it.
"""

from collections.abc import Iterator
from math import exp
from typing import Any

import numpy as np

from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.qubo import Qubo, decoder_of, lines_of, parts_of
from permqubo.solvers.annealers import abilities
from permqubo.solvers.annealers.calls import Calls
from permqubo.solvers.annealers.ceiling import Ceiling
from permqubo.solvers.annealers.landscape import Landscape
from permqubo.solvers.annealers.sampler import Anneal
from permqubo.solvers.annealers.temperatures import beta_range

_WANTED_SHARE = 0.2
"""Of solutions among the reads."""
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 0.2, 0.05, 0.7
"""Of the weight's logarithm."""
_FIRST_WEIGHT = 1.5
"""Times the roughness of the costs."""
_LOWEST_WEIGHT = 1e-9
"""As a share of the first."""
_GROWTH = 3
"""Of the number of terms. Hardware gets no new ones, because they might not embed."""

_LEAST_SWEEPS, _MOST_SWEEPS = 100, 500
"""In the first run. In between, a read has two for each variable."""
_READS, _ROUNDS = 24, 20
_RATIONED_READS, _RATIONED_ROUNDS = 100, 5


class Tuning:
    """The QUBO to anneal next."""

    def __init__(self, qubo: Qubo, growth: float) -> None:
        self._penalties, costs = parts_of(qubo)
        self._lines, self._growth, self._provable = lines_of(qubo), growth, qubo.penalty_weight
        self._ceiling = Ceiling(costs)
        self._start()

    def _start(self) -> None:
        costs = self._ceiling.costs
        self._landscape = Landscape(self._penalties, costs, self._lines, self._growth)
        self.weight = _FIRST_WEIGHT * self._landscape.roughness() or self._provable
        self._limits = _LOWEST_WEIGHT * self.weight, 2 * max(self.weight, self._provable)
        self._step, self._was_rising = _FIRST_STEP, False

    def bqm(self) -> Any:
        return self._landscape.matrix(self.weight).bqm()

    def learn(self, reads: Flags) -> None:
        if not len(reads):
            return
        solutions = reads[self._penalties.energies(reads) == 0]
        if self._ceiling.adjust(solutions):
            self._start()
            return
        self._landscape.correct(reads, self.weight)
        if len(solutions):
            self._landscape.level(solutions)
        self._steer(max(1 - len(solutions) / len(reads) / _WANTED_SHARE, -1))

    def _steer(self, shortfall: float) -> None:
        """The step grows while the weight is far off on one side, and shrinks otherwise."""
        is_rising = shortfall > 0
        is_far = abs(shortfall) == 1 and is_rising == self._was_rising
        self._step = float(np.clip(self._step * (1.5 if is_far else 0.5), _LEAST_STEP, _MOST_STEP))
        self._was_rising = is_rising
        self.weight = float(np.clip(self.weight * exp(self._step * shortfall), *self._limits))


def runs(qubo: Qubo, calls: Calls, is_tuned: bool) -> Iterator[Iterator[Values]]:
    """Each run is twice the work of the last. They end when the calls are spent."""
    sampler, decoder, (warm, cold) = calls.sampler, decoder_of(qubo), beta_range(qubo)
    growth = _GROWTH if abilities.takes_any_couplers(sampler.wrapped) else 1
    tuning = Tuning(qubo, growth) if is_tuned else None
    rounds = _RATIONED_ROUNDS if sampler.is_rationed else _ROUNDS

    def run(reads: int, sweeps: int) -> Iterator[Values]:
        for _ in range(int(min(rounds, calls.left))):
            weight = tuning.weight if tuning else qubo.penalty_weight
            bqm = tuning.bqm() if tuning else qubo.bqm
            if tuning and sampler.leaves_open("beta"):  # its one temperature suits a weight of 1
                bqm.scale(1 / weight)
            bits = calls.read(bqm, Anneal(reads, sweeps, warm / weight, cold / weight))
            yield decoder.read(bits)
            if tuning:
                tuning.learn(bits)

    reads = _RATIONED_READS if sampler.is_rationed else _READS
    sweeps = int(np.clip(2 * qubo.num_variables, _LEAST_SWEEPS, _MOST_SWEEPS))
    while calls.left:
        yield run(reads, sweeps)
        if sampler.leaves_open("num_sweeps"):
            sweeps *= 2
        else:
            reads *= 2
