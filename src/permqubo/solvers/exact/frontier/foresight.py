"""Telling early that the states will be too many for the memory or the time.

A plan's own bound is often far too high, because it knows nothing of pruning. So the sweep starts,
and once it has grown wide the layers to come are forecast from those so far. The forecast leans
low: a wrong one should waste a second, and not refuse what could be done.
"""

from math import log2

import numpy as np

from permqubo.model.operators import Floats
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.frontier import patterns
from permqubo.solvers.exact.frontier.plan import Plan

MAX_BYTES = 2 << 30

_WIDE_CELLS = 100_000
"""States times choices, from which on a layer is worth a forecast."""
_BRISK_GROWTH = 1.5

# Measured costs, in bytes and in the units of `Effort`.
_KEPT_BYTES_PER_EDGE = 8
_WORKING_BYTES_PER_EDGE = 30
_BYTES_PER_WORD = 18
_BYTES_PER_LONG_WEIGHT = 44
_WORK_PER_STEP = 12_000
_WORK_PER_CALL = 250
_WORK_PER_CELL = 0.6
_WORK_PER_CALL_AND_CELL = 0.06
_WORK_PER_EDGE = 2
_WORK_PER_LONG_WEIGHT = 5


class TooManyStates(TooMuchWork):
    pass


class Foresight:
    def __init__(self, plan: Plan, effort: Effort, limb_count: int) -> None:
        """With limbs the sweep seeks an optimum, and keeps one edge for each state."""
        self._plan, self._effort, self._limb_count = plan, effort, limb_count
        self._log_widths: list[float] = []
        self._kept_bytes = self._layer_edges = 0.0
        self._density, self._words = 1.0, 1

        calls = np.array([len(step.computed) + len(step.remembered) for step in plan.steps])
        passes = np.array([sum(map(patterns.passes_of, step.computed)) for step in plan.steps])
        self._step_work = _WORK_PER_STEP + _WORK_PER_CALL * (calls + passes)
        self._state_work = plan.choice_counts * _WORK_PER_CELL + _WORK_PER_CALL_AND_CELL * (
            plan.choice_counts * calls + passes
        )
        # A weight has at most the bits of the choices to come, and often about half.
        choices = np.minimum(plan.choice_counts, plan.n - np.arange(len(plan.steps)))
        bits = np.log2(choices.clip(min=1))[::-1].cumsum()[::-1]
        is_long = (bits > 63) & (limb_count == 0)
        self._state_bytes = 12 + is_long * (_BYTES_PER_LONG_WEIGHT + bits / 16)
        self._edge_work = (
            _WORK_PER_EDGE + limb_count + is_long * (_WORK_PER_LONG_WEIGHT + bits / 400)
        )
        self._edge_bytes = 0 if limb_count else _KEPT_BYTES_PER_EDGE
        self._degrees = choices
        effort.foresee(self._step_work.sum())

    def begin(self, states: int, words: int) -> None:
        """Before each step."""
        step = len(self._log_widths)
        if step:
            offered = 2 ** self._log_widths[-1] * self._degrees[step - 1]
            self._density = self._layer_edges / max(1, offered)
        self._log_widths.append(log2(max(1, states)))
        self._layer_edges, self._words = 0, words
        self._effort.spend(self._step_work[step])
        if states * self._plan.choice_counts[step] > _WIDE_CELLS:
            self._look_ahead(step)

    def note(self, states: int, edges: int) -> None:
        """After each part of a step."""
        step = len(self._log_widths) - 1
        self._layer_edges += edges
        self._kept_bytes += states * self._state_bytes[step] + edges * self._edge_bytes
        self._check_memory(0, self._layer_edges)
        work = states * self._state_work[step] + edges * self._edge_work[step] * self._words**0.5
        self._effort.spend(work, f"the frontier: position {step + 1} of {len(self._plan.steps)}")

    def _check_memory(self, more_kept: float, widest: float) -> None:
        per_edge = _WORKING_BYTES_PER_EDGE + _BYTES_PER_WORD * (self._words + self._limb_count - 1)
        if self._kept_bytes + more_kept + widest * per_edge > MAX_BYTES:
            raise TooManyStates(
                f"the frontier would have too many states for {MAX_BYTES / 2**30:g} GiB of memory"
            )

    def _look_ahead(self, step: int) -> None:
        states = np.exp2(self._forecast(step).clip(max=100))
        edges = np.minimum(states * self._degrees[step:] * self._density, states * self._plan.n)
        kept = states @ self._state_bytes[step:] + edges.sum() * self._edge_bytes
        self._check_memory(kept, edges.max())
        work = states @ self._state_work[step:] + edges @ self._edge_work[step:]
        if work > self._effort.limit - self._effort.spent:
            raise TooManyStates("the frontier would have too many states for the time limit")

    def _forecast(self, step: int) -> Floats:
        """The logarithm of the width of this layer, and of each later one but the last."""
        widths, varieties = self._log_widths, self._plan.log_varieties[:-1]
        ahead = np.arange(len(varieties) - step)
        growths = np.diff(widths[-3:])

        # The states for each vector of counts stay as many, or go on thinning out.
        thinning = min(0, growths[-1] - varieties[step] + varieties[step - 1]) if step else 0
        forecast = widths[-1] + varieties[step:] - varieties[step] + thinning * ahead
        if len(growths) == 2 and growths[0] > growths[1] > log2(_BRISK_GROWTH):
            # Or, where little merges, the growth goes on slowing as it has, and a little faster.
            slowing = 1.5 * max(growths[0] - growths[1], growths[1] / len(ahead))
            trend = widths[-1] + growths[1] * ahead - slowing * ahead * (ahead + 1) / 2
            forecast = np.maximum(forecast, trend)
        return np.asarray(np.minimum(forecast, self._plan.log_widths[step:-1]))
