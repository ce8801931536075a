"""Whether the first two columns of some numbers look like the ends of edges."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from permqubo.formats.tables.looks import counts_up


def is_surely_graph(numbers: NDArray[np.float64]) -> bool:
    """Whether they can hardly be anything else."""
    ends = numbers[:, :2]
    if not are_points(ends):
        return len(ends) > 3 and is_closed(ends)
    nodes = np.unique(ends)
    numbers_the_rows = counts_up(ends[:, 0]) and len(np.unique(ends[:, 1])) < len(ends)
    # A whole table that is written entry by entry has a loop at each node.
    loops = np.sum(ends[:, 0] == ends[:, 1])
    are_loops_sound = loops == 0 or (loops == len(nodes) and numbers.shape[1] == 3)
    return counts_up(nodes) and not numbers_the_rows and bool(are_loops_sound)


def may_be_graph(numbers: NDArray[np.float64]) -> bool:
    ends = numbers[:, :2]
    return is_closed(ends) or (numbers.shape[1] <= 3 and are_points(ends))


def are_points(ends: NDArray[np.float64]) -> bool:
    """Whole numbers from 0 or 1. Where most numbers are skipped, they are rather names."""
    if (ends % 1 != 0).any() or ends.min() not in (0, 1):
        return False
    return bool(ends.max() < 2 * len(np.unique(ends)))


def is_closed(ends: NDArray[np.float64]) -> bool:
    """Whether they are distinct edges with no loose end."""
    if (ends % 1 != 0).any() or len(np.unique(ends, axis=0)) < len(ends):
        return False
    return has_no_loose_end(*ends.T.tolist())


def has_dead_end(numbers: NDArray[np.float64]) -> bool:
    """Whether, loops aside, some node has too few neighbours for a tour."""
    edges = numbers[numbers[:, 0] != numbers[:, 1], :2]
    return not len(edges) or not has_no_loose_end(*edges.T.tolist())


def has_no_loose_end(tails: Sequence[Hashable], heads: Sequence[Hashable]) -> bool:
    """Whether every node has two neighbours, as a tour needs, and none is its own."""
    edges = {frozenset(edge) for edge in zip(tails, heads, strict=True)}
    degrees = Counter(node for edge in edges for node in edge)
    return all(len(edge) == 2 for edge in edges) and min(degrees.values()) >= 2
