"""Lowering arrays that read one or two entries in each element, from their tables of values.

Over selectors, a function of one entry is linear and a function of two is quadratic. In a matrix
the selectors are the variables themselves, so none of this adds a variable there.
"""

from collections.abc import Iterator

import numpy as np

from permqubo.analysis.locality import UNUSED, Local, local
from permqubo.circuit import gadgets, selection
from permqubo.circuit.arithmetic import Number, width_of
from permqubo.circuit.penalties import AtMostOne, ExactlyOne
from permqubo.circuit.wires import FALSE, TRUE, Wires, constant_words
from permqubo.encodings.encoding import Encoding
from permqubo.model.arrays import Array
from permqubo.model.group import Permutation
from permqubo.model.operators import Numbers, as_numbers
from permqubo.permutations.arithmetic import Flags, Ints

MAX_CELLS = 1 << 28
"""The most values that are worked out for one array. Past that it becomes a circuit."""


def tabulable(array: Array, most: int, max_cells: int = MAX_CELLS) -> Local | None:
    found = local(array, most) if array.sizes else None
    return found if found and (float(found.n) ** found.arities).sum() <= max_cells else None


def in_matrices(encoding: Encoding, found: Local) -> bool:
    return all(map(encoding.has_matrix, found.permutations))


def require(encoding: Encoding, found: Local) -> None:
    """A point that breaks a rule is ruled out, and a pair of points gets a term."""
    net = encoding.net
    if not all(holds.all() for _, holds in found.tables(0)):
        net.require(FALSE)
    for permutation, positions, allowed in single_entries(found):
        encoding.restrict(permutation, positions, allowed)
    for elements, allowed in found.tables(2):
        first, second = (_selectors(encoding, found, elements, slot) for slot in (0, 1))
        rows, a, b = np.nonzero(~allowed & _possible_pairs(encoding, found, elements))
        net.apply(gadgets.implication, first[rows, a], ~second[rows, b])


def price(encoding: Encoding, found: Local) -> None:
    """Add all elements to the objective. Those that read the same entries are priced as one."""
    for _, costs in found.tables(0):
        encoding.prices.add_constant(as_numbers(costs))
    for permutation, positions, costs in single_entries(found):
        kept, totals = _merged(positions, as_numbers(costs))
        encoding.price(permutation, positions[kept], totals)
    for elements, costs in found.tables(2):
        pair_numbers = found.reads[elements] @ [found.starts[-1], 1]
        kept, totals = _merged(pair_numbers, as_numbers(costs))
        first, second = (_selectors(encoding, found, elements[kept], slot) for slot in (0, 1))
        possible = _possible_pairs(encoding, found, elements[kept])
        encoding.prices.add_choices(first[:, :, None], totals, possible, also=second[:, None])


