"""A dimod sampler with the user's options. What they leave open, and it takes, is filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from permqubo.errors import BadInput, Error, GaveUp, shorten
from permqubo.integers import whole
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import bit_rows
from permqubo.solvers.annealers import abilities

NAMED = {"sa": "SimulatedAnnealingSampler", "tabu": "TabuSampler"}
MAX_CALLS = 20
"""By default, for a sampler that is not known to run on this machine. Its calls may be paid for."""

_OWN_SCHEDULES = {"beta_schedule", "schedule"}
_TEMPERATURES = {"beta_range", "beta_min", "beta_max", *_OWN_SCHEDULES}
_TABU = {"num_restarts": 0, "timeout": 1_000}
"""It would otherwise stop by the clock, and not repeat."""


class Anneal(NamedTuple):
    """What to ask for in a call."""

    reads: int
    sweeps: int
    warm: float
    cold: float
    """The first and the last inverse temperature."""


@dataclass(frozen=True)
class Sampler:
    wrapped: Any
    options: Mapping[str, Any]
    max_calls: float

    @classmethod
    def of(cls, solver: Any, options: Mapping[str, Any], max_calls: float | None) -> "Sampler":
        if isinstance(solver, str):
            from dwave import samplers  # slow to load

            solver = getattr(samplers, NAMED[solver])()
        if max_calls is None:
            max_calls = inf if abilities.is_local(solver) else MAX_CALLS
        return cls(solver, _checked(options), max_calls if max_calls == inf else int(max_calls))

    @property
    def name(self) -> str:
        return type(self.wrapped).__name__

    @property
    def is_rationed(self) -> bool:
        return self.max_calls < inf

    @property
    def is_thread_safe(self) -> bool:
        return abilities.comes_from(self.wrapped, "dwave.samplers.sa.", "dwave.samplers.tabu.")

    @property
    def is_tabu(self) -> bool:
        return "num_restarts" in self._keywords

    @cached_property
    def _keywords(self) -> frozenset[str]:
        return abilities.keywords(self.wrapped)

    def leaves_open(self, keyword: str) -> bool:
        """Whether the sampler takes it, and the user's options do not settle it."""
        given = self.options.keys()
        if keyword == "num_sweeps" and given & _OWN_SCHEDULES:
            return False
        if keyword in _TEMPERATURES and given & _TEMPERATURES:
            return False
        return keyword in self._keywords and keyword not in given

    def call(self, bqm: Any, anneal: Anneal, seed: int, **more: Any) -> Flags:
        settings = self._settings(anneal, seed) | more
        reads = settings.get("num_reads", 1)
        if reads == 1 or not abilities.repeats_reads(self.wrapped):
            return self._sample(bqm, settings)
        if self.is_rationed:  # reads that differ are worth more than a run that repeats
            return self._sample(bqm, settings | {"seed": None})
        seeds = np.random.SeedSequence(seed).generate_state(reads).tolist()
        return np.concatenate(
            [self._sample(bqm, settings | {"num_reads": 1, "seed": each}) for each in seeds]
        )

    def _sample(self, bqm: Any, settings: Mapping[str, Any]) -> Flags:
        try:
            sampleset = self.wrapped.sample(bqm, **settings)
            if hasattr(sampleset, "resolve"):
                sampleset.resolve()  # a lazy SampleSet fails only here
        except (Error, MemoryError):
            raise
        except (TypeError, ValueError) as error:
            raise BadInput(f"{self.name} refused the job: {_cause(error)}") from error
        except Exception as error:
            raise GaveUp(f"{self.name} failed: {_cause(error)}") from error
        return bit_rows(sampleset, bqm.num_variables)

    def _settings(self, anneal: Anneal, seed: int) -> dict[str, Any]:
        step = self.options.get("num_sweeps_per_beta", 1)
        wishes = {
            "num_reads": anneal.reads,
            "num_sweeps": -(-anneal.sweeps // step) * step,
            "beta_range": (anneal.warm, anneal.cold),
            "beta_min": anneal.warm,
            "beta_max": anneal.cold,
            **(_TABU if self.is_tabu else {}),
        }
        settings = {name: value for name, value in wishes.items() if self.leaves_open(name)}
        is_seeded = "seed" in self._keywords or "seed" in self.options
        return settings | dict(self.options) | ({"seed": seed} if is_seeded else {})


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    checked = dict(options)
    for name in ("seed", "num_reads"):
        if name in checked and checked[name] is None:
            del checked[name]
    for name, least in {
        "seed": 0,
        "num_reads": 1,
        "num_sweeps": 1,
        "num_sweeps_per_beta": 1,
    }.items():
        if name in checked:
            checked[name] = whole(checked[name], f"the sampler's {name}", least)
    return checked


def _cause(error: Exception) -> str:
    return shorten(str(error), 200) or type(error).__name__
