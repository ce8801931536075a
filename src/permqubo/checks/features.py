"""What `audit` looks at when there are too many solutions to count each by itself."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from permqubo.errors import shorten
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints, compose, cycle_count, cycle_lengths, invert

Features: TypeAlias = Iterator[tuple[str, Ints]]
"""Each with its name, and a label for each row. A label is a number or a list of them."""
_Entry: TypeAlias = Callable[[str, int], str]
"""How the user writes an entry of a permutation."""

_POSITIONS = 16
_BINS = 16
_JOINT_BINS = 4
_JOINT_POSITIONS = 3
_MOST_PAIRS = 200
_MOST_PAIRS_IN_DETAIL = 10


def features(values: Values, problem: Problem) -> Features:
    def entry(name: str, position: int) -> str:
        positions = problem.names[name].positions if name in problem.names else ()
        label = (
            shorten(positions[position]) if position < len(positions) else position + problem.base
        )
        return f"{name}[{label}]"

    for name, rows in values.items():
        yield from _of_one(name, rows, entry)
    # Neighbours come first, so that each permutation is in a pair before any is in three.
    names = list(values)
    pairs = (pair for gap in range(1, len(names)) for pair in zip(names, names[gap:], strict=False))
    swaps = []
    for number, (p, q) in enumerate(islice(pairs, _MOST_PAIRS)):
        if number < _MOST_PAIRS_IN_DETAIL:
            yield from _side_by_side(p, q, values[p], values[q], entry)
        if values[p].shape == values[q].shape:
            quotient = compose(invert(values[p]), values[q])
            yield f"entries where {p} and {q} agree", _fixed_points(quotient)
            swaps.append(_fixed_points(compose(quotient, quotient)) - _fixed_points(quotient))
            if number < _MOST_PAIRS_IN_DETAIL:
                yield from _multiplied(p, q, values[p], values[q])
    if len(swaps) > 1:  # of a Latin square's rows, these are its intercalates
        yield "swaps between all pairs of permutations", np.sum(swaps, axis=0)


def _of_one(name: str, rows: Ints, entry: _Entry) -> Features:
    lengths, cycles = cycle_lengths(rows), cycle_count(rows)
    yield f"cycle type of {name}", np.sort(lengths, axis=1)
    yield f"cycles of {name}", cycles
    yield f"parity of {name}", cycles % 2
    yield f"fixed points of {name}", _fixed_points(rows)
    yield f"descents of {name}", (np.diff(rows) < 0).sum(axis=1)
    for position in _spread(rows.shape[1], _POSITIONS):
        yield entry(name, position), rows[:, position]
        if rows.shape[1] > _BINS:  # few bins show a trend far sooner than many
            yield f"the range of {entry(name, position)}", _binned(rows, position, _BINS)


def _side_by_side(p: str, q: str, left: Ints, right: Ints, entry: _Entry) -> Features:
    cycles = np.column_stack([cycle_count(left), cycle_count(right)])
    yield f"parities of {p} and {q}", cycles % 2
    yield f"cycles of {p} less those of {q}", cycles[:, 0] - cycles[:, 1]
    for position in _spread(min(left.shape[1], right.shape[1]), _JOINT_POSITIONS):
        both = np.column_stack([_binned(rows, position, _JOINT_BINS) for rows in (left, right)])
        yield f"{entry(p, position)} with {entry(q, position)}", both


def _multiplied(p: str, q: str, left: Ints, right: Ints) -> Features:
    """If q follows from p by a constant or by inversion, one of these products is constant."""
    inverse, forth, back = invert(left), compose(left, right), compose(right, left)
    yield f"entries where {p} * {q} and {q} * {p} agree", (forth == back).sum(axis=1)
    products = {
        f"{p} * {q}": forth,
        f"{q} * {p}": back,
        f"~{p} * {q}": compose(inverse, right),
        f"{q} * ~{p}": compose(right, inverse),
    }
    for name, rows in products.items():
        yield f"cycles of {name}", cycle_count(rows)
        yield f"the first entry of {name}", _binned(rows, 0, _BINS)


def _fixed_points(rows: Ints) -> Ints:
    return np.asarray((rows == np.arange(rows.shape[1])).sum(axis=1))


def _spread(n: int, most: int) -> list[int]:
    return sorted(set(np.linspace(0, n - 1, most).astype(int).tolist()))


def _binned(rows: Ints, position: int, bins: int) -> Ints:
    n = rows.shape[1]
    return np.asarray(rows[:, position] * min(n, bins) // n)
