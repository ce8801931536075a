"""Statistical tests of whether draws are uniform."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from permqubo.model.costs import Floats
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints, cycle_count, cycle_lengths
from permqubo.solvers.batches import FullList, row_keys

LEAST_EXPECTED = 5
"""In each cell of a χ² test. With fewer, its p-value is not to be trusted."""

_POSITIONS = 16
_BINS = 16


@dataclass(frozen=True, eq=False)
class Test:
    name: str
    p_value: float
    observed: Floats
    expected: Floats

    @property
    def total_variation(self) -> float:
        return float(np.abs(self.observed - self.expected).sum() / self.observed.sum() / 2)


def over_solutions(values: Values, count: int, solutions: FullList) -> Test:
    seen = Counter(row_keys(values, count))
    observed = np.array([seen[key] for key in row_keys(solutions.values, solutions.size)], float)
    expected = np.full(solutions.size, count / solutions.size)
    p_value = scipy.stats.chisquare(observed).pvalue if solutions.size > 1 else 1
    return Test("each solution", float(p_value), observed, expected)


def over_statistics(values: Values, reference: Values, base: int) -> Iterator[Test]:
    """Against exactly uniform draws. A statistic that cannot vary enough gives no test."""
    for name, rows in values.items():
        both = np.concatenate([rows, reference[name]])
        for statistic, labels in _statistics(name, both, base):
            kinds = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
            sides = np.split(kinds, [len(rows)])
            table = np.array([np.bincount(side, minlength=kinds.max() + 1) for side in sides])
            table = _merged(table, LEAST_EXPECTED * len(both) / min(map(len, sides)))
            if table.shape[1] > 1:
                p_value = scipy.stats.chi2_contingency(table, correction=False).pvalue
                expected = table[1] * len(rows) / table[1].sum()
                yield Test(statistic, float(p_value), table[0].astype(float), expected)


def over_repeats(values: Values, count: int, solution_count: int) -> Test:
    """Too many equal draws show a solver that keeps to a few solutions."""
    repeats = count - len(set(row_keys(values, count)))
    # The i-th draw is a repeat with a chance of at most i in the number of solutions.
    most = count * (count - 1) / (2 * solution_count)
    p_value = scipy.stats.poisson.sf(repeats - 1, most)
    observed, expected = (
        np.array([count - each, each], float) for each in (repeats, min(most, count))
    )
    return Test("new and repeated draws", float(p_value), observed, expected)


def _statistics(name: str, rows: Ints, base: int) -> Iterator[tuple[str, Ints]]:
    n = rows.shape[1]
    lengths, cycles = cycle_lengths(rows), cycle_count(rows)
    yield f"cycle type of {name}", np.sort(lengths, axis=1)
    yield f"cycles of {name}", cycles
    yield f"parity of {name}", cycles % 2
    yield f"fixed points of {name}", (lengths == 1).sum(axis=1)
    yield f"descents of {name}", (np.diff(rows) < 0).sum(axis=1)
    for position in np.unique(np.linspace(0, n - 1, _POSITIONS).astype(int)):
        yield f"{name}[{position + base}]", rows[:, position] * min(n, _BINS) // n


def _merged(table: Ints, least: float) -> Ints:
    """Join neighbouring columns until each adds up to `least`."""
    starts, total = [0], 0
    for column, size in enumerate(table.sum(axis=0).tolist(), start=1):
        total += size
        if total >= least:
            starts, total = [*starts, column], 0
    return np.add.reduceat(table, starts[:-1] or [0], axis=1)
