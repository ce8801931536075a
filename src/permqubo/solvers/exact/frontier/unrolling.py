"""Arrays over one permutation, element by element as terms."""

from collections.abc import Sequence
from functools import partial, reduce
from itertools import accumulate, combinations
from typing import Any

import numpy as np

from permqubo.analysis.views import view_of
from permqubo.model import arrays
from permqubo.model.arrays import Array, Entries, Table, Take
from permqubo.model.group import Constant, Permutation
from permqubo.model.node import descendants
from permqubo.model.operators import Kind, Numbers, Operator, Reduction
from permqubo.model.properties import Contains, Equal, Property
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.exact.frontier import patterns
from permqubo.solvers.exact.frontier.operators import ORDERS, apply, looked_up, plain
from permqubo.solvers.exact.frontier.terms import MAX_TERMS, Known, Tabled, Term, Terms

MOST_TIES_PER_POSITION = 24
_MOST_SUMS = 64
"""Over all positions, in one array."""


def can_unroll(array: Array) -> bool:
    """For an array that mentions one unknown. Rules about cycles cannot be unrolled."""
    elements = 0
    for each in descendants(array):
        match each:
            case Contains(permutation, Constant() as pattern):
                if not view_of(permutation) or not patterns.is_small_enough(
                    permutation.n, pattern.n
                ):
                    return False
            case Equal() | Entries():
                views = [
                    view_of(it) for it in each.parts if isinstance(it, Permutation) and it.sizes
                ]
                if None in views or len({view.inverted for view in views if view}) > 1:
                    return False
            case Property():
                return False
            case arrays.Lookup(table) if table.sizes:
                return False
            case arrays.MatrixProduct() if each.kind is Kind.REAL:
                return False  # there is no telling how BLAS rounds it
            case Array() if _ties_too_many(each):
                return False
            case Array() if each.sizes and not isinstance(each, Take):
                elements += _term_count(each)
    return elements <= MAX_TERMS


def _term_count(array: Array) -> int:
    match array:
        case arrays.AllDifferent(source):
            return source.size * source.shape[-1] // 2
        case arrays.Frequencies(source) | arrays.MatrixProduct(source):
            return array.size * source.shape[-1]
    return array.size


def _ties_too_many(array: Array) -> bool:
    """As a large quadratic assignment does. Only comparisons can be many and leave few states."""
    n = max(array.sizes.values(), default=0)
    match array:
        case arrays.Elementwise(operator) if operator in ORDERS:
            return False
        case arrays.Elementwise() | arrays.Lookup() | arrays.AllDifferent():
            is_tie = (
                isinstance(array, arrays.AllDifferent)
                or sum(bool(it.sizes) for it in array.parts) > 1
            )
            return is_tie and _term_count(array) > MOST_TIES_PER_POSITION * n
        case arrays.Frequencies() | arrays.MatrixProduct():
            return _term_count(array) > _MOST_SUMS * n
    return False


