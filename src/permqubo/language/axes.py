"""Moving elements between axes, and applying a primitive along any axis."""

from collections.abc import Callable
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import whole
from permqubo.language import spelling
from permqubo.language.elementwise import as_truth
from permqubo.language.operands import Operand, as_number
from permqubo.model import operations
from permqubo.model.arrays import Array
from permqubo.model.operators import Kind, Reduction
from permqubo.model.statement import Spelling, Written
from permqubo.permutations.arithmetic import Ints

_REDUCTIONS = {
    "sum": Reduction.SUM,
    **dict.fromkeys(["min", "all"], Reduction.MIN),
    **dict.fromkeys(["max", "any"], Reduction.MAX),
}


def integers(values: Any, what: str) -> tuple[int, ...]:
    """One whole number or several."""
    many = isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim)
    return tuple(whole(value, what) for value in (values if many else [values]))


def rearranged(array: Operand, move: Callable[[Ints], Any], text: Spelling) -> Operand:
    """`move` is any NumPy function that only moves elements."""
    try:
        places = move(operations.places_of(array.shape))
    except (ValueError, IndexError, OverflowError) as error:
        raise BadInput(f"in {shorten(text.texts[0])}: {shorten(str(error), 200)}") from None
    return Operand(operations.take(array.node, places), text, array.mentions, array.domain)


def called(name: str, array: Spelling, *settings: Any) -> Spelling:
    """Settings that are None at the end are left out."""
    shown = list(settings)
    while shown and shown[-1] is None:
        shown.pop()
    return spelling.call(name, array, *map(spelling.literal, shown))


def along(array: Operand, axis: Any, primitive: Callable[[Array], Array]) -> Operand:
    """Apply a primitive that removes or replaces the last axis. None is all the axes as one."""
    ndim = len(array.shape)
    chosen = list(range(ndim)) if axis is None else checked_axes(axis, array)
    others = [each for each in range(ndim) if each not in chosen]
    places = operations.places_of(array.shape).transpose([*others, *chosen])
    length = prod(array.shape[each] for each in chosen)
    node = primitive(
        operations.take(array.node, places.reshape(*places.shape[: len(others)], length))
    )
    labels = [array.labels[each] for each in others]
    if node.ndim > len(others):
        home = min(chosen, default=0)
        node = operations.take(node, np.moveaxis(operations.places_of(node.shape), -1, home))
        labels.insert(home, None)
    return Operand(node, array.spelling, array.mentions, None, tuple(labels) if any(labels) else ())


def checked_axes(axis: Any, array: Operand) -> list[int]:
    """In order, and counted from 0."""
    if isinstance(axis, Written):
        raise BadInput(
            f"the argument after {array.brief()} is an axis, which {axis.brief()} cannot be: "
            "give several values as one list, as in [a, b]"
        )
    ndim, given = len(array.shape), integers(axis, "an axis")
    if not all(-ndim <= each < ndim for each in given):
        raise BadInput(f"{array.brief()} has shape {array.shape}, so it has no axis {axis}")
    if len(chosen := sorted({each % ndim for each in given})) < len(given):
        raise BadInput(f"an axis is given twice in {axis}")
    return chosen


def reduced(name: str, value: Any, axis: Any, keepdims: bool = False) -> Operand:
    """`sum`, `min`, `max`, `any` or `all`."""
    array = as_truth(value) if name in ("any", "all") else as_number(value)

    def primitive(source: Array) -> Array:
        if not source.shape[-1] and name != "sum" and source.kind is not Kind.TRUTH:
            raise BadInput(f"{array.brief()} is empty, so it has no {name}")
        return operations.reduce_last(_REDUCTIONS[name], source)

    result = replace(along(array, axis, primitive), spelling=called(name, array.spelling, axis))
    if not keepdims:
        return result
    gone = range(len(array.shape)) if axis is None else checked_axes(axis, array)
    shape = [1 if each in gone else length for each, length in enumerate(array.shape)]
    return reshaped(result, shape)


def running_sum(value: Any, axis: Any) -> Operand:
    array = as_number(value)
    result = along(array, None if axis is None else whole(axis, "an axis"), operations.cumsum)
    return replace(result, spelling=called("cumsum", array.spelling, axis))


def reshaped(array: Operand, shape: Any) -> Operand:
    lengths = integers(shape, "each length of a shape")
    text = called("reshape", array.spelling, list(lengths))
    return rearranged(array, lambda places: places.reshape(lengths), text)


def transposed(array: Operand, axes: Any = None) -> Operand:
    order = None if axes is None else integers(axes, "an axis")
    text = called("transpose", array.spelling, order)
    result = rearranged(array, lambda places: places.transpose(order), text)
    labels = array.axes[::-1] if order is None else [array.labels[axis] for axis in order]
    return replace(result, axes=tuple(labels) if any(labels) else ())
