"""Group operations and cycle structure, on many permutations at once: one in each row."""

from collections import Counter
from collections.abc import Sequence
from math import factorial, prod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permqubo.integers import bit_width

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def identity(n: int) -> Ints:
    """A single row."""
    return np.arange(n)[None]


def is_permutation(rows: Ints) -> Flags:
    return np.asarray((np.sort(rows, axis=1) == identity(rows.shape[1])).all(axis=1))


def compose(first: Ints, second: Ints) -> Ints:
    """The product that applies `first` first.

    >>> compose(np.array([[1, 0, 2]]), np.array([[0, 2, 1]]))
    array([[2, 0, 1]])
    """
    return np.asarray(second.ravel().take(first + _row_starts(second)))


def invert(rows: Ints) -> Ints:
    return scatter(rows, identity(rows.shape[1]))


def scatter(places: Ints, values: Ints) -> Ints:
    """The rows that have each value at its place: `~places * values`."""
    rows = np.empty(places.shape, np.int64)
    rows.ravel()[places + _row_starts(places)] = values
    return rows


def _row_starts(rows: Ints) -> Ints:
    """Flat indices are several times as quick as `take_along_axis`."""
    return np.asarray(np.arange(len(rows))[:, None] * rows.shape[1])


def power(rows: Ints, exponent: int) -> Ints:
    """Any integer power, in at most log n squarings."""
    n = rows.shape[1]
    if exponent < 0:
        rows, exponent = invert(rows), -exponent
    steps = np.array(exponent) if exponent <= n else residues(exponent, cycle_lengths(rows))
    result = np.broadcast_to(identity(n), rows.shape)
    while steps.any():
        if (steps & 1).any():
            result = np.where(steps & 1, compose(result, rows), result)
        steps = steps >> 1
        if steps.any():
            rows = compose(rows, rows)
    return result


def residues(number: int, moduli: Ints) -> Ints:
    """`number % moduli`, for a number of any size."""
    if abs(number) < 2**62:
        return number % moduli
    table = np.zeros(moduli.max(initial=0) + 1, np.int64)
    for modulus in np.flatnonzero(np.bincount(moduli.ravel())).tolist():
        table[modulus] = number % modulus
    return table[moduli]


def cycle_leaders(rows: Ints) -> Ints:
    """For each point, the least point of its cycle."""
    leaders = np.broadcast_to(identity(rows.shape[1]), rows.shape)
    for _ in range(bit_width(rows.shape[1])):
        leaders = np.minimum(leaders, compose(rows, leaders))
        rows = compose(rows, rows)
    return leaders


def cycle_lengths(rows: Ints) -> Ints:
    """For each point, the length of its cycle."""
    labels = cycle_leaders(rows) + _row_starts(rows)
    return np.asarray(np.bincount(labels.ravel()).take(labels))


def cycle_count(rows: Ints) -> Ints:
    return np.asarray((cycle_leaders(rows) == identity(rows.shape[1])).sum(axis=1))


def is_odd(rows: Ints) -> Flags:
    return np.asarray((rows.shape[1] - cycle_count(rows)) % 2 == 1)


def cycles(row: Sequence[int] | Ints) -> list[list[int]]:
    """The cycles of one permutation, each from its least point, in the order of those points."""
    unvisited = dict(enumerate(np.asarray(row).tolist()))
    found = []
    for point in range(len(row)):
        cycle = []
        while point in unvisited:
            cycle.append(point)
            point = unvisited.pop(point)
        if cycle:
            found.append(cycle)
    return found


def cycle_type(row: Sequence[int] | Ints) -> tuple[int, ...]:
    return tuple(sorted(map(len, cycles(row)), reverse=True))


def with_cycle_type(lengths: Sequence[int]) -> Ints:
    """The permutation whose cycles are runs of consecutive points.

    >>> with_cycle_type([3, 2])
    array([1, 2, 0, 4, 3])
    """
    ends = np.cumsum(lengths)
    row = np.arange(1, ends[-1] + 1)
    row[ends - 1] -= lengths
    return row


def cycle_listing(row: Ints) -> Ints:
    """The points cycle by cycle, longest cycle first.

    It conjugates `with_cycle_type` into `row`, and is the one conjugator whose cycles start at
    their least points and, where they are equally long, ascend.
    """
    return np.concatenate(sorted(cycles(row), key=len, reverse=True))


def from_cycle_list(points: Ints, starts: Flags) -> Ints:
    """The permutations whose cycles are listed, with −1 for a point that its list lacks.

    >>> from_cycle_list(np.array([[2, 0, 3, 1]]), np.array([[True, True, False, False]]))
    array([[3, 0, 2, 1]])
    """
    count, n = points.shape
    places = identity(n)
    cycle_starts = np.maximum.accumulate(np.where(starts, places, 0), axis=1)
    is_last = np.roll(starts, -1, axis=1) | (places == n - 1)
    successors = compose(np.where(is_last, cycle_starts, places + 1), points)
    rows = np.full((count, n + 1), -1)  # the spare column takes what is not a point
    np.put_along_axis(rows, np.where((points >= 0) & (points < n), points, n), successors, axis=1)
    return rows[:, :n]


def centraliser_size(lengths: Sequence[int]) -> int:
    """How many permutations commute with one of this cycle type."""
    return prod(length**count * factorial(count) for length, count in Counter(lengths).items())
