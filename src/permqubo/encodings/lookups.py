"""`table[indices]`, where some index is not a constant.

A table that a permutation indexes rides through that permutation's switches as a payload, which
serves all entries at once. Any other index becomes selectors, one for each value it can take.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from math import prod
from typing import NamedTuple

import numpy as np

from permqubo.circuit import arithmetic, selection
from permqubo.circuit.arithmetic import Number, width_of
from permqubo.circuit.wires import FALSE, Wires, stack
from permqubo.encodings.encoding import Encoding
from permqubo.encodings.entries import Picked, function_of_entries
from permqubo.integers import bit_width
from permqubo.model.arrays import Array, Lookup, Table, Take
from permqubo.model.group import Permutation
from permqubo.model.node import Node, descendants, digest
from permqubo.model.operations import places_of
from permqubo.model.operators import Kind
from permqubo.permutations.arithmetic import Ints

_TERMS_PER_SWAP = 13
_TERMS_PER_CHOICE = 5
"""For each bit of each word that a selector may choose, unless that word is a constant."""
_FLOAT_WIDTH = 16
"""A guess at the bits of a float, once it is scaled to a whole number."""


class Choices(NamedTuple):
    """An array as selectors along a new last axis, with the value that each stands for."""

    selectors: Wires
    values: Ints


def rough_width(array: Array) -> int:
    return _FLOAT_WIDTH if array.kind is Kind.REAL else width_of(array.high - array.low)


class Lookups:
    def __init__(
        self, encoding: Encoding, number: Callable[[Array], Number], roots: Iterable[Node]
    ) -> None:
        self._encoding = encoding
        self._number = number
        self._choices: dict[Array, Choices] = {}
        self._payloads: dict[str, Number] = {}
        self._demand: Counter[tuple[Array, Permutation]] = Counter()
        """How many elements of the whole problem could share each payload."""
        for each in descendants(*roots):
            if isinstance(each, Lookup) and (index := _only_index(each)):
                self._demand[each.table, index.permutation] += each.size

    def number(self, lookup: Lookup) -> Number:
        index = _only_index(lookup)
        if index and self._payload_terms(lookup, index) < self._selector_terms(lookup):
            return self._by_payload(lookup, index)
        return self._by_selectors(lookup)

    def rough_terms(self, lookup: Lookup) -> float:
        index, by_selectors = _only_index(lookup), self._selector_terms(lookup)
        return min(self._payload_terms(lookup, index), by_selectors) if index else by_selectors

    # As a payload

    def _payload_terms(self, lookup: Lookup, index: Picked) -> float:
        """This lookup's share of them."""
        n, width = index.permutation.n, rough_width(lookup)
        if self._encoding.prefers_tables:
            return np.inf
        switches = n * bit_width(n) ** 2 / 4
        share = lookup.size / max(lookup.size, self._demand[lookup.table, index.permutation])
        return share * len(np.unique(_line_starts(lookup))) * switches * width * _TERMS_PER_SWAP

    def _by_payload(self, lookup: Lookup, index: Picked) -> Number:
        net, (axis,) = self._encoding.net, _open_axes(lookup)
        starts, lines = np.unique(_line_starts(lookup), return_inverse=True)
        places = starts[:, None] + index.values * prod(lookup.table.shape[axis + 1 :])
        key = digest((lookup.table, index.permutation, places))
        if key not in self._payloads:
            data = self._number(lookup.table).taken(places)
            offset = data.offset.min(axis=1, keepdims=True)
            width = width_of(lookup.table.spread(lookup.table.high).take(places) - offset)
            net.lay_out(*places.shape, width)
            words = arithmetic.rebased(net, data, offset, width)
            self._payloads[key] = Number.of(self._encoding.gather(index.permutation, words), offset)
        return self._payloads[key].taken(lines * index.permutation.n + index.positions)

    # By selectors

    def _selector_terms(self, lookup: Lookup) -> float:
        indices = [lookup.indices[axis] for axis in _open_axes(lookup)]
        counts = [int((index.high - index.low).max()) + 1 for index in indices]
        per_cell = 1 if isinstance(lookup.table, Table) else _TERMS_PER_CHOICE
        selecting = sum(count * bit_width(count) for count in counts)
        return lookup.size * (selecting + prod(counts) * rough_width(lookup) * per_cell)

    def _by_selectors(self, lookup: Lookup) -> Number:
        """Each open axis of the table in turn is narrowed down to the selected place."""
        net, table = self._encoding.net, lookup.table
        choices = [self.choices(lookup.indices[axis]) for axis in _open_axes(lookup)]
        width = rough_width(lookup)
        net.lay_out(lookup.size, width + 1, *(each.values.shape[-1] for each in choices))
        places, selectors = _line_starts(lookup), []
        for depth, (axis, each) in enumerate(zip(_open_axes(lookup), choices, strict=True)):
            earlier_axes = (..., *[None] * depth, slice(None))
            within = each.values.clip(0, table.shape[axis] - 1)[earlier_axes]
            places = places[..., None] + within * prod(table.shape[axis + 1 :])
            selectors.append(each.selectors[earlier_axes])

        if isinstance(table, Table):
            offset = lookup.spread(lookup.low)
            values = table.values.take(places) - offset[(..., *[None] * len(choices))]
            words = selection.read_table(net, selectors.pop(), values, width)
        else:
            data = self._number(table)
            offset = data.offset.min()
            words = arithmetic.rebased(net, data, offset, width_of(table.high - offset))
            words = Number.of(words).taken(places).words
        while selectors:
            words = selection.read_words(net, selectors.pop(), words)
        return Number.of(words, offset)

    def indicators(self, array: Array, wanted: Ints) -> Wires:
        """Along a new last axis, whether the element is each of the ascending values."""
        selectors, values = self.choices(array)
        found = np.full((*array.shape, len(wanted)), FALSE)
        places = wanted.searchsorted(values).clip(0, len(wanted) - 1)
        hits = np.nonzero(wanted[places] == values)
        found[(*hits[:-1], places[hits])] = selectors[hits]
        return found

    def choices(self, array: Array) -> Choices:
        if array not in self._choices:
            self._choices[array] = self._build_choices(array)
        return self._choices[array]

    def _build_choices(self, array: Array) -> Choices:
        net, found = self._encoding.net, function_of_entries(array)
        if found and len(np.unique(found.values)) == found.permutation.n:
            selectors = self._encoding.selectors(found.permutation, found.positions)
            values = np.broadcast_to(found.values.astype(np.int64), selectors.shape)
            return Choices(selectors, values)
        if isinstance(array, Take) and array.size >= array.source.size:
            whole = self.choices(array.source)
            net.lay_out(array.size, whole.values.shape[-1])
            return Choices._make(
                part.reshape(array.source.size, -1)[array.places] for part in whole
            )

        number = self._number(array)
        count = int((array.high - number.offset).max()) + 1
        net.lay_out(array.size, count, number.width + 1)
        values = number.offset[..., None] + np.arange(count)
        if number.width == 1 and count == 2:
            return Choices(stack(~number.words[..., 0], number.words[..., 0]), values)
        possible = (array.low[..., None] <= values) & (values <= array.high[..., None])
        words = number.taken(places_of((array.size,))).words
        selectors = selection.select(net, words, possible.reshape(array.size, count))
        return Choices(selectors.reshape(values.shape), values)


def _open_axes(lookup: Lookup) -> list[int]:
    return [axis for axis, index in enumerate(lookup.indices) if not isinstance(index, Table)]


def _only_index(lookup: Lookup) -> Picked | None:
    """If just one index is not a constant, and it is a function of a permutation's entries."""
    axes = _open_axes(lookup)
    return function_of_entries(lookup.indices[axes[0]]) if len(axes) == 1 else None


def _line_starts(lookup: Lookup) -> Ints:
    """For each element, its place in the flattened table if the open indices were 0."""
    known = tuple(each.values if isinstance(each, Table) else 0 for each in lookup.indices)
    return np.broadcast_to(np.ravel_multi_index(known, lookup.table.shape), lookup.shape)
