"""Building array nodes in a normal form, so that different spellings of a rule give one graph.

Constants fold, gathers merge, and an added constant moves outwards, where comparisons cancel it.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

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
    Shape,
    Table,
    Take,
    check_size,
)
from permqubo.model.group import Constant, Permutation
from permqubo.model.operators import (
    BITWISE,
    COMPARISONS,
    Kind,
    Numbers,
    Operator,
    Reduction,
    as_numbers,
)
from permqubo.permutations.arithmetic import Ints

_LONG_CHAIN = 8
"""From this depth on, a + b + c + … is kept balanced, so that Python's `sum` can be long."""


def table(values: Any) -> Table:
    """The values are truth values, integers or floats, and nobody changes them later."""
    given = np.asarray(values)
    dtype = {"b": np.bool_, "f": np.float64}.get(given.dtype.kind, np.int64)
    return Table(given.astype(dtype, copy=False))


def entries(permutation: Permutation) -> Array:
    return table(permutation.row) if isinstance(permutation, Constant) else Entries(permutation)


def _folded(array: Array) -> Array:
    if not array.size:
        return table(np.zeros(array.shape, array.kind.dtype))
    if all(isinstance(part, Table) for part in array.parts):
        return table(array.evaluate({})[0])
    return array


# Moving elements


def places_of(shape: Shape) -> Ints:
    """Each element's place in the flattened array."""
    return np.arange(prod(shape)).reshape(shape)


def take(source: Array, places: Any) -> Array:
    places = np.asarray(places, np.int64)
    check_size(places.shape)
    if places.shape == source.shape and np.array_equal(places, places_of(source.shape)):
        return source
    core, offset = _without_offset(source)
    if places.size and offset.ndim == 0 and core is not source:
        return apply(Operator.ADD, take(core, places), table(offset))
    if isinstance(source, Take):
        return take(source.source, source.places.take(places))
    if isinstance(source, Join) and places.size:
        first, last = np.searchsorted(source.starts, [places.min(), places.max()], "right") - 1
        if first == last and source.pieces[first].kind is source.kind:
            return take(source.pieces[first], places - source.starts[first])
    return _folded(Take(source, places))


def reshape(source: Array, shape: Shape) -> Array:
    return take(source, places_of(source.shape).reshape(shape))


def broadcast(source: Array, shape: Shape) -> Array:
    if source.shape == shape:
        return source
    check_size(shape)
    if isinstance(source, Table):
        return Table(np.broadcast_to(source.values, shape))
    return take(source, np.broadcast_to(places_of(source.shape), shape))


def _broadcast_all(arrays: Sequence[Array]) -> tuple[Array, ...]:
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return tuple(broadcast(array, shape) for array in arrays)


def join(pieces: Sequence[Array]) -> Array:
    """The elements of all pieces, in one row."""
    cores, offsets = zip(*map(_without_offset, pieces), strict=True)
    if all(offset.ndim == 0 and offset == offsets[0] != 0 for offset in offsets):
        return apply(Operator.ADD, join(cores), table(offsets[0]))
    sources, places = zip(*map(as_take, pieces), strict=True)
    if len(set(sources)) == 1:
        return take(sources[0], np.concatenate(places, axis=None))
    return _folded(Join(tuple(pieces)))


def as_take(array: Array) -> tuple[Array, Ints]:
    """Any array as a source and places in it."""
    if isinstance(array, Take):
        return array.source, array.places
    return array, places_of(array.shape)


def narrowed(source: Array, places: Ints) -> Array:
    """Like `take`, but it avoids computing the elements that are left out."""
    match source:
        case Elementwise(operator, operands) if source.depth < _LONG_CHAIN:
            return apply(operator, *(narrowed(operand, places) for operand in operands))
        case Lookup(Table() as values, indices) if sum(bool(each.sizes) for each in indices) > 1:
            return lookup(values, [take(index, places) for index in indices])
    return take(source, places)


def lookup(source: Array, indices: Sequence[Array]) -> Array:
    """`source[indices]`, with an index for each axis that stays in range."""
    indices = _broadcast_all(indices)
    shape = indices[0].shape
    if not prod(shape):
        return table(np.zeros(shape, source.kind.dtype))
    core, offset = _without_offset(source)
    if offset.ndim == 0 and core is not source:
        return apply(Operator.ADD, lookup(core, indices), table(offset))
    source, indices = _without_idle_axes(source, indices)
    known = [index.values for index in indices if isinstance(index, Table)]
    if len(known) == len(indices):
        return take(source, np.broadcast_to(places_of(source.shape)[tuple(known)], shape))
    origin, places = as_take(indices[0])
    match source, origin:
        case Table(values), _ if _counts_up(values):
            return apply(Operator.ADD, indices[0], table(values[0]))
        case Lookup(Table() as inner, inner_indices), _:
            return lookup(inner, [lookup(each, indices) for each in inner_indices])
        case Entries(second), Entries(first) if first.n == second.n and 2 * places.size > first.n:
            return take(Entries(first * second), places)
    return Lookup(source, indices)


def _counts_up(values: Numbers) -> bool:
    return values.ndim == 1 and values.dtype.kind == "i" and bool((np.diff(values) == 1).all())


