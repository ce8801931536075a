"""The paper's gadget family."""

from functools import cache

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.compact import Compact
from permqubo.circuit.penalties import Equation, Formula
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.quadratization import Quadratization
from permqubo.circuit.wires import TRUE, Wires, bits_of, join, stack


class Paper(Compact):
    """The paper's polynomials, corrected. The compact gates only compute their wires."""

    swap = top_swap = gadgets.paper_swap
    deduces = False

    def greater(self, x: Wires, y: Wires, or_equal: bool = False) -> Wires:
        with self.net.unpenalised():
            result = super().greater(x, y, or_equal)
            highest, tie, both = self._first_difference(x, y)
            decided = logic.conjoin(self.net, highest, result[..., None])
        auxiliaries = self.net.adopt(join(stack(result, tie), highest, both, decided))
        self.net.penalise(greater_penalty(x.shape[-1], or_equal), join(x, y, auxiliaries))
        return result

    def equal(self, x: Wires, y: Wires) -> Wires:
        with self.net.unpenalised():
            highest, tie, both = self._first_difference(x, y)
        auxiliaries = self.net.adopt(join(tie[..., None], highest, both))
        self.net.penalise(equal_penalty(x.shape[-1]), join(x, y, auxiliaries))
        return tie

    def _first_difference(self, x: Wires, y: Wires) -> tuple[Wires, Wires, Wires]:
        """p₁ … pₖ, which mark the highest differing bit; p₀, for none; and each xⁱyⁱ."""
        both = logic.conjoin(self.net, x, y)
        highest, tie = both.copy(), np.broadcast_to(TRUE, both.shape[:-1])
        for place, differs in reversed(list(enumerate(bits_of(logic.differ(self.net, x, y))))):
            highest[..., place] = logic.conjoin(self.net, tie, differs)
            tie = logic.conjoin(self.net, tie, ~differs)
        return highest, tie, both

    _compare_exchange_distinct = Compact.compare_exchange

    def _penalise_weight(self, bits: Wires, weight: int) -> None:
        self.net.penalise(Equation((1,) * bits.shape[-1], weight), bits)

    def require_at_least(self, bits: Wires, least: int) -> None:
        """(Σx − k − Y)²."""
        total = bits.shape[-1]
        with self.net.unpenalised():
            super().require_at_least(bits, least)
            weights = [1] * total + [-least]
            slack = logic.weighted_sum(
                self.net, join(bits, TRUE[None]), weights, total.bit_length()
            )
        self._penalise_slack(bits, slack, least, lowest_place=0)

    def require_parity(self, bits: Wires, odd: bool) -> None:
        """(Σx − (Y − y₁) − odd)². The bit y₁ cancels, so it is not a variable."""
        with self.net.unpenalised():
            super().require_parity(bits, odd)
            slack = logic.count(self.net, bits)[..., 1:]
        self._penalise_slack(bits, slack, int(odd), lowest_place=1)

    def _penalise_slack(self, bits: Wires, slack: Wires, total: int, lowest_place: int) -> None:
        places = range(lowest_place, lowest_place + slack.shape[-1])
        weights = (1,) * bits.shape[-1] + tuple(-(1 << place) for place in places)
        self.net.penalise(Equation(weights, total), join(bits, self.net.adopt(slack)))


def _highest_difference(
    x: list[Polynomial], y: list[Polynomial], p: list[Polynomial]
) -> tuple[Polynomial, list[Polynomial]]:
    """Conditions (i) and (ii) of Proposition 2, and whether each bit differs."""
    differs = [(x_bit - y_bit) ** 2 for x_bit, y_bit in zip(x, y, strict=True)]
    higher_bits_tie = (marker * Polynomial.total(differs[i:]) for i, marker in enumerate(p))
    return (Polynomial.total(p) - 1) ** 2 + Polynomial.total(higher_bits_tie), differs


def greater_polynomial(k: int, or_equal: bool = False) -> Polynomial:
    """Proposition 2 before quadratization, on x, y, c, p₀ … pₖ."""
    wires = Polynomial.variables(3 * k + 2)
    x, y, c, p = wires[:k], wires[k : 2 * k], wires[2 * k], wires[2 * k + 1 :]
    located, _ = _highest_difference(x, y, p)
    compared = (p[i + 1] * (1 + (1 - 2 * c) * (x[i] - y[i])) for i in range(k))
    return located + Polynomial.total(compared) + p[0] * (1 - c if or_equal else c)


def equal_polynomial(k: int) -> Polynomial:
    """Corollary 1 before quadratization, on x, y, c, p₁ … pₖ. A marked bit must really differ."""
    wires = Polynomial.variables(3 * k + 1)
    x, y, p = wires[:k], wires[k : 2 * k], wires[2 * k :]
    located, differs = _highest_difference(x, y, p)
    return located + Polynomial.total(p[i + 1] * (1 - differs[i]) for i in range(k))


@cache
def greater_penalty(k: int, or_equal: bool) -> Formula:
    pairs = [(i, k + i) for i in range(k)] + [(2 * k, 2 * k + 2 + i) for i in range(k)]
    return _quadratized(greater_polynomial(k, or_equal), 3 * k + 2, pairs)


@cache
def equal_penalty(k: int) -> Formula:
    return _quadratized(equal_polynomial(k), 3 * k + 1, [(i, k + i) for i in range(k)])


def _quadratized(polynomial: Polynomial, arity: int, pairs: list[tuple[int, int]]) -> Formula:
    quadratization = Quadratization(polynomial, arity)
    for pair in pairs:
        quadratization.substitute(frozenset(pair))
    return Formula(quadratization.polynomial, quadratization.arity)
