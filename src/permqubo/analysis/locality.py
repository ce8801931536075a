"""Arrays whose elements each read only one or two entries, and can therefore be tabulated.

An entry is one position of one permutation expression, so `p[3]` and `(~p)[3]` are two. A table
over one entry gives allowed points and linear terms; over two, neighbour rules and quadratic terms.

>>> import permqubo as pq
>>> p = pq.permutation("p", 3)
>>> found = local(abs(p[1:] - p[:-1]).node)
>>> found.positions.tolist()
[[0, 1], [1, 2]]
>>> found.table(np.array([0]), arity=2).tolist()
[[[0, 1, 2], [1, 0, 1], [2, 1, 0]]]
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permqubo.model.arrays import (
    AllDifferent,
    Array,
    Elementwise,
    Entries,
    Join,
    Lookup,
    Reduce,
    Table,
    Take,
)
from permqubo.model.group import Permutation
from permqubo.model.node import descendants
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints

UNUSED = -1

_BATCH_CELLS = 1 << 22


@dataclass(frozen=True, eq=False)
class Local:
    """Elements are numbered as in the flattened array."""

    array: Array
    permutations: tuple[Permutation, ...]
    reads: Ints
    """For each element a row of the entries that it reads, ascending, then `UNUSED`s. Entries are
    numbered through all the permutations, one after another."""

    @cached_property
    def starts(self) -> Ints:
        """The number of each permutation's first entry, and last the number of entries."""
        return _starts(self.permutations)

    @cached_property
    def arities(self) -> Ints:
        """How many entries each element reads."""
        return np.asarray((self.reads != UNUSED).sum(axis=1))

    @cached_property
    def owners(self) -> Ints:
        """For each read, its place in `permutations`, or `UNUSED`."""
        return np.searchsorted(self.starts, self.reads, side="right") - 1

    @cached_property
    def positions(self) -> Ints:
        """For each read, its position in its permutation, or `UNUSED`."""
        return np.where(self.reads == UNUSED, UNUSED, self.reads - self.starts[self.owners])

    @property
    def n(self) -> int:
        """The length of a table's axes. For a shorter permutation, the last value is repeated."""
        return max((each.n for each in self.permutations), default=1)

    def evaluate(self, elements: Ints, *points: Ints) -> Numbers:
        """The elements' values if their first, second … entry has the given points.

        The points broadcast together, with a first axis for the elements, or of length 1.
        """
        shape = np.broadcast_shapes((1,), *(each.shape for each in points))
        substitution = _Substitution(self, elements, points, len(shape) - 1)
        values = substitution.value(self.array, elements[:, None])
        return np.broadcast_to(values[:, 0], (len(elements), *shape[1:]))

    def table(self, elements: Ints, arity: int) -> Numbers:
        """Of elements that read at most `arity` entries: shape (elements, n) or (elements, n, n).

        It includes points that no permutation has together, such as the same one twice.
        """
        grids = np.indices((self.n,) * arity, sparse=True)
        return self.evaluate(elements, *(grid[None] for grid in grids))

    def tables(self, arity: int) -> Iterator[tuple[Ints, Numbers]]:
        """The elements that read exactly `arity` entries, with their tables, in batches."""
        elements = np.flatnonzero(self.arities == arity)
        batch = max(1, _BATCH_CELLS // self.n**arity)
        for start in range(0, len(elements), batch):
            chosen = elements[start : start + batch]
            yield chosen, self.table(chosen, arity)


def local(array: Array, most: int = 2) -> Local | None:
    """None if some element reads more than `most` entries, or needs a whole permutation."""
    below = [each for each in descendants(array) if isinstance(each, Array)]
    permutations = tuple(each.permutation for each in below if isinstance(each, Entries))
    starts = dict(zip(permutations, _starts(permutations).tolist(), strict=False))
    reads: dict[Array, Ints] = {}
    for each in below:
        found = _reads(each, reads, starts)
        if found is None or (found := _distinct(found)).shape[1] > most:
            return None
        reads[each] = found
    return Local(array, permutations, _widened(reads[array], most))


def _starts(permutations: Sequence[Permutation]) -> Ints:
    return np.cumsum([0, *(each.n for each in permutations)])


def _reads(array: Array, known: dict[Array, Ints], starts: dict[Permutation, int]) -> Ints | None:
    """With repeats, from the reads of its parts."""
    match array:
        case Table():
            return np.empty((array.size, 0), np.int64)
        case Entries(permutation):
            return starts[permutation] + np.arange(permutation.n)[:, None]
        case Take(source, places):
            return known[source][places.ravel()]
        case Join(pieces):
            width = max(known[piece].shape[1] for piece in pieces)
            return np.concatenate([_widened(known[piece], width) for piece in pieces])
        case Elementwise(_, operands) | Lookup(Table(), operands):
            return np.hstack([known[operand] for operand in operands])
        case Reduce(_, source) | AllDifferent(source):
            return known[source].reshape(array.size, -1)
    return None


def _widened(reads: Ints, width: int) -> Ints:
    if reads.shape[1] == width:
        return reads
    return np.pad(reads, [(0, 0), (0, width - reads.shape[1])], constant_values=UNUSED)


def _distinct(reads: Ints) -> Ints:
    """Each row ascending and without repeats, in as few columns as that takes."""
    if reads.shape[1] < 2:
        return reads
    ordered = np.sort(reads.astype(np.uint64), axis=1)  # as unsigned, UNUSED sorts last
    repeats = ordered[:, 1:] == ordered[:, :-1]
    if repeats.any():
        ordered.view(np.int64)[:, 1:][repeats] = UNUSED
        ordered.sort(axis=1)
    distinct = ordered.view(np.int64)
    return distinct[:, (distinct != UNUSED).any(axis=0)]


class _Substitution:
    """Evaluates chosen elements with given points in place of the entries that they read.

    Places have shape (elements, m), and values (elements, m, *axes of the points).
    """

    def __init__(self, found: Local, elements: Ints, points: Sequence[Ints], axes: int) -> None:
        self._starts = dict(zip(found.permutations, found.starts.tolist(), strict=False))
        self._reads = found.reads[elements]
        self._points = [each[:, None] for each in points]
        self._trailing = (..., *[None] * axes)
        self._known: dict[tuple[Array, int], tuple[Ints, Numbers]] = {}

    def value(self, array: Array, places: Ints) -> Numbers:
        key = array, id(places)  # the entry keeps the places alive, so the id stays theirs
        if key not in self._known:
            self._known[key] = places, self._computed(array, places)
        return self._known[key][1]

    def _computed(self, array: Array, places: Ints) -> Numbers:
        match array:
            case Table(values):
                return np.asarray(np.atleast_1d(values).flat[places])[self._trailing]
            case Entries(permutation):
                return self._entries(permutation, places)
            case Take(source):
                return self.value(source, np.atleast_1d(array.places).flat[places])
            case Join():
                return self._joined(array, places)
            case Elementwise(operator, operands):
                return operator(*(self.value(operand, places) for operand in operands))
            case Lookup(Table(values), indices):
                return np.asarray(values[tuple(self.value(index, places) for index in indices)])
        assert isinstance(array, Reduce | AllDifferent)
        (count, width), length = places.shape, array.source.shape[-1]
        lines = (places[..., None] * length + np.arange(length)).reshape(count, width * length)
        values = self.value(array.source, lines)
        values = np.broadcast_to(values, (*lines.shape, *values.shape[2:]))
        values = values.reshape(count, width, length, *values.shape[2:])
        return array.compute(np.moveaxis(values, 2, -1))

    def _entries(self, permutation: Permutation, places: Ints) -> Numbers:
        wanted = self._starts[permutation] + places
        values = np.zeros((1, 1), np.int64)[self._trailing]
        for slot, points in enumerate(self._points):
            matches = wanted == self._reads[:, slot, None]
            if matches.all():
                values = points
            elif matches.any():
                values = np.where(matches[self._trailing], points, values)
        return np.minimum(values, permutation.n - 1)

    def _joined(self, array: Join, places: Ints) -> Numbers:
        holders = np.searchsorted(array.starts, places, side="right") - 1
        values = np.zeros(places.shape, array.kind.dtype)[self._trailing]
        for holder in np.unique(holders).tolist():
            inside = holders == holder
            within = np.where(inside, places - array.starts[holder], 0)
            piece = self.value(array.pieces[holder], within)
            values = np.where(inside[self._trailing], piece, values)
        return values