def _without_idle_axes(source: Array, indices: Sequence[Array]) -> tuple[Array, tuple[Array, ...]]:
    """Drop the axes along which the source repeats itself, with their indices."""
    content = source.values if isinstance(source, Table) else as_take(source)[1]
    varies = [bool((content != content.take([0], axis)).any()) for axis in range(source.ndim)]
    kept = tuple(slice(None) if each else 0 for each in varies)
    return (
        source if all(varies) else take(source, places_of(source.shape)[kept]),
        tuple(index for index, each in zip(indices, varies, strict=True) if each),
    )


# Operators


def apply(operator: Operator, *operands: Array) -> Array:
    operands = _broadcast_all(operands)
    plain = _folded(Elementwise(operator, operands))
    if isinstance(plain, Table):
        return plain
    if operator is Operator.NOT:
        return _opposite(operands[0]) or plain
    if len(operands) != 2:
        return plain
    left, right = operands
    if operator in _SYMMETRIC and isinstance(left, Table):
        left, right = right, left
    if Kind.REAL not in (left.kind, right.kind):
        if operator in COMPARISONS:
            return _compared(operator, left, right)
        if operator in (Operator.ADD, Operator.SUBTRACT):
            return _added(operator, left, right)
    if operator is Operator.MULTIPLY and left.kind is plain.kind and _is_all(right, 1):
        return left
    return _chained(operator, left, right)


_ASSOCIATIVE = BITWISE | {Operator.ADD}
_SYMMETRIC = _ASSOCIATIVE | {Operator.MULTIPLY, Operator.EQUAL, Operator.NOT_EQUAL}


def _is_all(array: Array, value: int) -> bool:
    return isinstance(array, Table) and bool((array.values == value).all())


def _opposite(truth: Array) -> Array | None:
    match truth:
        case Elementwise(Operator.NOT, (inner,)):
            return inner
        case Elementwise(Operator.EQUAL, operands):
            return Elementwise(Operator.NOT_EQUAL, operands)
        case Elementwise(Operator.NOT_EQUAL, operands):
            return Elementwise(Operator.EQUAL, operands)
        case Elementwise(Operator.LESS, (left, right)):
            return Elementwise(Operator.LESS_EQUAL, (right, left))
        case Elementwise(Operator.LESS_EQUAL, (left, right)):
            return Elementwise(Operator.LESS, (right, left))
    return None


def _without_offset(array: Array) -> tuple[Array, Numbers]:
    """An integer array as a core and the constant that is added to it."""
    match array:
        case Elementwise(Operator.ADD, (core, Table() as offset)):
            if core.kind is array.kind is Kind.INTEGER:
                return core, offset.low
    return array, np.array(0)


def _added(operator: Operator, left: Array, right: Array) -> Array:
    core, offset = _without_offset(left)
    if isinstance(right, Table):
        offset = operator(offset, right.values)
    else:
        other, other_offset = _without_offset(right)
        core, offset = _chained(operator, core, other), operator(offset, other_offset)
    if core.kind is Kind.INTEGER and not offset.any():
        return core
    return Elementwise(Operator.ADD, (core, broadcast(table(offset), core.shape)))


def _compared(operator: Operator, left: Array, right: Array) -> Array:
    left_core, left_offset = _without_offset(left)
    right_core, right_offset = _without_offset(right)
    if isinstance(right, Table) and left_offset.any():
        left, right = left_core, table(as_numbers(right.values) - left_offset)
    elif isinstance(left, Table) and right_offset.any():
        left, right = table(as_numbers(left.values) - right_offset), right_core
    elif (left_offset == right_offset).all():
        left, right = left_core, right_core
    return Elementwise(operator, (left, right))


def _chained(operator: Operator, left: Array, right: Array) -> Array:
    """Like a binary counter, a long chain merges its last links while they are alike in size."""
    if operator is Operator.SUBTRACT and left.depth > _LONG_CHAIN:
        operator, right = Operator.ADD, apply(Operator.MULTIPLY, right, table(-1))
    if operator in _ASSOCIATIVE and right.depth > max(left.depth, _LONG_CHAIN):
        left, right = right, left
    while (
        operator in _ASSOCIATIVE
        and isinstance(left, Elementwise)
        and left.operator is operator
        and left.depth > _LONG_CHAIN
        and left.operands[1].leaf_count < 2 * right.leaf_count
    ):
        left, last = left.operands
        right = _folded(Elementwise(operator, (last, right)))
    return Elementwise(operator, (left, right))


# Along the last axis


def reduce_last(reduction: Reduction, source: Array) -> Array:
    """Of numbers, the least and the greatest need at least one element."""
    if source.shape[-1]:
        return _folded(Reduce(reduction, source))
    kind = max(source.kind, Kind(reduction is Reduction.SUM))
    return table(np.full(source.shape[:-1], reduction is Reduction.MIN, kind.dtype))


def cumsum(source: Array) -> Array:
    return _folded(Cumsum(source))


def matrix_product(source: Array, matrix: Numbers) -> Array:
    return _folded(MatrixProduct(source, as_numbers(matrix)))


def all_different(source: Array) -> Array:
    core, offset = _without_offset(source)
    source = source if offset.ndim else core
    if source.shape[-1] < 2:
        return table(np.ones(source.shape[:-1], bool))
    if source.shape[-1] == 2:
        places = places_of(source.shape)
        return apply(Operator.NOT_EQUAL, take(source, places[..., 0]), take(source, places[..., 1]))
    return _folded(AllDifferent(source))


def frequencies(source: Array, count: int) -> Array:
    return _folded(Frequencies(source, count))
