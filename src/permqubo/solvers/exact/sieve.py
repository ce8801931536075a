"""Putting candidates to the tests that are left over."""

from collections.abc import Iterable

import numpy as np

from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Effort
from permqubo.solvers.exact.components import Leftover

WORK_PER_SECOND = 50_000_000
"""A cautious guess at a core's speed, in passes over one entry."""
BATCH_ENTRIES = 1 << 17


def survivors(tests: Iterable[Leftover], values: Values, count: int, effort: Effort) -> Ints:
    """The rows that pass. Each test sees only those that passed the earlier ones."""
    rows = np.arange(count)
    for test in tests:
        if not len(rows):
            break
        effort.spend(len(rows) * test.work)
        alive = {
            name: values[name] if len(rows) == count else values[name][rows] for name in test.names
        }
        rows = rows[test.passes(alive, len(rows))]
    return rows
