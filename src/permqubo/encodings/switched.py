"""Encodings that set a network's switches once for each permutation, then run data through them.

They differ only in how the switches are wired and set.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.switches import Switches
from permqubo.circuit.wires import Wires, constant_bits, join
from permqubo.encodings import algebra
from permqubo.encodings.encoding import Encoding
from permqubo.errors import shorten
from permqubo.model.group import Constant, Permutation, Power, Product, Variable
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import is_odd

MAX_PASSES = 2
"""An expression that takes more passes through its operands' networks gets one of its own."""


class Switched(Encoding):
    further_drop_limits: ClassVar[tuple[int, ...]] = ()
    """More rounds of dropping wires, for permutations with no constraint and no objective. They
    raise the terms and the coefficients, so they start only from `further_drops_from` points."""
    further_drops_from = 0

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._switches: dict[str, Switches] = {}
        self._routes: dict[str, list[tuple[Permutation, int]]] = {}

    @property
    def drop_limits(self) -> tuple[int, ...]:
        is_large = max(self.problem.sizes.values(), default=0) >= self.further_drops_from
        goes_further = is_large and not self.problem.statements
        return super().drop_limits + (self.further_drop_limits if goes_further else ())

    @abstractmethod
    def set_switches(self, permutation: Permutation) -> Switches:
        """Switches that send line i to line `permutation[i]`, which proves it a permutation."""

    def has_switches(self, permutation: Permutation) -> bool:
        return permutation.key in self._switches

    def switches(self, permutation: Permutation) -> Switches:
        if not self.has_switches(permutation):
            self.words(permutation)
            with self.net.labelled(f"network of {shorten(algebra.text(permutation))}"):
                self._switches[permutation.key] = self.set_switches(permutation)
        return self._switches[permutation.key]

    def require_permutation(self, variable: Variable) -> None:
        self.switches(variable)

    def gather(self, permutation: Permutation, data: Wires) -> Wires:
        for factor, sign in reversed(self._route(permutation)):
            if isinstance(factor, Constant):
                data = data[..., factor.row if sign > 0 else np.argsort(factor.row), :]
            elif sign > 0:
                data = self.switches(factor).backward(data)
            else:
                data = self.switches(factor).forward(data)
        return data

    def _route(self, expression: Permutation) -> list[tuple[Permutation, int]]:
        """The expression as a product of constants and networks, each to the power 1 or −1."""
        expression = algebra.reduced(expression)
        if expression.key not in self._routes:
            route = [(expression, 1)]
            match expression:
                case Variable(name) if name in self.formulas:
                    route = self._route(self.formulas[name])
                case Product(factors):
                    route = [step for factor in factors for step in self._route(factor)]
                case Power(root, exponent) if 0 < exponent <= MAX_PASSES:
                    route = self._route(root) * exponent
                case Power(root, exponent) if 0 < -exponent <= MAX_PASSES:
                    route = [(each, -sign) for each, sign in self._route(root)[::-1]] * -exponent
            passes = sum(not isinstance(factor, Constant) for factor, _ in route)
            self._routes[expression.key] = route if passes <= MAX_PASSES else [(expression, 1)]
        return self._routes[expression.key]

    def parity_bits(self, permutation: Permutation) -> Wires:
        """Each swap is a transposition, so the parity is that of the control bits."""
        flips = [constant_bits([False])]
        for factor in algebra.odd_factors(permutation, self.formulas):
            if isinstance(factor, Constant):
                flips.append(constant_bits(is_odd(factor.row[None])))
                continue
            switches = self.switches(factor)
            flips.append(switches.controls)
            if switches.exits is not None:
                flips.append(constant_bits(is_odd(switches.exits[None])))
        return join(*flips)
