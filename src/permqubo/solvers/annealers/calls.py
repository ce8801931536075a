"""A series of calls to a sampler: the size and the seed of each, and what they add up to.

A local sampler gets many short calls, because Ctrl-C and the time limit must wait for a call to
end. A rationed one gets few calls, each as large as is useful.
"""

import time
from functools import partial
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from permqubo.errors import BadInput, GaveUp, counted
from permqubo.permutations.arithmetic import Flags
from permqubo.solvers.annealers import abilities
from permqubo.solvers.annealers.sampler import Anneal, Sampler
from permqubo.solvers.batches import run_on_cores
from permqubo.solvers.budget import Budget

SWEEPS = 1_000
"""Of a read, to begin with."""
LANES = 2
"""Calls side by side. It is not the number of cores, so that a seed repeats on any machine."""

MORE_CALLS = "raise it with --max-calls (max_calls in Python)"

_UPDATES_PER_CALL = 30_000_000
"""Sweeps times variables times reads: about half a second of annealing."""
_PYTHON_SLOWDOWN = 2_000
"""Of dimod's own samplers."""
_LEAST_SHARED_UPDATES = 1_000_000
_MOST_SWEEPS_PER_VARIABLE = 100
"""Beyond that, new starts find more than longer anneals."""
_LEAST_SWEEPS = 100
_TABU_READS = 8
_MOST_BITS = 1 << 28
_SEEDS = 1 << 31


class Calls:
    def __init__(self, sampler: Sampler, size: int, seed: SeedSequence, budget: Budget) -> None:
        if "seed" in sampler.options:  # it takes the place of ours, so each call still has its own
            seed = SeedSequence(sampler.options["seed"], spawn_key=seed.spawn_key)
        self.sampler, self.budget = sampler, budget
        self.generator = np.random.default_rng(seed)
        self.made = self.reads = self.most_received = 0
        self._size = size
        is_slow = abilities.comes_from(sampler.wrapped, "dimod.reference.samplers.")
        updates = _UPDATES_PER_CALL // (_PYTHON_SLOWDOWN if is_slow else 1)
        self._sweeps_per_call = max(updates // max(size, 1), _LEAST_SWEEPS)
        self._last: tuple[int, float] | None = None
        """The sweeps of all reads in the last rationed call, and its seconds."""

    @property
    def left(self) -> float:
        return self.sampler.max_calls - self.made

    @property
    def most_reads(self) -> int | None:
        """In one call, or None if the sampler cannot be told."""
        if not self.sampler.leaves_open("num_reads"):
            return self.sampler.options.get("num_reads")
        most = abilities.most_reads(self.sampler.wrapped, self.sampler.options)
        return min(most, max(1, _MOST_BITS // max(self._size, 1)))

    @property
    def spent(self) -> str:
        calls, reads = counted(self.made, "call"), counted(self.reads, "read")
        return f"{calls} to {self.sampler.name} with {reads}"

    @property
    def limit_reached(self) -> str:
        return f"the limit on calls was reached; {MORE_CALLS}"

    def read(self, bqm: Any, wish: Anneal) -> Flags:
        """At least one call. There may be fewer reads than wished for, or shorter ones."""
        assert self.left > 0
        if not self._size:
            return np.empty((wish.reads, 0), bool)
        longest = max(SWEEPS, _MOST_SWEEPS_PER_VARIABLE * self._size)
        if not self._can_resume:
            longest = min(longest, self._sweeps_per_call)
        sweeps = self.sampler.options.get("num_sweeps", min(wish.sweeps, longest))
        wish = wish._replace(reads=min(wish.reads, self.most_reads or 1), sweeps=sweeps)
        try:
            bits = (self._rationed if self.sampler.is_rationed else self._freely)(bqm, wish)
        except BadInput as error:
            if not self.reads:
                raise
            raise GaveUp(str(error)) from error.__cause__  # the input was good enough before
        self.reads += len(bits)
        self.most_received = max(self.most_received, len(bits))
        return bits

    def _rationed(self, bqm: Any, wish: Anneal) -> Flags:
        anneal = wish._replace(reads=min(wish.reads, self._timely_reads(wish)))
        start = time.monotonic()
        self.made += 1
        bits = self.sampler.call(bqm, anneal, self._seed())
        self._last = anneal.reads * anneal.sweeps, time.monotonic() - start
        return bits

    def _timely_reads(self, wish: Anneal) -> int:
        """So that the call ends near the time limit. It is never smaller than the last one."""
        if self._last is None:
            is_annealer = (
                self.sampler.leaves_open("num_sweeps") or "num_sweeps" in self.sampler.options
            )
            return ceil(4 * self._sweeps_per_call / wish.sweeps) if is_annealer else wish.reads
        sweeps, seconds = self._last
        growth = max(1, self.budget.remaining / max(2 * seconds, 1e-6))
        return ceil(min(wish.reads, sweeps * growth / wish.sweeps))

    def _freely(self, bqm: Any, wish: Anneal) -> Flags:
        is_shared = (
            self.sampler.is_thread_safe
            and self.sampler.leaves_open("num_reads")
            and wish.reads * wish.sweeps * self._size >= _LEAST_SHARED_UPDATES
        )
        lanes = LANES if is_shared else 1
        most = _TABU_READS if self.sampler.is_tabu else max(1, self._sweeps_per_call // wish.sweeps)
        anneal = wish._replace(reads=min(ceil(wish.reads / lanes), most))
        stages = self._stages(anneal)
        jobs = [
            partial(self._through, bqm, stages, [self._seed() for _ in stages])
            for _ in range(lanes)
        ]
        self.made += lanes * len(stages)
        return np.concatenate(run_on_cores(jobs, self.budget))

    @property
    def _can_resume(self) -> bool:
        keywords = ("initial_states", "beta_range", "num_sweeps", "num_reads")
        is_ocean = abilities.comes_from(self.sampler.wrapped, "dwave.samplers.sa.")
        return (
            is_ocean
            and not self.sampler.is_rationed
            and all(map(self.sampler.leaves_open, keywords))
        )

    def _stages(self, anneal: Anneal) -> list[Anneal]:
        """An anneal that is too long for one call goes on in the next."""
        if not self._can_resume:
            return [anneal]
        count = ceil(anneal.sweeps / self._sweeps_per_call)
        betas = np.geomspace(anneal.warm, anneal.cold, count + 1).tolist()
        return [Anneal(anneal.reads, anneal.sweeps // count, *ends) for ends in pairwise(betas)]

    def _through(self, bqm: Any, stages: list[Anneal], seeds: list[int], budget: Budget) -> Flags:
        bits = self.sampler.call(bqm, stages[0], seeds[0])
        for stage, seed in zip(stages[1:], seeds[1:], strict=True):
            budget.check()
            states = bits.astype(np.int8), range(self._size)
            bits = self.sampler.call(bqm, stage, seed, initial_states=states)
        return bits

    def _seed(self) -> int:
        return int(self.generator.integers(_SEEDS))
