"""NumPy's indexing, where an index may also be an expression or a name.

NumPy itself works out the shape. Each expression stands in as a constant that numbers its own
elements, and the key is applied to the coordinates along every axis.
"""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import whole
from permqubo.language import spelling
from permqubo.language.operands import (
    Labels,
    Operand,
    as_operand,
    mentions_of,
    places_by_label,
    plus,
)
from permqubo.model import operations
from permqubo.model.arrays import Array, Table, check_size
from permqubo.model.operators import Kind
from permqubo.model.statement import Spelling
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.notation import point


@dataclass(frozen=True)
class _Index:
    """What one part of a key does to one axis."""

    key: Any
    """For NumPy."""
    length: int
    """Of the axis that `key` selects from: the array's own, or the size of `expression`."""
    text: Spelling
    labels: tuple[Labels, ...] = ()
    """Of the axes that it leaves."""
    expression: Array | None = None


def indexed(array: Operand, key: Any, base: int = 0) -> Operand:
    """`array[key]`. Under base 1 indices count from 1, and a slice includes both its ends."""
    parts = _spread_out(key if isinstance(key, tuple) else (key,), array)
    indices: list[_Index] = []
    labels: list[Labels] = []
    keys, texts = [], []
    for part in parts:
        if part is None or part is Ellipsis:
            keys.append(part)
            texts.append(spelling.word("..." if part else "None"))
            skipped = len(array.shape) - _consumed(parts) if part else 0
            whole_axes = [_whole(array, len(indices) + each) for each in range(skipped)]
            labels += [each.labels[0] for each in whole_axes] if part else [None]
            indices += whole_axes
        else:
            index = _index(part, array, len(indices), base)
            indices.append(index)
            keys.append(index.key)
            texts.append(index.text)
            labels += index.labels
    for axis in range(len(indices), len(array.shape)):
        indices.append(_whole(array, axis))
        labels.append(array.labels[axis])

    node = _selected(array.node, indices, tuple(keys))
    # Next to an array of indices, NumPy may move axes to the front.
    advanced = [each for each in indices if not isinstance(each.key, slice)]
    is_in_place = len(advanced) < 2 or not any(np.ndim(each.key) for each in advanced)
    axes = tuple(labels) if is_in_place and any(labels) else ()
    mentions = mentions_of([array, *(part for part in parts if isinstance(part, Operand))])
    return Operand(node, spelling.subscript(array.spelling, texts), mentions, array.domain, axes)


def _consumed(parts: list[Any]) -> int:
    return sum(part is not None and part is not Ellipsis for part in parts)


def _spread_out(key: tuple[Any, ...], array: Operand) -> list[Any]:
    """One part for each axis that the key names. A mask becomes the places where it is true."""
    parts: list[Any] = []
    for place, part in enumerate(key):
        if part is None or part is Ellipsis or isinstance(part, slice) or type(part) is int:
            parts.append(part)
        elif (operand := as_operand(part)).node.kind is not Kind.TRUTH:
            parts.append(operand)
        elif isinstance(operand.node, Table) and operand.shape:
            follows_ellipsis = any(each is Ellipsis for each in parts)
            start = _consumed(parts)
            if follows_ellipsis:
                start = len(array.shape) - len(operand.shape) - _consumed(list(key[place + 1 :]))
            if array.shape[start : start + len(operand.shape)] != operand.shape:
                raise BadInput(
                    f"sizes differ: a mask of shape {operand.shape} does not fit {array.brief()}"
                )
            parts += [_Places(places) for places in np.nonzero(operand.node.values)]
        else:
            raise BadInput(
                f"{operand.brief()} cannot be an index: the result would have no fixed shape; "
                "use where(condition, a, b)"
            )
    if sum(part is Ellipsis for part in parts) > 1:
        raise BadInput("an index can have only one ...")
    if _consumed(parts) > len(array.shape):
        raise BadInput(f"too many indices for {array.brief()}, which has shape {array.shape}")
    return parts


@dataclass(frozen=True)
class _Places:
    """Positions that count from 0 in any base."""

    places: Ints


def _whole(array: Operand, axis: int) -> _Index:
    return _Index(slice(None), array.shape[axis], spelling.word(":"), (array.labels[axis],))


