"""Floats in an objective, rewritten as integers wherever a circuit has to compute with them.

Short decimals and simple fractions are scaled to whole numbers. Any floats can be replaced by their
ranks, as long as they are only picked and compared. Sums of other floats are held in fixed point.
That moves them by about 10⁻¹² of the largest, so solutions that nearly tie may change places.
They are never compared where the result could jump, because rounding would then decide it.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from math import frexp, gcd, lcm
from typing import NamedTuple, TypeAlias

import numpy as np

from permqubo.encodings import tables
from permqubo.errors import BadInput, SizeLimit
from permqubo.model import operations
from permqubo.model.arrays import (
    MAX_BITS,
    AllDifferent,
    Array,
    Cumsum,
    Elementwise,
    Join,
    Lookup,
    MatrixProduct,
    Reduce,
    Table,
    Take,
)
from permqubo.model.node import descendants
from permqubo.model.operations import apply, table
from permqubo.model.operators import COMPARISONS, Floats, Kind, Numbers, Operator, Reduction

MAX_DECIMALS = 6
MAX_DENOMINATOR = 10_000
FIXED_POINT_BITS = 44

_MAX_BINARY_PLACES = 6
_MAX_TABULATED = 1 << 22
_EXACT_LIMIT = 2**53
_NOISE = 2.0**-50
"""The relative error of a float that came out of a few operations, such as 0.1 * 3."""

Converter: TypeAlias = Callable[[Numbers], tuple[Numbers, int]]
"""Gives constants as whole numbers over a denominator."""


class Unlowerable(BadInput):
    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "a QUBO cannot follow the rounding of these floats, as it compares their sums or "
            "multiplies them: scale them to whole numbers"
        )


class Scaled(NamedTuple):
    """The array `whole / denominator`."""

    whole: Array
    denominator: int

    def over(self, denominator: int) -> Array:
        factor = denominator // self.denominator
        if factor == 1 or not self.whole.magnitude:
            return self.whole
        if (factor * self.whole.magnitude) >> MAX_BITS:
            raise Unlowerable
        return apply(Operator.MULTIPLY, self.whole, table(factor))


def without_floats(comparison: Array) -> Array:
    """For an `Elementwise` or an `AllDifferent` that compares floats."""
    operands = [part for part in comparison.parts if isinstance(part, Array)]
    try:
        wholes, _ = _over_one_denominator([_converted(each, _as_binary) for each in operands])
        if max(each.magnitude for each in wholes) >= _EXACT_LIMIT:
            raise Unlowerable
    except Unlowerable:
        wholes, _ = ranked(*operands)
    if isinstance(comparison, Elementwise):
        return apply(comparison.operator, *wholes)
    assert isinstance(comparison, AllDifferent)
    return operations.all_different(*wholes)


# Scaling


def scaled(array: Array) -> Scaled:
    """If its constants are short decimals or simple fractions."""
    return _converted(array, _as_simple_fraction)


def in_fixed_point(array: Array) -> Scaled:
    """With its constants rounded to `FIXED_POINT_BITS` bits of the largest value that occurs."""
    below = (each for each in descendants(array) if isinstance(each, Array))
    reals = (each for each in below if each.kind is Kind.REAL)
    largest = max(max(-each.low.min(), each.high.max()) for each in reals)
    denominator = 1 << max(0, FIXED_POINT_BITS - frexp(largest)[1])
    return _converted(array, partial(_rounded, denominator=denominator))


def _converted(array: Array, convert: Converter) -> Scaled:
    @cache
    def visit(each: Array) -> Scaled:
        return _scaled(each, visit, convert) if each.kind is Kind.REAL else Scaled(each, 1)

    try:
        return visit(array)
    except SizeLimit:  # the whole numbers would overflow
        raise Unlowerable from None


def _scaled(array: Array, visit: Callable[[Array], Scaled], convert: Converter) -> Scaled:
    match array:
        case Table(values):
            whole, denominator = convert(values)
            return Scaled(table(whole), denominator)
        case Elementwise(Operator.MULTIPLY, (left, right)):
            (x, below_x), (y, below_y) = visit(left), visit(right)
            return Scaled(apply(Operator.MULTIPLY, x, y), below_x * below_y)
        case MatrixProduct(source, matrix):
            (x, below_x), (whole, denominator) = visit(source), convert(matrix)
            return Scaled(operations.matrix_product(x, whole), below_x * denominator)
        case Elementwise(Operator.WHERE, (Elementwise(relation, sides), *branches)) if (
            relation in COMPARISONS
        ):
            (a, b, x, y), denominator = _over_one_denominator([*map(visit, [*sides, *branches])])
            # Where both branches agree at a tie, it does not matter how rounding decides it.
            gaps = {apply(Operator.SUBTRACT, a, b), apply(Operator.SUBTRACT, b, a)}
            if gaps & {apply(Operator.SUBTRACT, x, y), apply(Operator.SUBTRACT, y, x)}:
                return Scaled(apply(Operator.WHERE, apply(relation, a, b), x, y), denominator)
        case Elementwise(Operator.FLOOR_DIVIDE | Operator.REMAINDER):
            raise Unlowerable
    wholes, denominator = _over_one_denominator(list(map(visit, _sources(array))))
    return Scaled(_rebuilt(array, wholes), denominator)


def _rounded(values: Numbers, denominator: int) -> tuple[Numbers, int]:
    """In lowest terms."""
    whole = np.round(values * float(denominator))
    if np.abs(whole).max() >= _EXACT_LIMIT:
        raise Unlowerable
    common = gcd(denominator, int(np.gcd.reduce(whole.astype(np.int64), axis=None)))
    return (whole // common).astype(np.int64), denominator // common


def _as_binary(values: Numbers) -> tuple[Numbers, int]:
    """Only such fractions add up in floats with no rounding."""
    whole, denominator = _rounded(values, 1 << _MAX_BINARY_PLACES)
    if (whole / denominator != values).any():
        raise Unlowerable
    return whole, denominator


def _as_simple_fraction(values: Numbers) -> tuple[Numbers, int]:
    for candidate in _denominators(values):
        whole, denominator = _rounded(values, candidate)
        if np.allclose(whole / denominator, values, _NOISE, 0):
            return whole, denominator
    raise Unlowerable


def _denominators(values: Numbers) -> Iterator[int]:
    yield from (10**decimals for decimals in range(MAX_DECIMALS + 1))
    common = 1
    for value in np.unique(values).tolist():
        common = lcm(common, Fraction(value).limit_denominator(MAX_DENOMINATOR).denominator)
        if common > MAX_DENOMINATOR:
            return
    yield common


def _over_one_denominator(parts: Sequence[Scaled]) -> tuple[list[Array], int]:
    denominator = lcm(*(part.denominator for part in parts))
    return [part.over(denominator) for part in parts], denominator


# Ranking


def ranked(*arrays: Array) -> tuple[list[Array], Floats]:
    """Each array as places in one ascending list of all the values that they can take."""
    constants: list[Numbers] = []

    def collect(values: Numbers) -> Numbers:
        constants.append(values)
        return values

    picked = [_with_constants(array, collect) for array in arrays]
    values = np.unique(np.concatenate(constants, axis=None).astype(float))
    return [_with_constants(array, values.searchsorted) for array in picked], values


def _with_constants(array: Array, convert: Callable[[Numbers], Numbers]) -> Array:
    """The array as one that only picks among constants, with those converted."""

    @cache
    def visit(each: Array) -> Array:
        match each:
            case Table(values):
                return table(convert(values))
            case Lookup(Table(values), indices):
                return Lookup(table(convert(values)), indices)
            case (
                Take()
                | Join()
                | Lookup()
                | Reduce(Reduction.MIN | Reduction.MAX)
                | Elementwise(Operator.WHERE)
            ):
                return _rebuilt(each, list(map(visit, _sources(each))))
        return visit(_tabulated(each))

    return visit(array)


def _tabulated(array: Array) -> Array:
    """As a lookup in a constant table."""
    if array.kind is not Kind.REAL and np.ptp([array.low.min(), array.high.max()]) < _MAX_TABULATED:
        low = int(array.low.min())
        values = np.arange(low, int(array.high.max()) + 1, dtype=float)
        return Lookup(table(values), (apply(Operator.SUBTRACT, array, table(low)),))
    found = tables.tabulable(array, 2)
    arity = max(int(found.arities.max()), 1) if found else 0
    if not found or array.size * found.n**arity > _MAX_TABULATED:
        raise Unlowerable
    entries = operations.join(list(map(operations.entries, found.permutations)))
    reads = found.reads.clip(0).T.reshape(-1, *array.shape)[:arity]
    indices: list[Array] = [table(operations.places_of(array.shape))]
    indices += [operations.take(entries, places) for places in reads]
    return Lookup(table(found.table(np.arange(array.size), arity)), tuple(indices))


def _sources(array: Array) -> Sequence[Array]:
    """The parts that its values come from, as opposed to indices and conditions."""
    match array:
        case Lookup(source):
            return [source]
        case Elementwise(Operator.WHERE, (_, *branches)):
            return branches
    return [part for part in array.parts if isinstance(part, Array)]


def _rebuilt(array: Array, sources: Sequence[Array]) -> Array:
    match array:
        case Take(_, places):
            return operations.take(sources[0], places)
        case Join():
            return operations.join(sources)
        case Lookup(_, indices):
            return Lookup(sources[0], indices)
        case Elementwise(Operator.WHERE, (condition, _, _)):
            return apply(Operator.WHERE, condition, *sources)
        case Elementwise(operator):
            return apply(operator, *sources)
        case Reduce(reduction):
            return operations.reduce_last(reduction, *sources)
    assert isinstance(array, Cumsum)
    return operations.cumsum(*sources)
