"""Statistical tests of whether draws are uniform."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from permqubo.checks.features import features
from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import concatenate, row_keys

LEAST_EXPECTED = 5
"""In each cell of a χ² test. With fewer, its p-value is not to be trusted."""


@dataclass(frozen=True, eq=False)
class Finding:
    """The outcome of one test."""

    name: str
    p_value: float
    observed: Floats
    expected: Floats

    @property
    def total_variation(self) -> float:
        return float(np.abs(self.observed - self.expected).sum() / self.observed.sum() / 2)


def over_solutions(values: Values, count: int, solution_count: int) -> Finding:
    """All rows are solutions, so those that were never drawn need no list."""
    seen = Counter(row_keys(values, count))
    observed = np.zeros(solution_count)
    observed[: len(seen)] = [seen[key] for key in sorted(seen)]
    expected = np.full(solution_count, count / solution_count)
    p_value = scipy.stats.chisquare(observed).pvalue if solution_count > 1 else 1
    return Finding("each solution", float(p_value), observed, expected)


def over_statistics(values: Values, reference: Values, problem: Problem) -> Iterator[Finding]:
    """Against exactly uniform draws. A statistic that cannot vary enough gives no test."""
    count = row_count(values)
    for feature, labels in features(concatenate([values, reference]), problem):
        kinds = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
        sides = np.split(kinds, [count])
        table = np.array([np.bincount(side, minlength=kinds.max() + 1) for side in sides])
        table = _merged(table, LEAST_EXPECTED * len(kinds) / min(map(len, sides)))
        if table.shape[1] > 1:
            p_value = scipy.stats.chi2_contingency(table, correction=False).pvalue
            expected = table[1] * count / table[1].sum()
            yield Finding(feature, float(p_value), table[0].astype(float), expected)


def over_repeats(values: Values, count: int, solution_count: int) -> Finding:
    """Too many equal draws show a solver that keeps to a few solutions."""
    repeats = count - len(set(row_keys(values, count)))
    # The i-th draw is a repeat with a chance of at most i in the number of solutions.
    most = count * (count - 1) / (2 * solution_count)
    p_value = scipy.stats.poisson.sf(repeats - 1, most)
    observed, expected = (
        np.array([count - each, each], float) for each in (repeats, min(most, count))
    )
    return Finding("new and repeated draws", float(p_value), observed, expected)


def _merged(table: Ints, least: float) -> Ints:
    """Join neighbouring columns until each adds up to `least`."""
    starts, total = [0], 0
    for column, size in enumerate(table.sum(axis=0).tolist(), start=1):
        total += size
        if total >= least:
            starts, total = [*starts, column], 0
    return np.add.reduceat(table, starts[:-1] or [0], axis=1)
