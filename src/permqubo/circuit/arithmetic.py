"""Signed integers on wires: sums, products, division by a constant, and choices between two.

A `Number` is an unsigned word plus a constant offset, so that negative values need no sign bit,
adding a constant is free, and a constant has no wires at all. Every sum is one tree of adders
over weighted bits. It is computed modulo the width that its bounds call for.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.compact import Compact
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import FALSE, Wires, constant_bits, constant_words, join, resized, stack
from permqubo.model.operators import Bounds
from permqubo.permutations.arithmetic import Flags, Ints

_MAX_LOOSE_SPAN = 1 << 32
"""Wider numbers always count from their least value, which keeps offsets far from overflow."""


@dataclass(frozen=True)
class Number:
    """An array of integers, each `offset` plus the value of its word."""

    words: Wires
    offset: Ints

    @classmethod
    def of(cls, words: Wires, offset: Any = 0) -> "Number":
        return cls(words, np.broadcast_to(np.asarray(offset, np.int64), words.shape[:-1]))

    @classmethod
    def constant(cls, values: Any) -> "Number":
        return cls.of(np.empty((*np.shape(values), 0), np.int32), values)

    @property
    def width(self) -> int:
        return int(self.words.shape[-1])

    @property
    def is_constant(self) -> bool:
        return not self.width

    @property
    def powers(self) -> Ints:
        """What each bit is worth."""
        return 1 << np.arange(self.width)

    def taken(self, places: Ints) -> "Number":
        """The elements at these places of the flattened array."""
        rows = self.words.reshape(self.offset.size, self.width)
        return Number.of(rows[places], self.offset.take(places))

    def up_to(self, high: Ints) -> "Number":
        """Without the bits that values up to `high` leave off."""
        return Number(self.words[..., : width_of(high - self.offset)], self.offset)


def width_of(values: Ints) -> int:
    """The bits that hold the greatest of the values."""
    return int(np.max(values, initial=0)).bit_length()


def rebased(net: Netlist, number: Number, offset: Any, width: int) -> Wires:
    """The words of `number - offset`, modulo 2 ** width."""
    shift = number.offset - offset
    if number.is_constant:
        return constant_words(shift, width)
    if not shift.any():
        return resized(number.words, width)
    return add_up(net, number.words, number.powers, width, shift)


def aligned(net: Netlist, *numbers: Number) -> tuple[list[Wires], Ints]:
    """Words of one width that count from one offset, and that offset."""
    offset = np.minimum.reduce([number.offset for number in numbers])
    width = max(1, *(_width_from(number, offset) for number in numbers))
    return [rebased(net, number, offset, width) for number in numbers], offset


def _width_from(number: Number, offset: Ints) -> int:
    return (int((number.offset - offset).max()) + (1 << number.width) - 1).bit_length()


# Sums and products


def add_up(net: Netlist, bits: Wires, weights: Ints, width: int, constant: Any = 0) -> Wires:
    """constant + Σ weight · bit along the last axis, modulo 2 ** width."""
    shape = np.broadcast_shapes(bits.shape[:-1], weights.shape[:-1], np.shape(constant))
    net.lay_out(*shape, bits.shape[-1])
    digits, carries = [], np.empty((*shape, 0), np.int32)
    for place in range(width):
        column = [_chosen(bits, weights >> place & 1 == 1), carries]
        if (ones := np.asarray(constant) >> place & 1 == 1).any():
            column.insert(1, constant_bits(ones)[..., None])
        digit, carries = logic.add_column(net, join(*column))
        digits.append(digit)
    return stack(*digits) if digits else carries


def _chosen(bits: Wires, wanted: Flags) -> Wires:
    """The wanted bits of each line, filled up with zeros to the longest such list."""
    if wanted.ndim == 1:
        return bits[..., wanted]
    order = np.argsort(~wanted, axis=-1, kind="stable")[..., : wanted.sum(axis=-1).max()]
    masked = np.where(wanted, bits, FALSE)
    order = np.broadcast_to(order, (*masked.shape[:-1], order.shape[-1]))
    return np.take_along_axis(masked, order, axis=-1)


def combination(net: Netlist, bits: Wires, weights: Ints, constant: Any, bounds: Bounds) -> Number:
    """constant + Σ weight · bit along the last axis, which is known to lie within the bounds.

    The weights and the constant need only be right modulo 2⁶⁴.
    """
    with np.errstate(over="ignore"):
        # A negative weight is a positive one on the negated bit, plus a constant.
        least = constant + np.minimum(weights, 0).sum(axis=-1)
        span, slack = (bounds.high - bounds.low).max(), bounds.low - least
        is_close = span < _MAX_LOOSE_SPAN and slack.min() >= 0 and slack.max() <= span
        offset = least if is_close else bounds.low
        shift = least - offset
    net.lay_out(*np.broadcast_shapes(bits.shape, weights.shape))
    literals, width = bits ^ constant_bits(weights < 0), width_of(bounds.high - offset)
    return Number.of(add_up(net, literals, np.abs(weights), width, shift), offset)


def add(net: Netlist, x: Number, y: Number, bounds: Bounds, sign: int = 1) -> Number:
    """x + sign · y."""
    weights = np.concatenate([x.powers, sign * y.powers])
    return combination(net, join(x.words, y.words), weights, x.offset + sign * y.offset, bounds)


def dot(net: Netlist, x: Number, factors: Ints, bounds: Bounds) -> Number:
    """Σ factor · x along the last axis. The other axes broadcast."""
    count = x.offset.shape[-1] * x.width
    net.lay_out(*factors.shape, x.width)
    weights = (factors[..., None] * x.powers).reshape(*factors.shape[:-1], count)
    bits = x.words.reshape(*x.offset.shape[:-1], count)
    return combination(net, bits, weights, np.einsum("...i,...i", x.offset, factors), bounds)


def multiply(net: Netlist, x: Number, y: Number, bounds: Bounds) -> Number:
    """With words X and Y and offsets a and b, it is XY + bX + aY + ab."""
    shape, count = x.offset.shape, x.width * y.width
    net.lay_out(*shape, count)
    both = logic.conjoin(net, x.words[..., None], y.words[..., None, :]).reshape(*shape, count)
    weights = [
        np.broadcast_to(np.outer(x.powers, y.powers).ravel(), both.shape),
        y.offset[..., None] * x.powers,
        x.offset[..., None] * y.powers,
    ]
    bits, constant = join(both, x.words, y.words), np.multiply(x.offset, y.offset)
    return combination(net, bits, np.concatenate(weights, axis=-1), constant, bounds)


def running_sums(net: Netlist, x: Number, high: Ints) -> Number:
    """Along the last axis. No sum exceeds `high`.

    The QUBO gets one adder for each element. Their inputs come from a scan of few steps, so that
    they can all be built at once.
    """
    offset = x.offset.cumsum(axis=-1)
    width, length = width_of(high - offset), offset.shape[-1]
    net.lay_out(*offset.shape, width, length.bit_length())
    sums = resized(x.words, width).copy()
    with net.unpenalised():
        for step in 1 << np.arange((length - 1).bit_length()):
            sums[..., step:, :] = add_words(net, sums[..., step:, :], sums[..., :-step, :], width)
    sums[(high - offset)[..., None] >> np.arange(width) == 0] = FALSE
    with net.unchecked():
        net.equate(sums[..., 1:, :], add_words(net, sums[..., :-1, :], x.words[..., 1:, :], width))
    return Number.of(sums, offset)


def add_words(net: Netlist, x: Wires, y: Wires, width: int, carry: int = 0) -> Wires:
    """x + y + carry, modulo 2 ** width."""
    weights = 1 << np.concatenate([np.arange(x.shape[-1]), np.arange(y.shape[-1])])
    return add_up(net, join(x, y), weights, width, carry)


def subtract_words(net: Netlist, x: Wires, y: Wires) -> Wires:
    """x − y for words of one width, modulo that width. It is the complement of ~x + y."""
    return ~add_words(net, ~x, y, x.shape[-1])


# Division by a constant


def divide(net: Netlist, x: Number, divisors: Ints) -> tuple[Number, Number]:
    """The quotient and the remainder, rounded as in Python."""
    is_negative, divisors = divisors < 0, np.abs(divisors)
    x = _negated_where(is_negative, x)
    least = x.offset // divisors
    words = rebased(net, x, least * divisors, _width_from(x, least * divisors))
    quotient, remainder = _long_division(net, words, divisors)
    return Number.of(quotient, least), _negated_where(is_negative, Number.of(remainder))


def _negated_where(flags: Flags, x: Number) -> Number:
    opposite = -x.offset - ((1 << x.width) - 1)
    return Number.of(x.words ^ constant_bits(flags)[..., None], np.where(flags, opposite, x.offset))


def _long_division(net: Netlist, words: Wires, divisors: Ints) -> tuple[Wires, Wires]:
    least, width = int(divisors.min()), width_of(divisors - 1)
    if (divisors == 1 << width).all():
        return words[..., width:], words[..., :width]
    steps = max(0, words.shape[-1] - least.bit_length() + 1)
    quotient, rest = words[..., :steps].copy(), words[..., steps:]
    for place in reversed(range(steps)):
        rest = resized(join(words[..., place, None], rest), width + 1)
        fits = ~logic.greater(net, constant_words(divisors, width + 1), rest)
        deduction = fits[..., None] & constant_words(-divisors, width)
        quotient[..., place], rest = fits, add_words(net, rest, deduction, width)
    return quotient, rest


# Choosing between two


def where(net: Netlist, condition: Wires, x: Number, y: Number) -> Number:
    """x where the condition is on, else y."""
    (chosen, other), offset = aligned(net, x, y)
    condition = condition[..., None]
    if x.is_constant:
        condition, chosen, other = ~condition, other, chosen
    if x.is_constant and y.is_constant:
        return Number.of(other ^ (condition & (chosen ^ other)), offset)
    if x.is_constant or y.is_constant:
        return Number.of(other ^ logic.conjoin(net, condition, chosen ^ other), offset)
    return Number.of(net.apply(gadgets.swap, other, chosen, condition)[0], offset)


def distance(family: Compact, x: Number, y: Number) -> Number:
    """|x − y|."""
    (first, second), _ = aligned(family.net, x, y)
    smaller, larger, _ = family.compare_exchange(first, second)
    return Number.of(subtract_words(family.net, larger, smaller))


def extreme(family: Compact, words: Wires, greatest: bool) -> Wires:
    """The least or the greatest word along the second last axis, by a tournament."""
    while (half := words.shape[-2] // 2) > 0:
        ordered = family.compare_exchange(words[..., :half, :], words[..., half : 2 * half, :])
        words = np.concatenate([ordered[greatest], words[..., 2 * half :, :]], axis=-2)
    return words[..., 0, :]
