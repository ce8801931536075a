"""The solutions as paths through the layers: counted backwards, and found by their numbers.

A state's weight is the number of its completions. A uniform number below the first weight picks a
uniform path, with no rounding anywhere. A layer of one state parts the graph into independent
stretches. Each is counted by itself, which keeps the weights short.
"""

from collections.abc import Callable
from functools import cached_property
from math import factorial, log2, prod
from typing import NamedTuple

import numpy as np

from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints, invert
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.exact.family import Family, arrangements, log_factorial
from permqubo.solvers.exact.frontier.plan import Plan
from permqubo.solvers.exact.frontier.stock import Stock
from permqubo.solvers.exact.frontier.sweep import Edges, sweep
from permqubo.solvers.randomness import Randomness

_BATCH_STATES = 1 << 15


class _Layer(NamedTuple):
    starts: Numbers
    """Each state's first edge, and last the number of edges."""
    picks: Ints
    ways: Ints | None
    """None if each edge stands for one point."""
    targets: Ints
    later: Numbers
    """The weights of the next layer."""

    def shares(self, edges: Ints | slice, dtype: type) -> Numbers:
        weights: Numbers = self.later[self.targets[edges]].astype(dtype, copy=False)
        return weights if self.ways is None else weights * self.ways[edges]


class Frontier(Family):
    name = "the frontier"
    passes = 8

    def __init__(self, plan: Plan, effort: Effort) -> None:
        self._n, self._inverted = plan.n, plan.inverted
        self._order, self._stock = plan.order, plan.stock
        self._tail = plan.n - len(plan.order)
        self._layers: list[_Layer] = []
        self._stretches: dict[int, int] = {}
        """For each layer of one state, the number of paths to the next such."""

        steps = list(sweep(plan, effort))
        weights: Numbers = np.ones(steps[-1].target_count, np.int64)
        while steps:
            self._layers.append(layer := _layer(steps.pop(), weights))
            weights = self._weights(layer, effort.budget)
            if len(weights) == 1:
                self._stretches[len(steps)], weights = int(weights[0]), np.ones(1, np.int64)
        self._layers.reverse()

    def _weights(self, layer: _Layer, budget: Budget) -> Numbers:
        dtype = _holding(layer.later, self._n)
        weights: Numbers = np.zeros(len(layer.starts) - 1, dtype)
        for first in range(0, len(weights), _BATCH_STATES):
            budget.check()
            starts = layer.starts[first : first + _BATCH_STATES + 1]
            if len(alive := np.flatnonzero(starts[1:] > starts[:-1])):
                shares = layer.shares(slice(starts[0], starts[-1]), dtype)
                weights[first + alive] = np.add.reduceat(shares, starts[alive] - starts[0])
        return weights

    @cached_property
    def size(self) -> int:
        return prod(self._stretches.values()) * factorial(self._tail)

    @property
    def is_empty(self) -> bool:
        return not all(self._stretches.values())

    @property
    def log_size(self) -> float:
        return sum(map(log2, self._stretches.values())) + log_factorial(self._tail)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        def numbers(paths: int) -> Numbers:
            if paths < 2**63:
                return randomness.below(paths, (count,))
            return np.array([randomness.long_below(paths) for _ in range(count)], object)

        picks, ways = self._walk(count, numbers, budget.check)
        return self._rows(picks, ways, randomness.shuffles(count, self._tail))

    def members(self, ranks: Ints) -> Ints:
        def numbers(paths: int) -> Numbers:
            nonlocal ranks
            ranks, within = np.divmod(ranks, paths)
            return within

        picks, ways = self._walk(len(ranks), numbers, lambda: None)
        return self._rows(picks, ways, arrangements(ranks, range(self._tail, 0, -1)))

    def _walk(
        self, count: int, numbers: Callable[[int], Numbers], pause: Callable[[], None]
    ) -> tuple[Numbers, Numbers]:
        """The choices along the paths that have the given numbers in each stretch."""
        picks, ways = np.zeros((2, len(self._layers), count), np.int32)
        states = ranks = np.zeros(count, np.int64)
        for step, layer in enumerate(self._layers if count else []):
            pause()
            if step in self._stretches:
                ranks = numbers(self._stretches[step])
            edges, ranks = _edges_taken(layer, states, ranks, self._n)
            picks[step], states = layer.picks[edges], layer.targets[edges]
            if layer.ways is not None:
                weights = layer.later[states]
                ways[step], ranks = ranks // weights, ranks % weights
        return picks, ways

    def _rows(self, picks: Ints, ways: Ints, tail: Ints) -> Ints:
        return rows_of(self._stock, self._order, self._inverted, picks, ways, tail)


def rows_of(stock: Stock, order: Ints, inverted: bool, picks: Ints, ways: Ints, tail: Ints) -> Ints:
    entries = stock.entries(picks, ways, tail)
    positions = np.concatenate([order, np.delete(np.arange(entries.shape[1]), order)])
    rows = np.ascontiguousarray(entries[:, np.argsort(positions)])
    return invert(rows) if inverted else rows


def _layer(edges: Edges, later: Numbers) -> _Layer:
    starts = np.zeros(len(edges.degrees) + 1, np.int32)
    starts[1:] = edges.degrees.cumsum()
    ways = edges.ways if edges.ways.max(initial=1) > 1 else None
    return _Layer(starts, edges.picks, ways, edges.targets, later)


def _holding(weights: Numbers, count: int) -> type:
    """A type for sums of so many of the weights."""
    is_short = weights.dtype != object and int(weights.max(initial=0)) * count < 2**63
    return np.int64 if is_short else object


def _edges_taken(layer: _Layer, states: Ints, ranks: Numbers, n: int) -> tuple[Ints, Numbers]:
    """The edge whose share holds each rank, and the rank within that share."""
    visited, visits = np.unique(states, return_inverse=True)
    degrees = layer.starts[visited + 1] - layer.starts[visited]
    firsts = degrees.cumsum() - degrees
    edges = np.arange(degrees.sum()) + np.repeat(layer.starts[visited] - firsts, degrees)
    dtype = _holding(layer.later, n * len(visited))
    sums = np.concatenate([np.zeros(1, dtype), layer.shares(edges, dtype).cumsum()])
    ranks = ranks.astype(dtype, copy=False) + sums[firsts[visits]]
    places = np.searchsorted(sums, ranks, side="right") - 1
    return edges[places], ranks - sums[places]
