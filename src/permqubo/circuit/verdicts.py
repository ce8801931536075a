"""A user's constraint as a truth value: its requirements are computed instead of imposed."""

from collections.abc import Callable
from typing import Any

from permqubo.circuit import logic
from permqubo.circuit.compact import Compact
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.toolkit import Circuit
from permqubo.circuit.wires import TRUE, Wires, join, stack
from permqubo.errors import BadInput
from permqubo.integers import whole


def verdict_of(family: Compact, constraint: Any, operands: list[Wires]) -> Wires:
    """One wire, which is on if all that `constraint.wire` requires holds."""
    judge = _Judge(family, type(constraint).__name__)
    constraint.wire(judge, *operands, **constraint.settings)
    return logic.all_of(family.net, join(TRUE[None], *judge.verdicts))


class _Judge(Circuit):
    def __init__(self, family: Compact, name: str) -> None:
        self._family = family
        self._name = name
        self.verdicts: list[Wires] = []

    def _input(self, name: str, count: int, width: int, **details: Any) -> Wires:
        raise BadInput(
            f"{self._name} adds free bits to its circuit, so it cannot stand under |, ~ or in a sum"
        )

    def require(self, bits: Wires) -> None:
        self.verdicts.append(self._bits(bits)[0].ravel())

    def require_equal(self, x: Wires, y: Wires) -> None:
        self.require(self.eq(x, y))

    def require_weight(self, bits: Wires, weight: int) -> None:
        self.require(self.eq(self.weight(bits), self._weight_word(weight)))

    def require_at_least(self, bits: Wires, weight: int) -> None:
        self.require(self.gte(self.weight(bits), self._weight_word(weight)))

    def _weight_word(self, weight: int) -> Wires:
        weight = whole(weight, "a weight", least=0)
        return self.constant(weight, max(1, weight.bit_length()))

    def require_even(self, bits: Wires) -> None:
        self.require(~logic.parity(self._net, *self._words(bits)))

    def require_odd(self, bits: Wires) -> None:
        self.require(logic.parity(self._net, *self._words(bits)))

    def require_zero(self, polynomial: Callable[..., Any], *bits: Wires) -> None:
        factors = stack(*self._bits(*bits))
        formula = Polynomial.of(polynomial(*Polynomial.variables(len(bits))))
        self.require(~logic.polynomial_value(self._net, formula, factors))
