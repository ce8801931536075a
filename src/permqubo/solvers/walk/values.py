"""Each primitive of the language as cells, so that a move recomputes little of it."""

from collections.abc import Mapping
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from permqubo.integers import prime_powers
from permqubo.model.arrays import (
    AllDifferent,
    Array,
    Cumsum,
    Elementwise,
    Entries,
    Frequencies,
    Join,
    Lookup,
    MatrixProduct,
    Reduce,
    Table,
    Take,
)
from permqubo.model.group import Constant, Permutation, Power, Product, Variable
from permqubo.model.operators import COMPARISONS, Kind, Numbers, Operator, Reduction
from permqubo.model.properties import (
    Conjugate,
    Contains,
    CycleCount,
    Equal,
    HasCycleType,
    HasOrder,
    Odd,
)
from permqubo.permutations.arithmetic import Ints, residues
from permqubo.solvers.walk.cells import Cells
from permqubo.solvers.walk.kernel import layout as op

GRADED = AllDifferent | Equal | HasOrder | HasCycleType | Conjugate | Contains
"""Truth values that can say how far they are from holding."""

_FEW_COUNTERS = 1 << 14
_FOLDS = {Reduction.SUM: op.ADD, Reduction.MIN: op.MIN, Reduction.MAX: op.MAX}


