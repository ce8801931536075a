"""The lines of a QUBO: sets of variables of which every solution has exactly one on.

They are the rows and columns of its permutation matrices, and such things as a Sudoku's boxes.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import scipy

from permqubo.circuit.penalties import ExactlyOne
from permqubo.circuit.simplification import Simplified

Lines: TypeAlias = "scipy.sparse.csr_array[np.float64]"
"""A row for each line, with 1 at its variables."""


def find_lines(simplified: Simplified, size: int) -> Lines:
    """In a QUBO of `size` variables. There are none if it has eliminated some of the wires."""
    parts = [scipy.sparse.csr_array((0, size))]
    if size != len(simplified.sources):
        return parts[0]
    for penalty, instances in simplified.penalties.items():
        if isinstance(penalty, ExactlyOne):
            wires = instances[(instances >= 0).all(axis=1) & (instances > 0).any(axis=1)]
            rows, places = np.nonzero(wires)
            entries = np.ones(len(rows)), (rows, wires[rows, places] - 1)
            parts.append(scipy.sparse.csr_array(entries, (len(wires), size)))
    lines = scipy.sparse.vstack(parts, format="csr")
    has_no_repeat = lines.sum(axis=1) == np.diff(lines.indptr)
    return lines[np.flatnonzero(has_no_repeat)]


def parallel_groups(lines: Lines) -> Iterator[Lines]:
    """The lines in groups that do not cross, such as all rows and then all columns."""
    while lines.shape[0]:
        taken = np.zeros(lines.shape[1], bool)
        chosen = np.zeros(lines.shape[0], bool)
        for line, members in enumerate(np.split(lines.indices, lines.indptr[1:-1])):
            if not taken[members].any():
                taken[members] = chosen[line] = True
        yield lines[np.flatnonzero(chosen)]
        lines = lines[np.flatnonzero(~chosen)]