def _index(part: Any, array: Operand, axis: int, base: int) -> _Index:
    length, labels = array.shape[axis], array.labels[axis]
    if isinstance(part, slice):
        return _sliced(part, array, axis, base)
    if isinstance(part, _Places):
        return _constant(part.places, length, labels)
    if isinstance(part, int):
        return _constant(np.array(_place(part, length, base)), length, labels)
    if part.node.kind is Kind.REAL:
        raise BadInput(f"an index must be a whole number, and {part.brief()} is not a whole number")

    text, origin = part.spelling, part.first if part.domain else base
    if part.names and labels:
        places = operations.table(places_by_label(part.names, labels, array.brief()))
        node = operations.lookup(places, [part.from_zero])
    elif part.is_category:
        raise BadInput(f"{array.brief()} has no names, so {part.brief()} cannot be its index")
    elif isinstance(part.node, Table):
        values = part.node.values
        for extreme in (values.min(), values.max(), np.abs(values).min()) if values.size else ():
            if (values == extreme).any():
                _place(int(extreme), length, origin)
        return _constant(np.where(values < 0, values, values - origin), length, labels, part.labels)
    else:
        node = plus(part.node, -origin)
        text = text if part.domain else spelling.shifted(text, lambda each: each - origin)
    if node.size and (node.low.min() < 0 or node.high.max() >= length):
        raise BadInput(
            f"the index {part.brief(base)} could leave {array.brief(base)}: it runs from "
            f"{node.low.min() + base} to {node.high.max() + base}, and the array from "
            f"{base} to {length - 1 + base}"
        )
    return _Index(operations.places_of(node.shape), node.size, text, part.labels, node)


def _place(index: int, length: int, base: int) -> int:
    """From 0, or negative from the end."""
    return index if -length <= index < 0 else point(index, length, base)


def _constant(
    places: Ints, length: int, labels: Labels, kept: tuple[Labels, ...] | None = None
) -> _Index:
    is_named = labels is not None and places.ndim == 0
    text = spelling.literal(labels[places]) if labels and is_named else spelling.points(places)
    return _Index(places, length, text, kept or (None,) * places.ndim)


def _sliced(given: slice, array: Operand, axis: int, base: int) -> _Index:
    start, stop, step = (
        None if each is None else whole(each, "each end and the step of a slice")
        for each in (given.start, given.stop, given.step)
    )
    if start is stop is step is None:
        return _whole(array, axis)
    if step == 0:
        raise BadInput("the step of a slice cannot be 0")
    if base:
        start, stop = _half_open(start, stop, is_forwards=(step or 1) > 0)
    key = slice(start, stop, step)
    chosen = range(array.shape[axis])[key]
    from_one = (chosen[0] + 1, chosen[-1] + 1) if chosen else (2, 1)
    steps = [] if step is None else [step]
    ends: list[list[int | None]] = [[start, stop, *steps], [*from_one, *(steps if chosen else [])]]
    text = spelling.by_base(
        lambda each: ":".join("" if end is None else shorten(str(end)) for end in ends[each])
    )
    return _Index(key, array.shape[axis], text, (None,))


def _half_open(
    start: int | None, stop: int | None, is_forwards: bool
) -> tuple[int | None, int | None]:
    """Python's ends for a slice that counts from 1, or from −1 backwards, and includes both."""
    if start == 0 or (stop == 0 and not is_forwards):
        raise BadInput("0 is out of range: under base 1 a slice a:b counts from 1 and includes b")
    if start is not None and start > 0:
        start -= 1
    if stop is None:
        return start, None
    if is_forwards:
        return start, stop if stop >= 0 else stop + 1 or None
    return start, None if stop == 1 else stop - 2 if stop > 0 else stop - 1


def _selected(source: Array, indices: list[_Index], key: tuple[Any, ...]) -> Array:
    if not indices:
        return operations.take(source, operations.places_of(())[key])
    arrays = [np.shape(each.key) for each in indices if not isinstance(each.key, slice)]
    slices = [len(range(each.length)[each.key]) for each in indices if isinstance(each.key, slice)]
    try:
        check_size((*np.broadcast_shapes(*arrays), *slices))
    except ValueError:
        shapes = " and ".join(map(str, arrays))
        raise BadInput(f"sizes differ: indices of shapes {shapes} do not broadcast") from None
    lengths = [index.length for index in indices]
    if prod(lengths) >> 56:  # more than NumPy lets even a view have
        check_size(tuple(lengths))
    grids = np.indices(lengths, sparse=True)
    coordinates = [np.asarray(np.broadcast_to(grid, lengths)[key]) for grid in grids]
    if all(index.expression is None for index in indices):
        return operations.take(source, np.ravel_multi_index(coordinates, source.shape))
    return operations.lookup(
        source,
        [
            operations.table(places)
            if index.expression is None
            else operations.take(index.expression, places)
            for index, places in zip(indices, coordinates, strict=True)
        ],
    )
