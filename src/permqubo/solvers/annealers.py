"""Any dimod sampler, on the QUBO as it is."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from permqubo.errors import BadInput, GaveUp, SizeLimit, shorten
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import bit_rows
from permqubo.qubo.qubo import Qubo, decoder_of, matrix_of
from permqubo.solvers.batches import Batch, Drawer, concatenate
from permqubo.solvers.budget import Budget, OutOfTime

NAMED = {"sa": "SimulatedAnnealingSampler", "tabu": "TabuSampler"}

BETA_RANGE = (2.0, 10.0)
"""In units of the gap. A warmer start is wasted, and a warmer end leaves stray broken gadgets."""
SWEEPS = 1_000
MAX_TABU_VARIABLES = 5_000

_BARRIER_BETA = 8
_BATCH_SIZE = 256
_UPDATES_PER_CALL = 30_000_000
"""About half a second of annealing. Ctrl-C has to wait for a call to end."""


@dataclass(frozen=True)
class Annealer:
    """A sampler with its settings. What the user does not set, and it accepts, is chosen here."""

    qubo: Qubo
    sampler: Any
    options: Mapping[str, Any]
    is_own: bool = False
    """Made here, and so known to be safe on several threads."""

    @classmethod
    def of(cls, qubo: Qubo, solver: Any, options: Mapping[str, Any] | None) -> "Annealer":
        if solver == "tabu" and qubo.num_variables > MAX_TABU_VARIABLES:
            raise SizeLimit(
                f"tabu stores a dense matrix, so it is limited to {MAX_TABU_VARIABLES:,} "
                f"variables, and this QUBO has {qubo.num_variables:,}"
            )
        if isinstance(solver, str):
            from dwave import samplers  # slow to load

            return cls(qubo, getattr(samplers, NAMED[solver])(), dict(options or {}), is_own=True)
        return cls(qubo, solver, dict(options or {}))

    def rounds(
        self, reads: int, seed: SeedSequence, budget: Budget
    ) -> Generator[Flags, bool | None, None]:
        """Reads without end. Send True for longer anneals from then on."""
        generator = np.random.default_rng(seed)
        size = max(self.qubo.num_variables, 1)
        longest = max(SWEEPS // 10, _UPDATES_PER_CALL // size)
        sweeps = min(SWEEPS, longest)
        while True:
            budget.check()
            per_read = self.options.get("num_sweeps", sweeps) * size
            batch = int(np.clip(_UPDATES_PER_CALL // per_read, 1, reads))
            if (yield self._read(batch, sweeps, int(generator.integers(1 << 31)), budget)):
                sweeps = min(2 * sweeps, longest)

    def _read(self, reads: int, sweeps: int, seed: int, budget: Budget) -> Flags:
        if not self.qubo.num_variables:
            return np.empty((reads, 0), bool)
        accepted = getattr(self.sampler, "parameters", None) or {}
        chosen: dict[str, Any] = {"num_reads": reads, "seed": seed}
        if "beta_range" in accepted:
            chosen |= {"beta_range": self._beta_range, "num_sweeps": sweeps}
        if "num_restarts" in accepted:  # tabu would otherwise stop by the clock, and not repeat
            chosen |= {"num_reads": min(reads, 8), "num_restarts": 0, "timeout": 1_000}
        settings = {name: value for name, value in chosen.items() if name in accepted}
        if {"beta_schedule", "beta_schedule_type"} & self.options.keys():
            settings = {name: settings[name] for name in settings.keys() & {"num_reads", "seed"}}
        try:
            sampleset = self.sampler.sample(self.qubo.bqm, **settings | dict(self.options))
        except (TypeError, ValueError) as error:
            name = type(self.sampler).__name__
            raise BadInput(f"{name} refused the job: {shorten(str(error), 200)}") from error
        return bit_rows(sampleset, self.qubo.num_variables)

    @cached_property
    def _beta_range(self) -> tuple[float, float]:
        """It starts warmer where large couplings make high barriers."""
        warm, cold = (beta / self.qubo.penalty_weight for beta in BETA_RANGE)
        couplings = np.abs(matrix_of(self.qubo).upper.data)
        barrier = np.quantile(couplings, 0.9) if len(couplings) else 1
        return min(warm, float(_BARRIER_BETA / barrier)), cold

    def drawer(self) -> Drawer:
        return Drawer("none", "reads of energy 0", self._draw, _BATCH_SIZE, self.is_own)

    def _draw(self, count: int, seed: SeedSequence, budget: Budget) -> Batch:
        matrix, decoder = matrix_of(self.qubo), decoder_of(self.qubo)
        hauls = [decoder.read(np.empty((0, matrix.size), bool))]
        hits = reads = 0
        lowest = np.inf
        rounds = self.rounds(max(count, 32), seed, budget)
        missed = None
        try:
            while hits < count:
                budget.check(f"{hits:,} of {reads:,} reads have energy 0")
                bits = rounds.send(missed)
                energies = matrix.energies(bits)
                ground = np.random.default_rng(seed).permutation(bits[energies == 0])
                hauls.append(decoder.read(ground[: count - hits]))
                hits, reads = hits + len(ground), reads + len(bits)
                lowest, missed = energies.min(initial=lowest), not hits
        except OutOfTime as error:
            raise GaveUp(
                f"{error}; in one batch {hits:,} of {reads:,} reads had energy 0, and the lowest "
                f"energy was {lowest:g}; the circuit solver reaches much further"
            ) from None
        return Batch(concatenate(hauls), hits, reads)
