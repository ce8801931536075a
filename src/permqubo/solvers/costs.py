"""Comparing the costs of solutions, with no tolerance.

Any tolerance is wrong at some scale: beside a large offset or a huge entry it swallows real
differences, and so proves what is false. So a sum of floats is taken as an exact fraction.
"""

from fractions import Fraction
from math import fsum
from typing import TypeAlias

import numpy as np

from permqubo.analysis.sums import summands
from permqubo.model.arrays import Array
from permqubo.model.node import Values, descendants
from permqubo.model.operators import Kind, Numbers
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import take

Cost: TypeAlias = int | Fraction

_BATCH_ELEMENTS = 1 << 22


def cost_text(cost: float) -> str:
    """Without the noise of rounding, and without losing the units beside a large offset."""
    return str(int(cost)) if cost == int(cost) else f"{cost:.{12 if abs(cost) < 1e6 else 16}g}"


class Costs:
    """The values of one objective."""

    def __init__(self, objective: Array) -> None:
        self._is_whole = objective.kind is not Kind.REAL
        constant, self._arrays = (0, [objective]) if self._is_whole else summands(objective)
        self._constant = _exact_sum(np.array([constant]))
        sizes = (
            each.size for each in descendants(objective) if isinstance(each, Array) and each.sizes
        )
        self._batch = max(1, _BATCH_ELEMENTS // max([1, *objective.sizes.values(), *sizes]))

    @property
    def floor(self) -> Cost:
        """No permutations cost less, whatever the constraints."""
        return sum(map(least_sum, self._arrays), self._constant)

    def cheapest(self, values: Values) -> tuple[Cost, int]:
        """The least cost, and the first row that has it."""
        found = []
        for start in range(0, row_count(values), self._batch):
            terms = self._terms(take(values, slice(start, start + self._batch)))
            row = int(terms.sum(axis=1).argmin()) if self._is_whole else _least_sum(terms)
            found.append((self._constant + _exact_sum(terms[row]), start + row))
        return min(found)

    def above(self, values: Values, least: Cost) -> Numbers:
        """By how much each row costs more than `least`. The subtraction comes before rounding."""
        excess = []
        for start in range(0, row_count(values), self._batch):
            rest = self._constant - least
            head = float(rest)
            offset = [head, float(rest - Fraction(head))]
            terms = self._terms(take(values, slice(start, start + self._batch)))
            excess += [fsum(row + offset) for row in terms.tolist()]
        return np.array(excess)

    def _terms(self, values: Values) -> Numbers:
        """For each row, the numbers that add up to its cost, but for the constant."""
        count = row_count(values)
        columns = [np.zeros((count, 0), np.int64 if self._is_whole else float)]
        for array in self._arrays:
            elements = array.evaluate(values).reshape(-1, array.size)
            columns.append(np.broadcast_to(elements, (count, array.size)))
        return np.hstack(columns)


def least_sum(summand: Array) -> Cost:
    """By the bounds of its elements."""
    return _exact_sum(summand.spread(summand.low))


def _exact_sum(numbers: Numbers) -> Cost:
    distinct, repeats = np.unique(numbers, return_counts=True)
    exact = map(Fraction if numbers.dtype.kind == "f" else int, distinct.tolist())
    return sum(each * times for each, times in zip(exact, repeats.tolist(), strict=True))


def _least_sum(terms: Numbers) -> int:
    """Floats pick the rows that may be least. Among those, `fsum` gives each difference's sign."""
    sums = terms.sum(axis=1)
    errors = np.abs(terms).sum(axis=1) * terms.shape[1] * np.finfo(float).eps
    best, *rivals = np.flatnonzero(sums - errors <= (sums + errors).min()).tolist()
    for row in rivals:
        if fsum((*terms[row].tolist(), *(-terms[best]).tolist())) < 0:
            best = row
    return int(best)
