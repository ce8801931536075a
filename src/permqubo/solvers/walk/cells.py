"""Building the kernel's graph, a whole array of cells at a time.

An array of the language becomes an array of cell numbers. So slicing, reshaping and joining make
no cells, and cost nothing in the walk.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import SizeLimit
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.walk.kernel import layout as op
from permqubo.solvers.walk.kernel.layout import Graph

MAX_CELLS = 1 << 22
MAX_EDGES = 1 << 24

UNBOUNDED = 1 << 62
"""Past every value of the language, and near enough that a distance from it does not wrap."""
ALL_OR_NOTHING = 63
"""The unit bits of a check where any distance counts as 1."""

_MOST_SHARING = 4
"""An array that would not fit if this many elements shared each cell is refused unsorted."""
_COMMUTATIVE = {op.ADD, op.MULTIPLY, op.AND, op.OR, op.XOR, op.MIN, op.MAX, op.EQUAL, op.NOT_EQUAL}


class Cells:
    def __init__(self, entries: int) -> None:
        self.count = self._edge_count = 0
        self._blocks: list[Ints] = []
        self._edges: list[Ints] = [np.empty((6, 0), np.int64)]
        self._checks: list[Ints] = [np.empty((4, 0), np.int64)]
        self._pushed: list[Ints] = [np.empty((2, 0), np.int64)]
        self._links, self._tables = _Pool(), _Pool()
        self.inputs = self._add((2, entries), op.TOTAL)
        """The entries, and those of the inverses."""
        self.zero = self._add((), op.TOTAL)

    def foresee(self, count: int) -> None:
        if self.count + count > MAX_CELLS:
            raise SizeLimit(f"the walk would have to hold more than {MAX_CELLS:,} values")

    # Functions of a few cells

    def constants(self, values: Any) -> Ints:
        distinct, places = np.unique(_as_bits(values), return_inverse=True)
        cells = self._add(distinct.shape, op.TOTAL)
        self._start_with(cells, distinct)
        return np.asarray(cells[places.reshape(np.shape(values))])

    def apply(self, operation: int, left: Ints, right: Ints | None = None) -> Ints:
        """With 0 if there is no right operand."""
        left, right = np.broadcast_arrays(left, self.zero if right is None else right)
        self.foresee(left.size // _MOST_SHARING)
        if operation % op.REAL in _COMMUTATIVE:
            left, right = np.minimum(left, right), np.maximum(left, right)
        return self._shared(operation, left, right)

    def where(self, condition: Ints, chosen: Ints, other: Ints) -> Ints:
        cells = self._reading(op.WHERE, chosen, other, condition)
        self._connect(condition, op.WAKE, cells)
        return cells

    def look_up(self, table: Numbers, offset: Any, first: Ints, second: Ints) -> Ints:
        """`table.flat[offset + first + second]`, with cells for the last two."""
        start = self._tables.add(_as_bits(table))
        if np.any(offset):
            return self._reading(op.LOOK_UP, first, second, start + offset)
        return self._shared(op.LOOK_UP, first, second, start)

    def fetch(self, table: Ints, offset: Any, first: Ints, second: Ints) -> Ints:
        """The same in a table of cells. A change there wakes every element."""
        cells = self._reading(op.FETCH, first, second, self._links.add(table) + offset)
        self._connect(np.unique(table), op.WAKE_ALL, cells.min(), count=cells.size)
        return cells

    def permute(self, table: Ints, permutation: Ints, inverse: Ints) -> Ints:
        """`table[permutation]`. The inverse tells which element a change of the table wakes."""
        cells = self._reading(op.FETCH, permutation, self.zero, self._links.add(table))
        self._connect(table, op.WAKE_AT, cells[0], offset=inverse)
        return cells

    # Along the last axis

    def fold(self, operation: int, lines: Ints) -> Ints:
        """As a balanced tree."""
        while (half := lines.shape[-1] // 2) > 0:
            pairs = self.apply(operation, lines[..., :half], lines[..., half : 2 * half])
            lines = np.concatenate([pairs, lines[..., 2 * half :]], axis=-1)
        return lines[..., 0]

    def accumulate(self, operation: int, lines: Ints) -> Ints:
        """Each result from the one before it."""
        results = self.count + np.arange(lines.size).reshape(lines.shape)
        before = results - 1
        before[..., 0] = self.zero
        return self._reading(operation, before, lines)

    def total(self, lines: Ints, weights: Any = 1, *, of_faults: bool = False) -> Ints:
        """Of a sum of faults, the terms that are not 0 take the blame."""
        blamed = (self._line_starts(lines), lines.shape[-1]) if of_faults else (0, 0)
        totals = self._add(lines.shape[:-1], op.TOTAL, *blamed)
        self._connect_merged(lines, op.PUSH, totals[..., None], weights)
        return totals

    def times_matrix(self, lines: Ints, matrix: Ints) -> Ints:
        length, width = matrix.shape
        totals = self._add((*lines.shape[:-1], width), op.TOTAL)
        rows = self._tables.add(matrix) + width * np.arange(length)
        self._connect(lines, op.PUSH_ROW, totals[..., :1], count=width, offset=rows)
        return totals

    def counters(self, lines: Ints, lowest: int, count: int) -> Ints:
        """How often each line has each of `count` values, from `lowest` on."""
        shape, starts = (*lines.shape[:-1], count), self._line_starts(lines)[..., None]
        counters = self._add(shape, op.COUNTER, starts, lines.shape[-1], lowest + np.arange(count))
        self._connect_merged(lines, op.COUNT, counters[..., :1], 1, count=count, offset=lowest)
        if lowest <= 0 < lowest + count:
            self._start_with(counters[..., -lowest], lines.shape[-1])
        return counters

    # Of whole permutations

    def cycle_counts(self, permutation: Ints) -> Ints:
        """By length, from 1 to n."""
        scan = self._add((), op.CYCLES, self._links.add(permutation), len(permutation))
        self._connect(permutation, op.WAKE, scan)
        return self._add(permutation.shape, op.TOTAL)

    def occurrences(self, text: Ints, pattern: Ints, cap: int) -> Ints:
        settings = self._tables.add(np.array([len(text), len(pattern), cap]))
        starts = self._links.add(text), self._links.add(pattern)
        scan = self._add((), op.OCCURRENCES, *starts, settings)
        self._connect(np.concatenate([text, pattern]), op.WAKE, scan)
        return scan

    # What the walk is after

    def check(self, cells: Ints, low: Any, high: Any, unit_bits: Any = 0) -> None:
        self._checks.append(_columns(cells, low, high, unit_bits))

    def price(self, cells: Ints, weights: Numbers, *, are_real: bool) -> None:
        """Add the weighted cells to the cost."""
        distinct, places = np.unique(cells, return_inverse=True)
        merged = np.bincount(places.ravel(), np.broadcast_to(weights, cells.shape).ravel())
        self._connect(distinct, op.PRICE_REAL if are_real else op.PRICE, 0, weight=_as_bits(merged))

    def finish(self) -> Graph:
        cells = np.zeros(self.count, op.CELL)
        blocks = np.concatenate(self._blocks, axis=1)
        cells["operation"], cells["first"], cells["second"], cells["third"] = blocks
        initial = np.zeros(self.count, np.int64)
        np.add.at(initial, *np.concatenate(self._pushed, axis=1))

        checked, low, high, unit_bits = np.concatenate(self._checks, axis=1)
        cells["low"], cells["high"], cells["unit_bits"] = -UNBOUNDED, UNBOUNDED, op.UNCHECKED
        cells["unit_bits"][checked] = ALL_OR_NOTHING
        np.maximum.at(cells["low"], checked, low)
        np.minimum.at(cells["high"], checked, high)
        np.minimum.at(cells["unit_bits"], checked, unit_bits.astype(np.int8))

        sources, *fields = np.concatenate(self._edges, axis=1)
        order, edges = np.argsort(sources, kind="stable"), np.zeros(len(sources), op.EDGE)
        for name, field in zip(
            ("kind", "target", "count", "offset", "weight"), fields, strict=True
        ):
            edges[name] = field[order]
        counts = np.bincount(sources, minlength=self.count)
        cells["edge_end"] = counts.cumsum()
        cells["edge_start"] = cells["edge_end"] - counts
        _count_at_once(cells, edges)
        links = self._links.joined().astype(np.int32)
        return Graph(cells, edges, initial, links, self._tables.joined())

    def _add(
        self,
        shape: tuple[int, ...],
        operation: int,
        first: Any = 0,
        second: Any = 0,
        third: Any = 0,
    ) -> Ints:
        start, size = self.count, int(np.prod(shape))
        self.foresee(size)
        self.count += size
        self._blocks.append(_columns(np.full(shape, operation), first, second, third))
        return np.arange(start, self.count).reshape(shape)

    def _shared(self, operation: int, first: Ints, second: Ints, third: int = 0) -> Ints:
        """Elements with the same operands share a cell."""
        keys = first * MAX_CELLS + second
        pairs, places = np.unique(keys, return_inverse=True)
        cells = self._reading(operation, pairs // MAX_CELLS, pairs % MAX_CELLS, third)
        return np.asarray(cells[places.reshape(keys.shape)])

    def _reading(self, operation: int, first: Ints, second: Ints, third: Any = 0) -> Ints:
        shape = np.broadcast_shapes(*map(np.shape, (first, second, third)))
        cells = self._add(shape, operation, first, second, third)
        for operand in (first, second):
            if (operand != self.zero).any():
                self._connect(operand, op.WAKE, cells)
        return cells

    def _connect(
        self, cells: Ints, kind: int, target: Any, count: int = 0, offset: Any = 0, weight: Any = 0
    ) -> None:
        self._edge_count += np.broadcast(cells, target).size
        if self._edge_count > MAX_EDGES:
            raise SizeLimit(f"the walk would have to link more than {MAX_EDGES:,} pairs of values")
        self._edges.append(_columns(cells, kind, target, count, offset, weight))

    def _connect_merged(
        self, cells: Ints, kind: int, target: Ints, weight: Any, **more: int
    ) -> None:
        """A cell that stands twice in a line gets one edge, of twice the weight."""
        pairs, places = np.unique(cells * MAX_CELLS + target, return_inverse=True)
        weights = np.zeros(len(pairs), np.int64)
        np.add.at(weights, places.ravel(), np.broadcast_to(weight, cells.shape).ravel())
        sources, targets = np.divmod(pairs[weights != 0], MAX_CELLS)
        self._connect(sources, kind, targets, weight=weights[weights != 0], **more)

    def _start_with(self, totals: Ints, values: Any) -> None:
        self._pushed.append(_columns(totals, values))

    def _line_starts(self, lines: Ints) -> Ints:
        places = np.arange(np.prod(lines.shape[:-1], dtype=int)).reshape(lines.shape[:-1])
        return np.asarray(self._links.add(lines) + lines.shape[-1] * places)


def _count_at_once(cells: NDArray[Any], edges: NDArray[Any]) -> None:
    """Mark the edges to counters that need not wait for their turn, nor have their record read."""
    is_unlike_last = np.zeros(len(cells), bool)
    for field in ("low", "high", "unit_bits"):
        is_unlike_last[1:] |= cells[field][1:] != cells[field][:-1]
    counting = np.flatnonzero(edges["kind"] == op.COUNT)
    first = edges["target"][counting]
    last, changes = first + edges["count"][counting] - 1, is_unlike_last.cumsum()
    is_unread = cells["edge_start"][first] == cells["edge_end"][last]
    edges["kind"][counting[is_unread & (changes[first] == changes[last])]] = op.COUNT_AT_ONCE


class _Pool:
    """Arrays, one after another."""

    def __init__(self) -> None:
        self._arrays: list[Ints] = [np.empty(0, np.int64)]
        self._size = 0

    def add(self, array: Ints) -> int:
        """Returns where it starts."""
        self._arrays.append(array.ravel())
        self._size += array.size
        return self._size - array.size

    def joined(self) -> Ints:
        return np.concatenate(self._arrays)


def _as_bits(values: Any) -> Ints:
    array = np.asarray(values)
    return array.view(np.int64) if array.dtype == float else array.astype(np.int64, copy=False)


def _columns(*fields: Any) -> Ints:
    """The fields, broadcast together, as the rows of one array."""
    columns = np.empty((len(fields), *np.broadcast(*fields).shape), np.int64)
    for place, field in enumerate(fields):
        columns[place] = field
    return columns.reshape(len(fields), -1)
