"""An objective as terms of the QUBO.

The outermost sums are never computed: a QUBO adds up its terms by itself. So each summand is
priced on the bits of its word, or point by point on selectors, whichever is smaller.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from permqubo.analysis.locality import UNUSED, Local
from permqubo.analysis.sums import summands
from permqubo.circuit.wires import Wires
from permqubo.encodings import floats, tables
from permqubo.encodings.arrays import ArrayCompiler
from permqubo.encodings.encoding import Encoding
from permqubo.integers import bit_width
from permqubo.model.arrays import Array, Elementwise, Table
from permqubo.model.operators import Floats, Numbers, Operator


class _Linear(NamedTuple):
    """A row for each element, which is its constant plus the weights of the bits that are on."""

    bits: Wires
    weights: Floats
    constants: Floats
    are_selectors: bool = False
    is_rounded: bool = False


def price(encoding: Encoding, arrays: ArrayCompiler, objective: Array) -> None:
    constant, weighted_arrays = summands(objective)
    encoding.prices.add_constant(constant)
    for weighted in weighted_arrays:
        source, weights = _split(weighted)
        found = tables.tabulable(weighted, 2)
        if found and _is_table_better(encoding, arrays, found, source):
            tables.price(encoding, found)
        elif isinstance(source, Elementwise) and source.operator is Operator.MULTIPLY:
            left, right = (_linear(arrays, each) for each in source.operands)
            _price_product(encoding, left, right, weights)
        else:
            _price_linear(encoding, _linear(arrays, source), weights)


def _split(weighted: Array) -> tuple[Array, Floats]:
    match weighted:
        case Elementwise(Operator.MULTIPLY, (source, Table(weights))):
            return source, weights.astype(float).ravel()
    return weighted, np.ones(weighted.size)


def _is_table_better(
    encoding: Encoding, arrays: ArrayCompiler, found: Local, source: Array
) -> bool:
    if tables.in_matrices(encoding, found) or (encoding.prefers_tables and found.arities.max() < 2):
        return True
    entries = len(np.unique(found.reads[found.reads != UNUSED]))
    pairs = int((found.arities == 2).sum())
    terms = entries * found.n * bit_width(found.n) + pairs * found.n**2
    with suppress(floats.Unlowerable):
        if terms > arrays.rough_terms(source):
            return terms <= arrays.rough_terms(floats.scaled(source).whole)
    return True


def _linear(arrays: ArrayCompiler, array: Array) -> _Linear:
    with suppress(floats.Unlowerable):
        return _by_bits(arrays, floats.scaled(array))
    with suppress(floats.Unlowerable):
        (ranks,), values = floats.ranked(array)
        selectors, places = arrays.lookups.choices(ranks)
        costs = values[places.clip(0, len(values) - 1)].reshape(array.size, -1)
        return _Linear(selectors.reshape(costs.shape), costs, np.zeros(array.size), True)
    return _by_bits(arrays, floats.in_fixed_point(array))._replace(is_rounded=True)


def _by_bits(arrays: ArrayCompiler, array: floats.Scaled) -> _Linear:
    number, unit = arrays.number(array.whole).taken(np.arange(array.whole.size)), array.denominator
    weights = np.broadcast_to(number.powers / float(unit), number.words.shape)
    return _Linear(number.words, weights, number.offset / float(unit))


def _price_linear(encoding: Encoding, x: _Linear, factors: Numbers) -> None:
    if x.are_selectors:
        encoding.prices.add_choices(x.bits, factors[:, None] * x.weights)
    else:
        encoding.prices.add_bits(x.bits, factors[:, None] * x.weights, x.is_rounded)
    encoding.prices.add_constant(factors * x.constants)


def _price_product(encoding: Encoding, x: _Linear, y: _Linear, factors: Floats) -> None:
    """A product of two linear forms is quadratic as it stands, and needs no multiplier."""
    encoding.net.lay_out(*x.bits.shape, y.bits.shape[-1])
    costs = factors[:, None, None] * x.weights[:, :, None] * y.weights[:, None, :]
    encoding.prices.add_products(
        x.bits[:, :, None], y.bits[:, None, :], costs, x.is_rounded or y.is_rounded
    )
    _price_linear(encoding, x, factors * y.constants)
    _price_linear(encoding, y._replace(constants=0 * y.constants), factors * x.constants)
