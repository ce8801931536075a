"""Logic and counting from small gadgets, in trees so that the QUBO stays sparse.

Functions that reduce do so along the last axis.
"""

import numpy as np

from permqubo.circuit import gadgets
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.wires import FALSE, TRUE, Wires, bits_of, constant_words, join, stack
from permqubo.networks.sorting import Network


def conjoin(net: Netlist, a: Wires, b: Wires) -> Wires:
    return net.apply(gadgets.conjunction, a, b)[0]


def differ(net: Netlist, a: Wires, b: Wires) -> Wires:
    return net.apply(gadgets.adder, a, b, FALSE)[0]


def all_of(net: Netlist, bits: Wires) -> Wires:
    if not bits.shape[-1]:
        bits = join(bits, TRUE[None])
    while (half := bits.shape[-1] // 2) > 0:
        bits = join(
            conjoin(net, bits[..., :half], bits[..., half : 2 * half]), bits[..., 2 * half :]
        )
    return bits[..., 0]


def any_of(net: Netlist, bits: Wires) -> Wires:
    return ~all_of(net, ~bits)


def equal(net: Netlist, x: Wires, y: Wires) -> Wires:
    return all_of(net, ~differ(net, x, y))


def spells(net: Netlist, words: Wires, values: object) -> Wires:
    """Whether each word is the number that goes with it."""
    return all_of(net, ~words ^ constant_words(values, words.shape[-1]))


def greater(net: Netlist, x: Wires, y: Wires, tie: Wires = FALSE) -> Wires:
    """x > y, or `tie` where they are equal: the carry out of x + ~y + tie."""
    carry = np.broadcast_to(tie, np.broadcast_shapes(x.shape[:-1], y.shape[:-1]))
    for x_bit, y_bit in zip(bits_of(x), bits_of(y), strict=True):
        (carry,) = net.apply(gadgets.majority, x_bit, ~y_bit, carry)
    return carry


def add_column(net: Netlist, bits: Wires) -> tuple[Wires, Wires]:
    """The parity of the bits, and carries that count the rest in twos."""
    carries = [bits[..., :0]]
    while bits.shape[-1] != 1:
        if bits.shape[-1] < 3:
            bits = join(bits, FALSE[None])
            continue
        end = bits.shape[-1] // 3 * 3
        totals, carry = net.apply(gadgets.adder, *(bits[..., start:end:3] for start in range(3)))
        carries.append(carry)
        bits = join(bits[..., end:], totals)
    return bits[..., 0], join(*carries)


def parity(net: Netlist, bits: Wires) -> Wires:
    return add_column(net, bits)[0]


def weighted_sum(net: Netlist, bits: Wires, weights: list[int], width: int) -> Wires:
    """Σ weight · bit as a word, modulo 2 ** width."""
    digits = []
    carries = bits[..., :0]
    for place in range(width):
        chosen = [index for index, weight in enumerate(weights) if weight >> place & 1]
        digit, carries = add_column(net, join(bits[..., chosen], carries))
        digits.append(digit)
    return stack(*digits) if digits else bits[..., :0]


def polynomial_value(net: Netlist, polynomial: Polynomial, bits: Wires) -> Wires:
    """As a word that is wide enough to be 0 only where the polynomial is."""
    products = [all_of(net, bits[..., sorted(monomial)]) for monomial in polynomial.terms]
    weights = [0, *polynomial.terms.values()]  # the 0 serves a polynomial with no term
    width = sum(map(abs, weights)).bit_length()
    return weighted_sum(net, stack(FALSE, *products), weights, width)


def count(net: Netlist, bits: Wires) -> Wires:
    """How many bits are on, as a word."""
    return weighted_sum(net, bits, [1] * bits.shape[-1], bits.shape[-1].bit_length())


def check_count(net: Netlist, bits: Wires, least: int, most: int) -> None:
    """For evaluation alone. It counts in unary, so a solver sees how far off the number is."""
    total = bits.shape[-1]
    with net.unpenalised():
        if least > min(most, total):
            net.require(FALSE)
        elif total:
            ordered = bits.copy()
            for layer in net.schedule(Network.named("merge-exchange", total).layers):
                low, high = ordered[..., layer[:, 0]], ordered[..., layer[:, 1]]
                ordered[..., layer[:, 0]] = ~conjoin(net, ~low, ~high)
                ordered[..., layer[:, 1]] = conjoin(net, low, high)
            net.require(join(ordered[..., :least], ~ordered[..., most:]))
