"""Selectors: a bit for each value that a word may have, of which exactly one is on.

They turn a table lookup into terms between single bits.
"""

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.penalties import Selection
from permqubo.circuit.wires import FALSE, Wires, constant_bits, constant_words, join
from permqubo.permutations.arithmetic import Flags, Ints


def select(net: Netlist, words: Wires, allowed: Flags) -> Wires:
    """Require that each word is a value that its row allows. Returns a selector for each value.

    The words are a single list, and a value that is not allowed has the selector false.
    """
    selectors = np.full(allowed.shape, FALSE)
    counts = allowed.sum(axis=1)
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        net.lay_out(len(rows), count, words.shape[-1])
        values = _places(allowed[rows])
        selectors[rows[:, None], values] = among(net, words[rows], values)
        with net.unpenalised():
            if 2 * count > allowed.shape[1]:
                strays = logic.spells(net, words[rows, None], _places(~allowed[rows]))
                net.require(~logic.any_of(net, strays) if strays.size else strays)
            else:
                net.require(logic.any_of(net, selectors[rows[:, None], values]))
    return selectors


def _places(flags: Flags) -> Ints:
    """Of rows that have equally many flags."""
    return np.nonzero(flags)[1].reshape(len(flags), -1)


def among(net: Netlist, words: Wires, values: Ints) -> Wires:
    """A selector for each of the distinct values. The QUBO requires the word to be one of them."""
    with net.unpenalised():
        selectors = logic.spells(net, words[..., None, :], values)
    link(net, net.adopt(selectors, "selector"), words, values)
    return selectors


def link(net: Netlist, selectors: Wires, words: Wires, values: Ints) -> None:
    """In the QUBO, the one selector that is on is that of the word's value."""
    count, width = values.shape[-1], words.shape[-1]
    differences = words[..., None, :] ^ constant_words(values, width)
    differences = differences.reshape(*differences.shape[:-2], count * width)
    net.penalise(Selection(count, width), join(selectors, differences))


def read_table(net: Netlist, selectors: Wires, table: Ints, width: int) -> Wires:
    """The word of the table's selected value. Each bit takes at most one variable."""
    shape = np.broadcast_shapes(selectors.shape, table.shape)
    net.lay_out(*shape, width)
    selectors, count = np.broadcast_to(selectors, shape), shape[-1]
    words = np.empty((*shape[:-1], width), np.int32)
    for place in range(width):
        ones = np.broadcast_to(table >> place & 1 == 1, shape)
        is_usual = 2 * ones.sum(axis=-1) > count
        exceptions = ones != is_usual[..., None]
        words[..., place] = constant_bits(is_usual) ^ _is_among(net, selectors, exceptions)
    return words


def _is_among(net: Netlist, selectors: Wires, members: Flags) -> Wires:
    """Whether the selector that is on is a member."""
    listed = np.where(members, selectors, FALSE)
    result = np.asarray(np.bitwise_or.reduce(listed, axis=-1))  # right for up to one member
    several = members.sum(axis=-1) > 1
    with net.unpenalised():
        flags = logic.any_of(net, listed[several])
    result[several] = net.adopt(flags, "looked-up bit")
    agrees = flags[:, None] ^ constant_bits(~members[several])
    net.apply(gadgets.implication, selectors[several], agrees)
    return result


def read_words(net: Netlist, selectors: Wires, words: Wires) -> Wires:
    """The selected word. The choices lie along the second last axis of `words`."""
    selectors = selectors[..., None]
    net.lay_out(*np.broadcast_shapes(selectors.shape, words.shape))
    with net.unpenalised():
        result = logic.any_of(net, logic.conjoin(net, selectors, words).swapaxes(-1, -2))
    net.adopt(result, "looked-up bit")
    net.apply(gadgets.conditional_equality, selectors, words, result[..., None, :])
    return result
