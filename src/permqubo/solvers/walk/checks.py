"""Constraints as bounds on cells, so that the score tells a near miss from a far one.

A single truth value would give the walk nothing to follow. So a bound on a maximum becomes a bound
on each element, a sum is as wrong as it is far from its range, and of two alternatives the nearer
one counts.
"""

import numpy as np

from permqubo.model.arrays import (
    AllDifferent,
    Array,
    Cumsum,
    Elementwise,
    Frequencies,
    Join,
    MatrixProduct,
    Reduce,
    Table,
    Take,
)
from permqubo.model.operators import Kind, Operator, Reduction, as_numbers
from permqubo.model.properties import Contains, CycleCount, Equal
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.walk.cells import ALL_OR_NOTHING
from permqubo.solvers.walk.kernel import layout as op
from permqubo.solvers.walk.values import GRADED, Translation, value_range

_MOST_OCCURRENCES = 1 << 20
"""Of a pattern that is to be avoided, more than these count alike."""
_MOST_GAP_BITS = 32
"""Of a distance in its units, so that many of them add up without overflow."""

_ORDERS = (Operator.LESS, Operator.LESS_EQUAL)


class Checks:
    def __init__(self, translation: Translation) -> None:
        self._translation, self._cells = translation, translation.cells
        self._value = translation.value
        self._distances: dict[tuple[Array, bool], Ints] = {}
        self._terms: dict[Array, int] = {}

    def require(self, truth: Array) -> None:
        """It must hold everywhere."""
        match truth:
            case AllDifferent(source):
                clashes, most = self._translation.clashes(source)
                # Where every value must occur, a missing one tells the walk what to aim for.
                is_full = value_range(source)[1] == source.shape[-1]
                self._cells.check(clashes, int(is_full), most)
            case Equal(left, right):
                self._cells.check(self._translation.mismatches(left, right), 0, 0)
            case Elementwise(Operator.EQUAL, (number, Table(limit))):
                self._bound(number, as_numbers(limit), as_numbers(limit))
            case Elementwise(operator, (number, Table(limit))) if operator in _ORDERS:
                self._bound(number, number.low, as_numbers(limit) - (operator is Operator.LESS))
            case Elementwise(operator, (Table(limit), number)) if operator in _ORDERS:
                self._bound(number, as_numbers(limit) + (operator is Operator.LESS), number.high)
            case _ if (distances := self._graded(truth, True)) is not None:
                self._cells.check(distances, 0, 0)
            case _:
                self._cells.check(self._value(truth), 1, 1)

    def _bound(self, number: Array, low: Ints, high: Ints) -> None:
        """Hand the bounds down as far as that says the same. Then check the cells there."""
        low = number.spread(np.clip(low, number.low, number.high + 1))
        high = number.spread(np.clip(high, number.low - 1, number.high))
        has_low, has_high = bool((low > number.low).any()), bool((high < number.high).any())
        if not has_low and not has_high:
            return
        match number:
            case Take(source, places):
                lows, highs = (source.spread(each).flatten() for each in source.bounds)
                np.maximum.at(lows, places, low)
                np.minimum.at(highs, places, high)
                self._bound(source, lows.reshape(source.shape), highs.reshape(source.shape))
            case Reduce(Reduction.MAX, source) if has_high:
                self._bound(source, source.low, high[..., None])
                self._bound(number, low, number.high)
            case Reduce(Reduction.MIN, source) if has_low:
                self._bound(source, low[..., None], source.high)
                self._bound(number, number.low, high)
            case Elementwise(Operator.ABSOLUTE, (inner,)) if not has_low:
                self._bound(inner, -high, high)
            case Elementwise(Operator.ADD, (inner, Table(offset))):
                self._bound(inner, low - offset, high - offset)
            case Elementwise(Operator.SUBTRACT, (Table(offset), inner)):
                self._bound(inner, offset - high, offset - low)
            case Elementwise(Operator.FLOOR_DIVIDE, (inner, Table(by))) if (by > 0).all():
                self._bound(inner, low * by, high * by + by - 1)
            case _:
                self._cells.check(self._value(number), low, high, self._unit_bits(number))

    # Under "or" and "not"

    def _distance(self, truth: Array, wanted: bool) -> Ints:
        """0 where it is as wanted, and otherwise positive."""
        if (truth, wanted) not in self._distances:
            found = self._graded(truth, wanted)
            if found is None:
                value = self._value(truth)
                found = self._cells.apply(op.EQUAL, value) if wanted else value
            self._distances[truth, wanted] = np.asarray(found)
        return self._distances[truth, wanted]

    def _graded(self, truth: Array, wanted: bool) -> Ints | None:
        """The same, or None if there is no more to say than true or false."""
        cells = self._cells
        match truth:
            case Take(source, places):
                return self._distance(source, wanted).take(places)
            case Join(pieces):
                return np.concatenate([self._distance(each, wanted) for each in pieces], axis=None)
            case Elementwise(Operator.NOT, (inner,)):
                return self._distance(inner, not wanted)
            case Elementwise(Operator.AND | Operator.OR as operator, operands):
                needs_both = (operator is Operator.AND) == wanted
                distances = (self._distance(each, wanted) for each in operands)
                return cells.apply(op.ADD if needs_both else op.MIN, *distances)
            case Reduce(reduction, source):
                lines = self._distance(source, wanted)
                needs_all = (reduction is Reduction.MIN) == wanted
                return (
                    cells.total(lines, of_faults=True) if needs_all else cells.fold(op.MIN, lines)
                )
            case Elementwise(operator, (left, right)) if self._term_count(truth) > 1:
                return self._gap(operator, left, right, wanted)
            case Contains() if not wanted:
                found = self._translation.occurrences(truth, _MOST_OCCURRENCES)
                return self._translation.positive_part(found)
        return self._translation.faults(truth) if wanted and isinstance(truth, GRADED) else None

    def _gap(self, operator: Operator, left: Array, right: Array, wanted: bool) -> Ints | None:
        """How far a comparison of sums is from being as wanted."""
        if max(left.kind, right.kind) is Kind.TRUTH:
            return None
        cells, shifted = self._cells, self._translation.with_constant
        if operator in _ORDERS:
            smaller, larger = (left, right) if wanted else (right, left)
            excess = cells.apply(op.SUBTRACT, self._value(smaller), self._value(larger))
            is_strict = (operator is Operator.LESS) == wanted
            gap = self._translation.positive_part(shifted(op.ADD, excess, int(is_strict)))
        elif operator is (Operator.EQUAL if wanted else Operator.NOT_EQUAL):
            gap = cells.apply(
                op.ABSOLUTE, cells.apply(op.SUBTRACT, *map(self._value, (left, right)))
            )
        else:
            return None
        bits = [self._unit_bits(each) for each in (left, right) if self._term_count(each) > 1]
        unit = 1 << max(*bits, max(left.magnitude, right.magnitude).bit_length() - _MOST_GAP_BITS)
        if unit == 1:
            return gap
        return shifted(op.ADD, shifted(op.FLOOR_DIVIDE, shifted(op.ADD, gap, -1), unit), 1)

    # The scale of a sum

    def _unit_bits(self, number: Array) -> int:
        """A unit is about the least that one term changes by, so that all checks weigh alike."""
        terms = self._term_count(number)
        if terms == 1:
            return ALL_OR_NOTHING
        span = float(np.max(number.high.astype(float) - number.low))
        unit = int(span / terms / max(number.sizes.values()))
        return max(unit.bit_length() - 1, int(span).bit_length() - _MOST_GAP_BITS, 0)

    def _term_count(self, array: Array) -> int:
        """Of the longest sum that its elements come from."""
        if array not in self._terms:
            parts = [part for part in array.parts if isinstance(part, Array) and part.sizes]
            inner = max((self._term_count(part) for part in parts), default=1)
            match array:
                case Reduce(Reduction.SUM, source) | Cumsum(source) | MatrixProduct(source):
                    inner *= source.shape[-1]
                case Frequencies(source):
                    inner = source.shape[-1]
                case CycleCount(permutation):
                    inner = permutation.n
                case Elementwise(Operator.REMAINDER):  # a near remainder is no near miss
                    inner = 1
            self._terms[array] = inner
        return self._terms[array]