class Unroller:
    """With `inverted`, the terms read the inverse of the unknown."""

    def __init__(self, terms: Terms, inverted: bool) -> None:
        self.terms = terms
        self._inverted = inverted
        self._elements: dict[tuple[str, int], Term] = {}
        self._running: dict[tuple[str, int], list[Term]] = {}
        self._views: dict[Permutation, tuple[Ints, bool, Tabled]] = {}
        self._slices: dict[tuple[str, Any], tuple[Tabled, list[Tabled]]] = {}

    def elements(self, array: Array) -> list[Term]:
        return [self.element(array, place) for place in range(array.size)]

    def line(self, array: Array, number: int) -> list[Term]:
        """Along the last axis."""
        length = array.shape[-1]
        return [self.element(array, number * length + place) for place in range(length)]

    def element(self, array: Array, place: int) -> Term:
        if (key := (array.key, place)) not in self._elements:
            self._elements[key] = self._unrolled(array, place)
        return self._elements[key]

    def _unrolled(self, array: Array, place: int) -> Term:
        terms = self.terms
        match array:
            case Table(values):
                return terms.known(values.item(place))
            case Entries(permutation):
                return self._entry(permutation, place)
            case Take(source, places):
                return self.element(source, places.item(place))
            case arrays.Join(pieces):
                holder = int(np.searchsorted(array.starts, place, side="right")) - 1
                return self.element(pieces[holder], place - int(array.starts[holder]))
            case arrays.Elementwise(operator, operands):
                return apply(terms, operator, *(self.element(each, place) for each in operands))
            case arrays.Lookup(Table() as table, indices):
                return self._lookup(table, [self.element(each, place) for each in indices])
            case Equal(left, right):
                pairs = zip(self._entries(left), self._entries(right), strict=True)
                return terms.extreme(
                    np.minimum, [apply(terms, Operator.EQUAL, *it) for it in pairs]
                )
            case Contains(permutation, Constant(pattern)):
                return patterns.contains(terms, self._entries(permutation), pattern)
        return self._along_lines(array, place)

    def _along_lines(self, array: Array, place: int) -> Term:
        terms = self.terms
        number, within = divmod(place, array.shape[-1] if array.shape else 1)
        match array:
            case arrays.Reduce(Reduction.SUM, source):
                return self._sum(self.line(source, place))
            case arrays.Reduce(reduction, source):
                function = np.minimum if reduction is Reduction.MIN else np.maximum
                return terms.extreme(function, self.line(source, place))
            case arrays.AllDifferent(source):
                pairs = combinations(self.line(source, place), 2)
                return terms.extreme(
                    np.minimum, (plain(terms, Operator.NOT_EQUAL, *it) for it in pairs)
                )
            case arrays.Cumsum(source):
                if (key := (array.key, number)) not in self._running:
                    added = partial(plain, terms, Operator.ADD)
                    self._running[key] = list(accumulate(self.line(source, number), added))
                return self._running[key][within]
            case arrays.MatrixProduct(source, matrix):
                factors = zip(
                    self.line(source, number), map(terms.known, matrix[:, within]), strict=True
                )
                return self._sum([apply(terms, Operator.MULTIPLY, *pair) for pair in factors])
        assert isinstance(array, arrays.Frequencies)
        counted = terms.known(within)
        line = self.line(array.source, number)
        return self._sum([apply(terms, Operator.EQUAL, each, counted) for each in line])

    def _sum(self, summands: Sequence[Term]) -> Term:
        if any(each.is_real for each in summands):
            return reduce(partial(plain, self.terms, Operator.ADD), summands)
        return self.terms.total((each, 1) for each in summands)

    def _entries(self, permutation: Permutation) -> list[Term]:
        return [self._entry(permutation, position) for position in range(permutation.n)]

    def _entry(self, permutation: Permutation, position: int) -> Term:
        if isinstance(permutation, Constant):
            return self.terms.known(permutation.entries[position])
        if permutation not in self._views:
            view = view_of(permutation)
            assert view is not None
            is_direct = view.inverted == self._inverted
            self._views[permutation] = view.before, is_direct, self.terms.tabled(view.after)
        before, is_direct, after = self._views[permutation]
        if is_direct:
            return self.terms.reading(before.item(position), after)
        place = self.terms.place(before.item(position), permutation.n)
        if (after.values[:-1] < after.values[1:]).all():
            return place
        return self.terms.call(looked_up, [place], after.span, after)

    def _lookup(self, table: Table, indices: Sequence[Term]) -> Term:
        terms = self.terms
        fixed = tuple(each.value if isinstance(each, Known) else None for each in indices)
        unknown = [each for each in indices if not isinstance(each, Known)]
        if (key := (table.key, fixed)) not in self._slices:
            values = table.values[tuple(slice(None) if each is None else each for each in fixed)]
            core, kinds = _without_repeats(values) if len(unknown) > 1 else (np.asarray(values), [])
            self._slices[key] = terms.tabled(core), [terms.tabled(each) for each in kinds]
        core_table, axes = self._slices[key]
        for axis, kind in enumerate(axes):
            unknown[axis] = terms.call(looked_up, [unknown[axis]], kind.span, kind)
        return terms.call(looked_up, unknown, core_table.span, core_table)


def _without_repeats(values: Numbers) -> tuple[Numbers, list[Ints]]:
    """Its distinct slices along each axis, and for each index the slice that it has."""
    kinds = []
    for axis in range(values.ndim):
        numbers: dict[bytes, int] = {}
        slices = np.moveaxis(values, axis, 0)
        kinds.append(
            np.array([numbers.setdefault(each.tobytes(), len(numbers)) for each in slices])
        )
        values = values.take(np.unique(kinds[-1], return_index=True)[1], axis)
    return values, kinds