class Translation:
    """Gives the cells of any node, and makes them once."""

    def __init__(self, free: Mapping[str, int], formulas: Mapping[str, Permutation]) -> None:
        self.cells = Cells(sum(free.values()))
        self._formulas = formulas
        self._arrays: dict[Array, Ints] = {}
        self._cycle_counts: dict[Permutation, Ints] = {}
        self._permutations: dict[Permutation, Ints] = {}
        """Each with its inverse, as two rows."""
        start = 0
        for name, n in free.items():
            self._permutations[Variable(name, n)] = self.cells.inputs[:, start : start + n]
            start += n

    def value(self, array: Array) -> Ints:
        if array not in self._arrays:
            self._arrays[array] = np.asarray(self._translated(array))
        return self._arrays[array]

    def _translated(self, array: Array) -> Ints:
        cells = self.cells
        match array:
            case Table(values):
                return cells.constants(values)
            case Entries(permutation):
                return self.entries(permutation)
            case Take(source, places):
                return self.value(source).take(places)
            case Join(pieces):
                return np.concatenate([self._as(array.kind, each) for each in pieces], axis=None)
            case Lookup(table, indices):
                return self._looked_up(table, indices)
            case Elementwise():
                return self._elementwise(array)
            case Reduce(Reduction.SUM, source) if array.kind is not Kind.REAL:
                terms, weights = weighted(source)
                return cells.total(self.value(terms), weights)
            case Reduce(reduction, source):  # a tree of floats does not drift, as a total would
                return cells.fold(_on(array.kind, _FOLDS[reduction]), self.value(source))
            case Cumsum(source):
                return cells.accumulate(_on(array.kind, op.ADD), self.value(source))
            case MatrixProduct(source, matrix) if array.kind is Kind.REAL:
                rows, columns = self._as(Kind.REAL, source), cells.constants(matrix.T.astype(float))
                products = cells.apply(op.REAL + op.MULTIPLY, rows[..., None, :], columns)
                return cells.fold(op.REAL + op.ADD, products)
            case MatrixProduct(source, matrix):
                return cells.times_matrix(self.value(source), matrix)
            case Frequencies(source, count):
                return cells.counters(self.value(source), 0, count)
            case CycleCount(permutation):
                return cells.total(self._cycles(permutation))
            case Odd(permutation):
                return self.with_constant(op.AND, cells.total(self._cycles(permutation)[1::2]), 1)
        return cells.apply(op.EQUAL, self.faults(array))

    def faults(self, truth: Array) -> Ints:
        """For one of `GRADED`: 0 where it holds, and otherwise more the further it is from that."""
        cells = self.cells
        match truth:
            case AllDifferent(source):
                clashes, most = self.clashes(source)
                excess = self.positive_part(self.with_constant(op.SUBTRACT, clashes, most))
                return cells.total(excess, of_faults=True)
            case Equal(left, right):
                return cells.total(self.mismatches(left, right), of_faults=True)
            case HasOrder(permutation, order):
                return self._order_faults(permutation, order)
            case HasCycleType(permutation, (_,)):
                return self.with_constant(op.SUBTRACT, self.value(CycleCount(permutation)), 1)
            case HasCycleType(permutation, lengths):
                wanted = np.bincount(lengths, minlength=permutation.n + 1)[1:]
                return self._difference(self._cycles(permutation), cells.constants(wanted))
            case Conjugate(left, right):
                return self._difference(self._cycles(left), self._cycles(right))
            case Contains():
                found = self.occurrences(truth, cap=1)
                return self.positive_part(cells.apply(op.SUBTRACT, cells.zero, found))
        raise AssertionError(truth)

    # Arrays

    def with_constant(self, operation: int, cells: Ints, constant: Any) -> Ints:
        return self.cells.apply(operation, cells, self.cells.constants(constant))

    def positive_part(self, cells: Ints) -> Ints:
        return self.cells.apply(op.MAX, cells)

    def clashes(self, source: Array) -> tuple[Ints, int]:
        """Cells along the last axis, and the most that each is if all values differ.

        They count each value. Where the values are too many for that, they compare each pair.
        """
        lines, (lowest, count) = self.value(source), value_range(source)
        length = lines.shape[-1]
        if count <= length**2 // 2 or count * (lines.size // length) <= _FEW_COUNTERS:
            return self.cells.counters(lines, lowest, count), 1
        self.cells.foresee(lines.size * (length - 1) // 2)
        earlier, later = np.triu_indices(length, 1)
        return self.cells.apply(op.EQUAL, lines[..., earlier], lines[..., later]), 0

    def _as(self, kind: Kind, array: Array) -> Ints:
        if kind is not Kind.REAL or array.kind is Kind.REAL:
            return self.value(array)
        return self.cells.apply(op.TO_REAL, self.value(array))

    def _elementwise(self, array: Elementwise) -> Ints:
        operator, operands = array.operator, array.operands
        if operator is Operator.NOT:
            return self.cells.apply(op.EQUAL, self.value(operands[0]))
        if operator is Operator.WHERE:
            choices = (self._as(array.kind, each) for each in operands[1:])
            return self.cells.where(self.value(operands[0]), *choices)
        kind = max(each.kind for each in operands) if operator in COMPARISONS else array.kind
        operation = _on(kind, getattr(op, operator.name))
        return self.cells.apply(operation, *(self._as(kind, each) for each in operands))

    def _looked_up(self, table: Array, indices: tuple[Array, ...]) -> Ints:
        cells = self.cells
        match indices:
            case (Entries(permutation),) if table.sizes and table.size == permutation.n:
                return cells.permute(self.value(table), *self._both_ways(permutation))
            case (rows, columns) if _is_symmetric(table) and rows.sizes and columns.sizes:
                # Both ways round are one cell, which halves the work of a quadratic cost.
                ends = self.value(rows), self.value(columns)
                starts = self.with_constant(op.MULTIPLY, np.minimum(*ends), table.shape[1])
                return cells.look_up(table.evaluate({}), 0, np.maximum(*ends), starts)
        offset, steps = np.zeros(indices[0].shape, np.int64), [cells.zero]
        for axis, index in enumerate(indices):
            stride = prod(table.shape[axis + 1 :])
            if isinstance(index, Table):
                offset += stride * index.values
            elif stride == 1:
                steps.append(self.value(index))
            else:
                steps.append(self.with_constant(op.MULTIPLY, self.value(index), stride))
        last = steps.pop()
        others = reduce(lambda a, b: cells.apply(op.ADD, a, b), steps[1:] or [cells.zero])
        if isinstance(table, Table):
            return cells.look_up(table.values, offset, last, others)
        return cells.fetch(self.value(table), offset, last, others)

    # Permutations

    def entries(self, permutation: Permutation) -> Ints:
        return np.asarray(self._both_ways(permutation)[0])

    def mismatches(self, left: Permutation, right: Permutation) -> Ints:
        return self.cells.apply(op.NOT_EQUAL, self.entries(left), self.entries(right))

    def occurrences(self, contains: Contains, cap: int) -> Ints:
        """Up to the cap. If there are none, minus the points that the best partial match lacks."""
        text, pattern = self.entries(contains.permutation), self.entries(contains.pattern)
        if len(pattern) > len(text):
            return self.cells.constants(-1)
        return self.cells.occurrences(text, pattern, cap)

    def _both_ways(self, permutation: Permutation) -> Ints:
        if permutation not in self._permutations:
            self._permutations[permutation] = self._composed(permutation)
        return self._permutations[permutation]

    def _composed(self, permutation: Permutation) -> Ints:
        match permutation:
            case Variable(name):
                return self._both_ways(self._formulas[name])
            case Constant():
                return self.cells.constants([permutation.row, np.argsort(permutation.row)])
            case Product(factors):
                return reduce(self._product, map(self._both_ways, factors))
            case Power(root, exponent):
                square = self._both_ways(root)[:: -1 if exponent < 0 else 1]
                result = None if exponent else self._both_ways(Constant.identity(root.n))
                for place in range(abs(exponent).bit_length()):
                    square = self._product(square, square) if place else square
                    if abs(exponent) >> place & 1:
                        result = square if result is None else self._product(result, square)
                return np.asarray(result)
        raise AssertionError(permutation)

    def _product(self, first: Ints, second: Ints) -> Ints:
        forwards = self.cells.permute(second[0], *first)
        return np.stack([forwards, self.cells.permute(first[1], *second[::-1])])

    def _cycles(self, permutation: Permutation) -> Ints:
        """How many have each length from 1 to n."""
        if permutation not in self._cycle_counts:
            self._cycle_counts[permutation] = self.cells.cycle_counts(self.entries(permutation))
        return self._cycle_counts[permutation]

    def _order_faults(self, permutation: Permutation, order: int) -> Ints:
        """The points in cycles of a wrong length, and the prime powers that no length has."""
        powers = prime_powers(order, permutation.n)
        if powers is None:
            return self.cells.constants(1)
        counts, lengths = self._cycles(permutation), np.arange(1, permutation.n + 1)
        faults = self.cells.total(counts, lengths * (residues(order, lengths) != 0))
        for power in powers.values():
            is_missing = self.cells.apply(op.EQUAL, self.cells.total(counts[power - 1 :: power]))
            faults = self.cells.apply(op.ADD, faults, is_missing)
        return faults

    def _difference(self, left: Ints, right: Ints) -> Ints:
        gaps = self.cells.apply(op.ABSOLUTE, self.cells.apply(op.SUBTRACT, left, right))
        return self.cells.total(gaps)


def weighted(array: Array) -> tuple[Array, Numbers]:
    """An array as another one times a constant."""
    match array:
        case Elementwise(Operator.MULTIPLY, (terms, Table(weights))):
            return terms, weights
    return array, np.array(1)


def value_range(array: Array) -> tuple[int, int]:
    """The lowest value of any element, and how many values there are up to the highest."""
    lowest = int(array.low.min())
    return lowest, int(array.high.max()) + 1 - lowest


def _is_symmetric(table: Array) -> bool:
    return isinstance(table, Table) and np.array_equal(table.values, table.values.T)


def _on(kind: Kind, operation: int) -> int:
    return operation + op.REAL * (kind is Kind.REAL)
