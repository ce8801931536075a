"""The value of any array on wires. Each primitive of the model has its circuit here.

Every wire is a function of the permutations, so a solution keeps its one ground state however
the values are combined.
"""

from collections.abc import Iterable

import numpy as np

from permqubo.circuit import arithmetic, distinctness, logic
from permqubo.circuit.arithmetic import Number, width_of
from permqubo.circuit.verdicts import verdict_of
from permqubo.circuit.wires import Wires, constant_words, resized
from permqubo.encodings import floats, patterns, tables
from permqubo.encodings.cycle_rules import CycleCompiler
from permqubo.encodings.encoding import Encoding
from permqubo.encodings.lookups import Lookups, rough_width
from permqubo.model import operations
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
from permqubo.model.operators import BITWISE, COMPARISONS, Kind, Operator, Reduction
from permqubo.model.properties import Contains, Custom, Equal, Property

_SMALL_SHARE = 1 / 4
"""If no more of an array is read, just those elements are built."""

_TERMS_PER_BIT = {
    **dict.fromkeys(COMPARISONS | BITWISE, 6),
    **dict.fromkeys([Operator.ADD, Operator.SUBTRACT], 10),
    Operator.NOT: 0,
    Operator.WHERE: 13,
    Operator.ABSOLUTE: 24,
}
_TERMS_PER_PAIR_OF_BITS = 13
"""In a product or a division."""


