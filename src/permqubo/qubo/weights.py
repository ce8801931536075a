"""A far smaller provable penalty weight, where the only penalties are the lines of matrices.

Take any state, and turn bits off until a largest partial permutation is left. No cost is negative,
so that makes it no dearer. If it lacks m entries, then by König's theorem the state had a penalty
of at least 2m. Filling them in gives a solution, and costs at most m times the dearest bit. So a
weight above half of that bit makes every state that is no solution dearer than some solution.

Where entries are forbidden, a gap may have to be filled by moving one bit and adding another. That
is possible if every line keeps half of its entries, and it doubles the weight.
"""

from math import floor, inf, log2

import numpy as np
import scipy

from permqubo.model.operators import Floats
from permqubo.qubo.lines import Lines, parallel_groups
from permqubo.qubo.matrix import Matrix

_SIGNIFICANT_BITS = 5
"""Of a weight for fractional costs. Multiples of it are then exact."""


def tight_weight(penalties: Matrix, costs: Matrix, lines: Lines, are_whole: bool) -> float:
    """Infinite where the argument does not apply."""
    if min(costs.linear.min(initial=0), costs.upper.data.min(initial=0)) < 0:
        return inf
    if not _are_only(lines, penalties) or len(groups := list(parallel_groups(lines))) != 2:
        return inf
    if (bits_per_gap := _bits_per_gap(*groups)) is None:
        return inf
    couplings = (costs.upper + costs.upper.T).tocsr()
    partners = np.minimum(*(_dearest_partners(couplings, group) for group in groups))
    bound = bits_per_gap * float((costs.linear + partners).max()) / 2
    if are_whole or not bound:
        return floor(bound) + 1
    unit = 2.0 ** (floor(log2(bound)) - _SIGNIFICANT_BITS)
    return (round(bound / unit) + 1) * unit


def _are_only(lines: Lines, penalties: Matrix) -> bool:
    """Whether the penalties are Σ (a line's sum − 1)², with two lines through each variable."""
    if not penalties.size or penalties.offset != lines.shape[0] or (penalties.linear != -2).any():
        return False
    others = penalties.upper - 2 * scipy.sparse.triu(lines.T @ lines, 1, format="csr")
    return bool((lines.sum(axis=0) == 2).all()) and not others.count_nonzero()


def _bits_per_gap(rows: Lines, columns: Lines) -> int | None:
    """How many bits must go on to make a partial permutation one longer."""
    crossings = rows @ columns.T
    lines: Lines = scipy.sparse.vstack([rows, columns], format="csr")
    count, matrices = scipy.sparse.csgraph.connected_components(lines @ lines.T)
    heights, widths = (
        np.bincount(side, minlength=count) for side in np.split(matrices, [rows.shape[0]])
    )
    if crossings.max() > 1 or (heights != widths).any():
        return None
    allowed_share = (np.diff(lines.indptr) / heights[matrices]).min()
    if allowed_share == 1:
        return 1
    return 2 if allowed_share >= 0.5 else None


def _dearest_partners(couplings: "scipy.sparse.csr_array[np.float64]", group: Lines) -> Floats:
    """For each variable, the sum over the lines of its largest coupling with a bit on that line."""
    size, line_of = couplings.shape[0], group.tocsc().indices
    if not couplings.nnz:
        return np.zeros(size)
    parts = couplings.data.copy(), line_of[couplings.indices], couplings.indptr
    by_line = scipy.sparse.csr_array(parts, (size, group.shape[0]))
    by_line.sort_indices()
    owners = np.repeat(np.arange(size), np.diff(by_line.indptr))
    starts = np.flatnonzero(np.diff(owners, prepend=-1) | np.diff(by_line.indices, prepend=-1))
    largest = np.maximum.reduceat(by_line.data, starts)
    return np.asarray(np.bincount(owners[starts], largest, size), float)
