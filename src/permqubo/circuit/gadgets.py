"""Every gadget. The tests enumerate all assignments of each one that is declared here."""

from typing import TypeAlias

from permqubo.circuit.gadget import gadget
from permqubo.circuit.polynomial import Polynomial

Bit: TypeAlias = Polynomial


def product_penalty(a: Bit, b: Bit, z: Bit) -> Polynomial:
    return a * b - 2 * z * (a + b) + 3 * z


def swapped(x1: int, x2: int, c: int) -> tuple[int, int]:
    return (x2, x1) if c else (x1, x2)


@gadget(lambda a, b: [a & b])
def conjunction(a: Bit, b: Bit, z: Bit) -> Polynomial:
    return product_penalty(a, b, z)


@gadget(lambda a, b, c: [a + b + c >= 2])
def majority(a: Bit, b: Bit, c: Bit, z: Bit) -> Polynomial:
    return a * b + a * c + b * c - 2 * z * (a + b + c) + 3 * z


@gadget(lambda a, b, c: [a ^ b ^ c, a + b + c >= 2])
def adder(a: Bit, b: Bit, c: Bit, total: Bit, carry: Bit) -> Polynomial:
    """Also XOR, which has no penalty without an auxiliary such as the carry."""
    return (a + b + c - total - 2 * carry) ** 2


@gadget(lambda a, b: [], allows=lambda a, b: a <= b)
def implication(a: Bit, b: Bit) -> Polynomial:
    return a * (1 - b)


@gadget(lambda s, x, y: [], allows=lambda s, x, y: not s or x == y)
def conditional_equality(s: Bit, x: Bit, y: Bit, a: Bit) -> Polynomial:
    """If s then x = y. The auxiliary is s·x."""
    return 2 * product_penalty(s, x, a) + a + s * y - 2 * a * y


@gadget(swapped)
def swap(x1: Bit, x2: Bit, c: Bit, y1: Bit, y2: Bit, a: Bit) -> Polynomial:
    """One auxiliary, the fewest possible, and 13 terms."""
    return (
        (x1 + 2 * x2 + y1 + 3 * y2 + 2 * c + 2 * a)
        + x1 * (x2 - 2 * y1 - 3 * y2 - c + 2 * a)
        + x2 * (c - 2 * y1 - y2 - 2 * a)
        + y2 * (2 * y1 + 2 * c - 4 * a)
        - 4 * c * a
    )


@gadget(swapped)
def sparse_swap(x1: Bit, x2: Bit, c: Bit, y1: Bit, y2: Bit, a: Bit) -> Polynomial:
    """11 terms, the fewest with one auxiliary, at the price of higher barriers."""
    return (
        (4 * x1 + x2 + 3 * y1 + y2 + 3 * a)
        + x1 * (2 * x2 - 3 * c - 4 * y2 - 6 * a)
        - 2 * x2 * (y1 + y2)
        + 2 * (c + 2 * a) * (y2 - y1)
        + 6 * c * a
    )


@gadget(swapped)
def flow_swap(
    x1: Bit, x2: Bit, c: Bit, y1: Bit, y2: Bit, f11: Bit, f12: Bit, f21: Bit, f22: Bit
) -> Polynomial:
    """An auxiliary for each way through, so that a wrong bit can cross without a barrier."""
    leaving = (x1 - f11 - f12) ** 2 + (x2 - f21 - f22) ** 2
    arriving = (y1 - f11 - f21) ** 2 + (y2 - f12 - f22) ** 2
    return leaving + arriving + c * (f11 + f22) + (1 - c) * (f12 + f21)


def steered(x1: int, x2: int, turn: int) -> tuple[int, int, int, int]:
    c = x1 != x2 and x1 != turn
    return *swapped(x1, x2, c), turn ^ x1 ^ x2, c


@gadget(steered)
def steer(x1: Bit, x2: Bit, turn: Bit, y1: Bit, y2: Bit, after: Bit, c: Bit, a: Bit) -> Polynomial:
    """A lone 1 leaves by y1 if `turn` is on, else by y2, and the turn passes. Equal bits stay."""
    return (
        (turn - y1 + y2 - after) ** 2
        + (x1 + 2 * x2 + y1 + 2 * y2 + c + 4 * a)
        + 2 * (x1 * x2 + y1 * y2 - x1 * (y1 + y2) - x2 * y1)
        - 2 * (x2 + y2) * (c + 2 * a)
        + 4 * c * a
    )


@gadget(swapped, allows=lambda x1, x2, c: swapped(x1, x2, c) != (1, 0))
def ordered_swap(x1: Bit, x2: Bit, c: Bit, y1: Bit, y2: Bit) -> Polynomial:
    """The top bits of sorted outputs have y1 ≤ y2, and that saves the auxiliary."""
    return 3 * x1 + x2 + 3 * y1 + y2 - 2 * (x1 + x2) * (y1 + y2) - 2 * c * (x1 - x2)


@gadget(swapped)
def paper_swap(x1: Bit, x2: Bit, c: Bit, y1: Bit, y2: Bit, cx1: Bit, cx2: Bit) -> Polynomial:
    """Proposition 1 for one bit, with auxiliaries for c·x1 and c·x2.

    Each product stands once in each selection, and the weight of its penalty exceeds that sum.
    """
    selections = (y1 - (x1 - cx1 + cx2)) ** 2 + (y2 - (x2 - cx2 + cx1)) ** 2
    return selections + 3 * (product_penalty(c, x1, cx1) + product_penalty(c, x2, cx2))