class ArrayCompiler:
    """Builds each array once."""

    def __init__(self, encoding: Encoding, cycles: CycleCompiler, roots: Iterable[Array]) -> None:
        self._encoding = encoding
        self._family = encoding.family
        self._net = encoding.net
        self._cycles = cycles
        self._built: dict[Array, Number] = {}
        self.lookups = Lookups(encoding, self.number, roots)

    def number(self, array: Array) -> Number:
        if array not in self._built:
            self._built[array] = self._build(array).up_to(array.high)
        return self._built[array]

    def truth(self, array: Array) -> Wires:
        return arithmetic.rebased(self._net, self.number(array), 0, 1)[..., 0]

    def aligned(self, *arrays: Array) -> list[Wires]:
        """Words that compare as the arrays do."""
        return arithmetic.aligned(self._net, *map(self.number, arrays))[0]

    def lines(self, array: Array) -> Number:
        """With one offset along each line of the last axis."""
        number = self.number(array)
        offset = number.offset.min(axis=-1, keepdims=True)
        width = max(1, width_of(array.high - offset))
        return Number.of(arithmetic.rebased(self._net, number, offset, width), offset)

    def rough_terms(self, array: Array) -> float:
        """About how many terms `number` would add, for an array that could also be tabulated."""
        total, pending, seen = 0.0, [array], set()
        while pending:
            if (each := pending.pop()) in seen or each in self._built:
                continue
            seen.add(each)
            parts = [part for part in each.parts if isinstance(part, Array)]
            total += self._own_terms(each, max(map(rough_width, parts), default=0))
            pending += parts
        return total

    def _own_terms(self, array: Array, width: int) -> float:
        match array:
            case Lookup():
                return self.lookups.rough_terms(array)
            case Elementwise(Operator.ADD, (_, Table())):
                return 0
            case Elementwise(operator):
                per_bit = _TERMS_PER_BIT.get(operator, _TERMS_PER_PAIR_OF_BITS * width)
                return array.size * width * per_bit
            case Reduce(_, source) | AllDifferent(source):
                return source.size * width * _TERMS_PER_BIT[Operator.WHERE]
        return 0

    def _build(self, array: Array) -> Number:
        if isinstance(array, Table):
            return Number.constant(array.values)
        self._net.lay_out(array.size, rough_width(array))
        if self._encoding.prefers_tables and (number := self._from_matrices(array)):
            return number
        if any(isinstance(part, Array) and part.kind is Kind.REAL for part in array.parts):
            return self.number(floats.without_floats(array))
        match array:
            case Entries(permutation):
                return Number.of(self._encoding.words(permutation))
            case Take():
                return self._taken(array)
            case Join():
                return self._joined(array)
            case Lookup():
                return self.lookups.number(array)
            case Elementwise():
                return self._elementwise(array)
            case Reduce():
                return self._reduced(array)
            case Cumsum(source):
                return arithmetic.running_sums(self._net, self.number(source), array.high)
            case MatrixProduct(source, matrix):
                rows = self.number(source).taken(operations.places_of(source.shape)[..., None, :])
                return arithmetic.dot(self._net, rows, matrix.T, array.bounds)
            case AllDifferent(source):
                return _flags(distinctness.all_differ(self._family, self.lines(source).words))
            case Frequencies():
                return self._frequencies(array)
        assert isinstance(array, Property)
        return self._property(array)

    def _from_matrices(self, array: Array) -> Number | None:
        """Whatever is computed from a single entry takes no more than a variable for each bit."""
        source = array.source if isinstance(array, Take) else array
        if isinstance(source, Entries | Join) or self._reads_much(array):
            return None
        found = tables.tabulable(array, 1)
        if found and tables.in_matrices(self._encoding, found):
            return tables.number(self._encoding, found)
        return None

    def _reads_much(self, array: Array) -> bool:
        """Whether it is a `Take` that is best served by building all of its source."""
        if not isinstance(array, Take):
            return False
        return array.source in self._built or array.size > _SMALL_SHARE * array.source.size

    def _taken(self, array: Take) -> Number:
        if not self._reads_much(array):
            narrow = operations.narrowed(array.source, array.places)
            if narrow != array:
                return self.number(narrow)
        return self.number(array.source).taken(array.places)

    def _joined(self, array: Join) -> Number:
        numbers = [self.number(piece) for piece in array.pieces]
        width = max(number.width for number in numbers)
        base = min(int(number.offset.min()) for number in numbers if number.offset.size)
        words, offsets = [], []
        for number in numbers:
            # Constants that fit take the others' offset, which saves adders when they are compared.
            if number.is_constant and width_of(number.offset - base) <= width:
                number = Number.of(constant_words(number.offset - base, width), base)
            words.append(resized(number.words, width).reshape(number.offset.size, width))
            offsets.append(number.offset)
        return Number(np.concatenate(words), np.concatenate(offsets, axis=None))

    def _elementwise(self, array: Elementwise) -> Number:
        net, operator, operands = self._net, array.operator, array.operands
        match operator, operands:
            case Operator.NOT, (truth,):
                return _flags(~self.truth(truth))
            case Operator.ABSOLUTE, (Elementwise(Operator.SUBTRACT, (x, y)),):
                return arithmetic.distance(self._family, self.number(x), self.number(y))
            case Operator.ABSOLUTE, (x,):
                zero = Number.constant(np.zeros(array.shape))
                return arithmetic.distance(self._family, self.number(x), zero)
            case Operator.WHERE, (truth, x, y):
                return arithmetic.where(net, self.truth(truth), self.number(x), self.number(y))
        if operator in COMPARISONS:
            return _flags(self._compared(operator, *self.aligned(*operands)))
        if operator in BITWISE:
            return self._bitwise(array)
        left, right = map(self.number, operands)
        if operator is Operator.MULTIPLY:
            return arithmetic.multiply(net, left, right, array.bounds)
        if operator in (Operator.ADD, Operator.SUBTRACT):
            sign = 1 if operator is Operator.ADD else -1
            return arithmetic.add(net, left, right, array.bounds, sign)
        quotient, remainder = arithmetic.divide(net, left, right.offset)
        return quotient if operator is Operator.FLOOR_DIVIDE else remainder

    def _compared(self, operator: Operator, x: Wires, y: Wires) -> Wires:
        if operator in (Operator.LESS, Operator.LESS_EQUAL):
            return self._family.greater(y, x, or_equal=operator is Operator.LESS_EQUAL)
        same = self._family.equal(x, y)
        return same if operator is Operator.EQUAL else ~same

    def _bitwise(self, array: Elementwise) -> Number:
        numbers, width = list(map(self.number, array.operands)), width_of(array.high)
        x, y = (arithmetic.rebased(self._net, number, 0, width) for number in numbers)
        # With a constant, NumPy's own operator does the right thing to the wires.
        if any(number.is_constant for number in numbers):
            return Number.of(array.operator(x, y))
        if array.operator is Operator.XOR:
            return Number.of(logic.differ(self._net, x, y))
        if array.operator is Operator.AND:
            return Number.of(logic.conjoin(self._net, x, y))
        return Number.of(~logic.conjoin(self._net, ~x, ~y))

    def _reduced(self, array: Reduce) -> Number:
        source, greatest = array.source, array.reduction is Reduction.MAX
        if array.reduction is Reduction.SUM:
            factors = np.ones(source.shape[-1], np.int64)
            match source:
                case Elementwise(Operator.MULTIPLY, (weighted, Table(values))):
                    source, factors = weighted, values.astype(np.int64)
            return arithmetic.dot(self._net, self.number(source), factors, array.bounds)
        if source.kind is Kind.TRUTH:
            combine = logic.any_of if greatest else logic.all_of
            return _flags(combine(self._net, self.truth(source)))
        lines = self.lines(source)
        winners = arithmetic.extreme(self._family, lines.words, greatest)
        return Number.of(winners, lines.offset[..., 0])

    def _frequencies(self, array: Frequencies) -> Number:
        source, wanted = array.source, np.arange(array.count)
        self._net.lay_out(source.size, array.count, rough_width(source))
        low, high = int(source.low.min()), int(source.high.max())
        is_in_matrix = self._encoding.prefers_tables and tables.tabulable(source, 1)
        if is_in_matrix or high - low > array.count * rough_width(source):
            lines = operations.take(source, operations.places_of(source.shape)[..., None, :])
            hits = self.truth(
                operations.apply(Operator.EQUAL, lines, operations.table(wanted[:, None]))
            )
        else:
            hits = self.lookups.indicators(source, wanted).swapaxes(-1, -2)
        return Number.of(logic.count(self._net, hits))

    def _property(self, array: Property) -> Number:
        if (wires := self._cycles.value(array)) is not None:
            return _flags(wires) if array.kind is Kind.TRUTH else Number.of(wires)
        match array:
            case Equal(left, right):
                return _flags(self._encoding.equal(left, right))
            case Contains():
                return _flags(logic.any_of(self._net, patterns.occurrences(self._encoding, array)))
        assert isinstance(array, Custom)
        operands = [self._encoding.words(operand).copy() for operand in array.operands]
        return _flags(verdict_of(self._family, array.constraint, operands))


def _flags(bits: Wires) -> Number:
    return Number.of(np.asarray(bits)[..., None])