def _merged(keys: Ints, costs: Numbers) -> tuple[Ints, Numbers]:
    """One place for each distinct key, and the sum of its tables."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(starts) == len(keys):
        return np.arange(len(keys)), costs
    return order[starts], np.add.reduceat(costs[order], starts)


def number(encoding: Encoding, found: Local) -> Number:
    """Of elements that read at most one entry."""
    array = found.array
    low, width = array.spread(array.low).ravel(), width_of(array.high - array.low)
    encoding.net.lay_out(array.size, found.n, width)
    words = np.empty((array.size, width), np.int32)
    for elements, values in found.tables(0):
        words[elements] = constant_words(values - low[elements], width)
    for elements, values in found.tables(1):
        selectors, table = _selectors(encoding, found, elements, 0), values - low[elements, None]
        words[elements] = selection.read_table(encoding.net, selectors, table, width)
    return Number.of(words.reshape(*array.shape, width), array.low)


def require_all_different(encoding: Encoding, found: Local) -> None:
    """Of elements that read at most one entry: in a line, one selector at most gives each value."""
    net, length = encoding.net, found.array.shape[-1]
    elements, points, values, selectors = _offers(encoding, found)
    lines = elements // length
    is_first = np.append(True, (np.diff(lines) != 0) | (np.diff(values) != 0))
    starts = np.flatnonzero(is_first)
    sizes = np.diff(starts, append=len(values))

    is_constant = points == UNUSED
    beaten = np.repeat(np.logical_or.reduceat(is_constant, starts), sizes) & ~is_constant
    for permutation, rows, positions in _by_permutation(found, elements[beaten], 0):
        encoding.forbid(permutation, positions, points[beaten][rows])

    value_counts = np.bincount(lines[starts])
    if value_counts.min() < length:
        net.require(FALSE)
    # A line with just as many values as elements must use each of them.
    is_needed = value_counts[lines[starts]] == length
    for size, needed in sorted(set(zip(sizes.tolist(), is_needed.tolist(), strict=True))):
        groups = selectors[starts[(sizes == size) & (is_needed == needed), None] + np.arange(size)]
        net.penalise(ExactlyOne(size) if needed else AtMostOne(size), groups)


def _offers(encoding: Encoding, found: Local) -> list[Numbers]:
    """Every way for an element to get a value, ordered by line and value: the element, the point
    that its entry must have, the value, and the selector. A constant has the point `UNUSED`.
    """
    encoding.net.lay_out(found.array.size, found.n)
    parts: list[tuple[Numbers, ...]] = [
        (elements, np.full(len(elements), UNUSED), values, np.full(len(elements), TRUE))
        for elements, values in found.tables(0)
    ]
    for elements, values in found.tables(1):
        lengths = np.diff(found.starts)[found.owners[elements, 0]]
        rows, points = np.nonzero(np.arange(found.n) < lengths[:, None])
        selectors = _selectors(encoding, found, elements, 0)
        parts.append((elements[rows], points, values[rows, points], selectors[rows, points]))
    columns = list(map(np.concatenate, zip(*parts, strict=True)))
    elements, _, values, _ = columns
    order = np.lexsort((values, elements // found.array.shape[-1]))
    return [column[order] for column in columns]


# From elements to the entries that they read


def single_entries(found: Local) -> Iterator[tuple[Permutation, Ints, Numbers]]:
    """The elements that read one entry, as positions in a permutation with a table for each."""
    for elements, tables in found.tables(1):
        for permutation, rows, positions in _by_permutation(found, elements, 0):
            yield permutation, positions, tables[rows, : permutation.n]


def _by_permutation(
    found: Local, elements: Ints, slot: int
) -> Iterator[tuple[Permutation, Ints, Ints]]:
    owners = found.owners[elements, slot]
    for owner in np.unique(owners).tolist():
        rows = np.flatnonzero(owners == owner)
        yield found.permutations[owner], rows, found.positions[elements[rows], slot]


def _selectors(encoding: Encoding, found: Local, elements: Ints, slot: int) -> Wires:
    """Of each element's first or second entry. Past a short permutation's end they are false."""
    selectors = np.full((len(elements), found.n), FALSE)
    for permutation, rows, positions in _by_permutation(found, elements, slot):
        selectors[rows, : permutation.n] = encoding.selectors(permutation, positions)
    return selectors


def _possible_pairs(encoding: Encoding, found: Local, elements: Ints) -> Flags:
    """The points that two entries can have together, as far as is known."""
    allowed = np.zeros((2, len(elements), found.n), bool)
    for slot in (0, 1):
        for permutation, rows, positions in _by_permutation(found, elements, slot):
            allowed[slot, rows, : permutation.n] = encoding.allowed(permutation, positions)
    possible = allowed[0, :, :, None] & allowed[1, :, None, :]
    shared = np.flatnonzero(found.owners[elements, 0] == found.owners[elements, 1])
    possible[shared[:, None], np.arange(found.n), np.arange(found.n)] = False
    return np.asarray(possible)
