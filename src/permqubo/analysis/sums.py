"""A number as a constant plus the elements of some arrays, however its sums were nested.

The weight of each element is pushed down from the result through every linear operation, as in
reverse-mode differentiation. What is not linear becomes a summand.
"""

from collections.abc import Iterator
from math import fsum

import numpy as np

from permqubo.model.arrays import (
    Array,
    Cumsum,
    Elementwise,
    Join,
    MatrixProduct,
    Reduce,
    Table,
    Take,
)
from permqubo.model.node import descendants
from permqubo.model.operations import apply, narrowed, table
from permqubo.model.operators import Kind, Numbers, Operator, Reduction, as_numbers


def summands(number: Array) -> tuple[float, list[Array]]:
    """The constant is an `int` if the number is an integer. Each array has one weighted source."""
    weights: dict[Array, Numbers] = {number: np.ones(number.shape, np.int64)}
    constants: list[float] = []
    arrays = []
    for array in reversed(descendants(number)):
        if not isinstance(array, Array) or array not in weights:
            continue
        weight = weights.pop(array)
        if isinstance(array, Table):
            constants += (weight.astype(object) * as_numbers(array.values)[None]).ravel().tolist()
        elif passed := list(_passed_down(array, weight)):
            for part, share in passed:
                weights[part] = np.asarray(weights.get(part, 0) + share)
        elif weight.any():
            arrays.append(_weighted(array, weight))
    return (fsum if number.kind is Kind.REAL else sum)(constants), arrays[::-1]


def _passed_down(array: Array, weight: Numbers) -> Iterator[tuple[Array, Numbers]]:
    """The weights of its parts, if the array is linear in them."""
    match array:
        case Elementwise(Operator.ADD, (left, right)):
            yield from [(left, weight), (right, weight)]
        case Elementwise(Operator.SUBTRACT, (left, right)):
            yield from [(left, weight), (right, -weight)]
        case Elementwise(Operator.MULTIPLY, (source, Table(factor))):
            yield source, weight * factor
        case Reduce(Reduction.SUM, source):
            yield source, source.spread(weight[..., None])
        case Cumsum(source):
            yield source, weight[..., ::-1].cumsum(axis=-1)[..., ::-1]
        case MatrixProduct(source, matrix):
            yield source, weight @ matrix.T
        case Take(source, places):
            totals = np.zeros(source.size, weight.dtype)
            np.add.at(totals, places, weight)
            yield source, totals.reshape(source.shape)
        case Join(pieces):
            for piece, share in zip(pieces, np.split(weight, array.starts[1:-1]), strict=True):
                yield piece, share.reshape(piece.shape)


def _weighted(array: Array, weight: Numbers) -> Array:
    if not weight.all():
        array, weight = narrowed(array, np.flatnonzero(weight)), weight[weight != 0]
    return apply(Operator.MULTIPLY, array, table(weight))
