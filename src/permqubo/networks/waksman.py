"""Waksman's network, which can be set to any permutation, for any number of lines.

Neighbours pair up, the even and the odd lines each pass through a network of half the size, and
neighbours pair up again. The very last pair needs no switch.
"""

import numpy as np

from permqubo.integers import bit_width
from permqubo.networks.sorting import Layer
from permqubo.permutations.arithmetic import Ints, compose, cycle_leaders, invert


def layers(n: int) -> list[Layer]:
    """
    >>> [sum(map(len, layers(n))) for n in (2, 3, 4, 8, 100)]
    [1, 3, 5, 17, 573]
    """
    strides = [1 << level for level in range(bit_width(n))]
    uppers = [(_upper_lines(n, stride, 1), stride) for stride in strides]
    uppers += [(_upper_lines(n, stride, 2), stride) for stride in reversed(strides)]
    return [np.column_stack([lines, lines + stride]) for lines, stride in uppers if len(lines)]


def _upper_lines(n: int, stride: int, followers: int) -> Ints:
    lines = np.arange(max(0, n - followers * stride))
    return np.flatnonzero(lines & stride == 0)


def settings(rows: Ints) -> Ints:
    """For each permutation, the switches that send line i to line `row[i]`, layer by layer.

    This is the looping algorithm. The two words of a switch take different halves, which ties
    the words into loops. In each, the largest takes the odd half and so passes straight.
    """
    count, n = rows.shape
    lines = np.arange(1 << bit_width(n))
    targets = np.hstack([rows, np.tile(lines[n:], (count, 1))])
    entering, leaving = [np.empty((count, 0), np.int64)], []
    for stride in (1 << level for level in range(bit_width(n))):
        same_half = compose(invert(targets) ^ stride, targets) ^ stride
        largest = lines[-1] - cycle_leaders(lines[-1] - same_half[:, ::-1])[:, ::-1]
        halves = largest & stride
        line_halves = compose(targets, halves)
        entering.append(line_halves[:, _upper_lines(n, stride, 1)] // stride)
        leaving.append(halves[:, _upper_lines(n, stride, 2)] // stride)
        targets = compose(invert(lines & ~stride | line_halves), targets & ~stride | line_halves)
    return np.hstack(entering + leaving[::-1])
