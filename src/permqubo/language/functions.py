"""The functions on arrays. In text, the methods of arrays are functions too."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import whole
from permqubo.language import axes, elementwise, spelling
from permqubo.language.arrays import ArrayExpression, expression
from permqubo.language.operands import (
    Operand,
    as_integer,
    as_operand,
    in_one_domain,
    mentions_of,
    stacked,
)
from permqubo.language.permutations import PermutationExpression
from permqubo.language.vocabulary import function, self_spelled
from permqubo.model import operations
from permqubo.model.arrays import Table
from permqubo.model.operators import Kind, Operator
from permqubo.permutations.arithmetic import Ints


@self_spelled
def array(values: ArrayExpression) -> ArrayExpression:
    """A constant that expressions can index. Strings are categories, with only == and !=.

    The labels of a dict, a Series or a DataFrame are matched with the names of points.
    """
    return values


@self_spelled
def stack(arrays: Any, axis: int = 0) -> ArrayExpression:
    """Arrays of one shape, or permutations as rows, along a new axis."""
    rows, axis = stacked(_listed(arrays, "stack")), whole(axis, "an axis")
    text = axes.called("stack", rows.spelling, axis or None)
    if axis == 0:
        return expression(replace(rows, spelling=text))
    return expression(axes.rearranged(rows, lambda places: np.moveaxis(places, 0, axis), text))


@self_spelled
def roll(x: ArrayExpression, shift: Any, axis: Any = None) -> ArrayExpression:
    """As in NumPy: each element moves `shift` places on, and the last ones come round."""
    shifts = axes.integers(shift, "a shift")
    chosen = None if axis is None else axes.integers(axis, "an axis")
    text = axes.called("roll", x.spelling, shift, axis)
    return expression(axes.rearranged(x, lambda places: np.roll(places, shifts, chosen), text))


@self_spelled
def where(condition: ArrayExpression, a: ArrayExpression, b: ArrayExpression) -> ArrayExpression:
    """`a` where the condition holds, and `b` elsewhere."""
    (first, second), domain = in_one_domain([a, b])
    truth = elementwise.as_truth(condition)
    text = spelling.call("where", truth.spelling, first.spelling, second.spelling)
    chosen = elementwise.combined(Operator.WHERE, text, truth, first, second)
    return expression(replace(chosen, domain=domain))


@function
def implies(a: ArrayExpression, b: ArrayExpression) -> ArrayExpression:
    """Where `a` holds, `b` does."""
    return ~expression(elementwise.as_truth(a)) | elementwise.as_truth(b)


@self_spelled
def all_different(x: ArrayExpression, axis: Any = -1) -> ArrayExpression:
    """No value occurs twice along the axis."""
    result = axes.along(x, axis, operations.all_different)
    shown = [] if axis == -1 else [spelling.literal(axis)]
    return expression(replace(result, spelling=spelling.call("all_different", x.spelling, *shown)))


@self_spelled
def frequencies(x: ArrayExpression, size: int, axis: Any = -1) -> ArrayExpression:
    """How often each of 0 … size−1 occurs along the axis. Of points, it counts the first `size`."""
    count = whole(size, "the size", least=0)
    values = replace(x, node=x.from_zero) if x.is_point else as_integer(x, "frequencies")
    if values.node.low.min(initial=1) == 1 and values.node.high.max(initial=0) == count:
        warnings.warn(
            f"frequencies counts 0 to {count - 1}, but {x.brief()} runs from 1 to {count}: "
            "subtract 1 to count them all",
            stacklevel=3,
        )
    result = axes.along(values, axis, partial(operations.frequencies, count=count))
    shown = [spelling.literal(each) for each in ([count] if axis == -1 else [count, axis])]
    return expression(replace(result, spelling=spelling.call("frequencies", x.spelling, *shown)))


@self_spelled
def one_of(entry: ArrayExpression, points: Any) -> ArrayExpression:
    """The entry, such as `p[i]`, is one of the points. Other integers and strings work too."""
    if isinstance(points, str) or not hasattr(points, "__iter__"):
        raise BadInput(f"the allowed points must be a list, not {shorten(repr(points))}")
    points = list(points)
    if any(point is None for point in points):
        is_left_over = expression(elementwise.binary(entry, "==", None))
        others = [point for point in points if point is not None]
        return one_of(entry, others) | is_left_over if others else is_left_over
    listed = expression(points)
    if not isinstance(listed.node, Table) or listed.ndim != 1 or listed.node.kind is Kind.REAL:
        raise BadInput(f"the allowed points must be whole numbers or names, not {listed.brief()}")
    if entry.domain is None:
        text = spelling.call("one_of", entry.spelling, listed.spelling)
        return replace(expression(entry[..., None] == listed).any(-1), spelling=text)

    domain, text = entry.domain, listed.spelling
    if not listed.is_category and listed.size:
        for extreme in (listed.node.values.min(), listed.node.values.max()):
            elementwise.check_point(entry, int(extreme))
        text = elementwise.point_spelling(np.unique(listed.node.values), entry)
    possible = operations.table(np.arange(domain.size) + domain.first)
    (values, wanted), _ = in_one_domain([replace(entry, node=possible, axes=()), listed])
    allowed = np.isin(values.node.evaluate({}), wanted.node.evaluate({}))[0]
    node = operations.lookup(operations.table(allowed), [entry.from_zero])
    text = spelling.call("one_of", entry.spelling, text)
    return ArrayExpression(node, text, entry.mentions, None, entry.axes)


# More of NumPy's functions, for text and for `np.maximum(x, 0)` and its like.


@function
def minimum(a: ArrayExpression, b: ArrayExpression) -> ArrayExpression:
    return where(a < b, a, b)


@function
def maximum(a: ArrayExpression, b: ArrayExpression) -> ArrayExpression:
    return where(a < b, b, a)


@self_spelled
def diff(x: ArrayExpression, n: int = 1, axis: int = -1) -> ArrayExpression:
    """Of truth values it says where they change, as in NumPy."""
    (along,) = axes.checked_axes(whole(axis, "an axis"), x)
    before, is_truth = [slice(None)] * along, x.node.kind is Kind.TRUTH
    text = axes.called("diff", x.value_spelling, *([] if (n, axis) == (1, -1) else [n, axis]))
    for _ in range(min(whole(n, "the number of differences", least=0), x.shape[along])):
        later, earlier = x[*before, 1:], x[*before, :-1]
        x = later ^ earlier if is_truth else later - earlier
    return replace(x if is_truth else +x, spelling=text)


@self_spelled
def concatenate(arrays: Any, axis: int = 0) -> ArrayExpression:
    pieces, domain = in_one_domain(_listed(arrays, "concatenate"))
    axis, joined = whole(axis, "an axis"), operations.join([piece.node for piece in pieces])
    starts = np.cumsum([0, *(piece.node.size for piece in pieces)])

    def moved(places: Ints) -> Ints:
        shaped = zip(np.split(places, starts[1:-1]), pieces, strict=True)
        return np.concatenate([each.reshape(piece.shape) for each, piece in shaped], axis)

    text = axes.called("concatenate", spelling.listed(x.spelling for x in pieces), axis or None)
    return expression(
        axes.rearranged(Operand(joined, text, mentions_of(pieces), domain), moved, text)
    )


def _listed(arrays: Any, name: str) -> list[Operand]:
    if isinstance(arrays, str | PermutationExpression) or not hasattr(arrays, "__iter__"):
        raise BadInput(
            f"{name} takes a list of arrays or permutations, not {shorten(repr(arrays))}"
        )
    if not (operands := [as_operand(each) for each in arrays]):
        raise BadInput(f"there is nothing to {name}")
    return operands


# Methods, under the names that they have in text and in NumPy.


@self_spelled
def sum_(x: ArrayExpression, axis: Any = None, *, keepdims: bool = False) -> ArrayExpression:
    return x.sum(axis, keepdims=keepdims)


@self_spelled
def min_(x: ArrayExpression, axis: Any = None, *, keepdims: bool = False) -> ArrayExpression:
    return x.min(axis, keepdims=keepdims)


@self_spelled
def max_(x: ArrayExpression, axis: Any = None, *, keepdims: bool = False) -> ArrayExpression:
    return x.max(axis, keepdims=keepdims)


@self_spelled
def any_(x: ArrayExpression, axis: Any = None, *, keepdims: bool = False) -> ArrayExpression:
    return x.any(axis, keepdims=keepdims)


@self_spelled
def all_(x: ArrayExpression, axis: Any = None, *, keepdims: bool = False) -> ArrayExpression:
    return x.all(axis, keepdims=keepdims)


@self_spelled
def cumsum(x: ArrayExpression, axis: Any = None) -> ArrayExpression:
    return x.cumsum(axis)


@self_spelled
def abs_(x: ArrayExpression) -> ArrayExpression:
    return abs(x)


@self_spelled
def reshape(x: ArrayExpression, *shape: Any) -> ArrayExpression:
    return x.reshape(*shape)


@self_spelled
def transpose(x: ArrayExpression, *order: Any) -> ArrayExpression:
    return x.transpose(*order)
