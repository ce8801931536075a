"""Finding a pattern in a permutation by backtracking."""

from collections.abc import Callable

import numpy as np

from permqubo.permutations.arithmetic import Ints

_BATCH_ENTRIES = 1 << 16


def first_occurrences(
    texts: Ints, patterns: Ints, pause: Callable[[], None] = lambda: None
) -> Ints:
    """For each row, the positions of the pattern's leftmost occurrence in the text, or −1s.

    The search is depth-first over batches of partial matches, so its memory stays small.
    It calls `pause` between batches, which may raise to end it.

    >>> first_occurrences(np.array([[2, 0, 4, 1, 3], [0, 1, 2, 3, 4]]), np.array([[1, 2, 0]]))
    array([[ 0,  2,  3],
           [-1, -1, -1]])
    """
    (count,) = np.broadcast_shapes(texts.shape[:1], patterns.shape[:1])
    n, length = texts.shape[1], patterns.shape[1]
    texts, patterns = np.broadcast_to(texts, (count, n)), np.broadcast_to(patterns, (count, length))
    batch = max(1, _BATCH_ENTRIES // n)
    found = np.full((count, length), -1)
    pending = [(np.arange(count), np.empty((count, 0), np.int64))]
    while pending:
        pause()
        rows, matched = pending.pop()
        if len(rows) > batch:
            pending.append((rows[batch:], matched[batch:]))
        unsolved = np.flatnonzero(found[rows[:batch], 0] < 0)
        rows, matched = rows[unsolved], matched[unsolved]
        if matched.shape[1] == length:
            solved, first = np.unique(rows, return_index=True)
            found[solved] = matched[first]
        elif len(rows):
            parent, position = _extensions(texts[rows], patterns[rows], matched)
            pending.append((rows[parent], np.column_stack([matched[parent], position])))
    return found


def _extensions(texts: Ints, patterns: Ints, matched: Ints) -> tuple[Ints, ...]:
    """Each partial match with each position that continues it and leaves room for the rest."""
    n, length, depth = texts.shape[1], patterns.shape[1], matched.shape[1]
    wanted = patterns[:, depth, None]
    gaps = wanted - patterns[:, :depth]
    bounds = np.take_along_axis(texts, matched, axis=1) + gaps
    lowest = np.where(gaps > 0, bounds, 0).max(axis=1, initial=0, keepdims=True)
    highest = np.where(gaps < 0, bounds, n).min(axis=1, initial=n, keepdims=True)
    positions = np.arange(n)
    return np.nonzero(
        (positions > matched.max(axis=1, initial=-1, keepdims=True))
        & (positions <= n - length + depth)
        & (texts >= np.maximum(lowest, wanted))
        & (texts <= np.minimum(highest, n - length + wanted))
    )
