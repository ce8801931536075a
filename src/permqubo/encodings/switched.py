"""Encodings that set a network's switches once for each permutation, then run data through them.

They differ only in how the switches are wired and set.
"""

from abc import abstractmethod

import numpy as np

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.switches import Switches
from permqubo.circuit.wires import Wires, constant_bits, join
from permqubo.encodings import algebra
from permqubo.encodings.lowering import Lowering
from permqubo.model.expressions import Constant, Expression, Power, Product, Variable
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import is_odd

MAX_PASSES = 2
"""An expression that takes more passes through its operands' networks gets one of its own."""


class Switched(Lowering):
    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._switches: dict[str, Switches] = {}
        self._routes: dict[str, list[tuple[Expression, int]]] = {}

    @abstractmethod
    def set_switches(self, permutation: Expression) -> Switches:
        """Switches that send line i to line `permutation[i]`, which proves it a permutation."""

    def has_switches(self, permutation: Expression) -> bool:
        return permutation.key in self._switches

    def switches(self, permutation: Expression) -> Switches:
        if not self.has_switches(permutation):
            self.words(permutation)
            with self.net.labelled(f"network of {permutation.brief(self.problem.base)}"):
                self._switches[permutation.key] = self.set_switches(permutation)
        return self._switches[permutation.key]

    def require_permutation(self, variable: Variable) -> None:
        self.switches(variable)

    def compose(self, left: Expression, right: Expression) -> Wires:
        return self.gather(left, self.words(right))

    def invert(self, permutation: Expression) -> Wires:
        return self.gather(~permutation, self.words(algebra.identity_like(permutation)))

    def gather(self, permutation: Expression, data: Wires) -> Wires:
        """The words `data[permutation[i]]`."""
        for factor, sign in reversed(self._route(permutation)):
            if isinstance(factor, Constant):
                data = data[factor.row if sign > 0 else np.argsort(factor.row)]
            elif sign > 0:
                data = self.switches(factor).backward(data)
            else:
                data = self.switches(factor).forward(data)
        return data

    def _route(self, expression: Expression) -> list[tuple[Expression, int]]:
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

    def require_parity(self, permutation: Expression, odd: bool) -> None:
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
        self.family.require_parity(join(*flips), odd)

    def require_order_like(self, words: Wires, pattern: Expression) -> None:
        """Moved to the places that the pattern names, the words ascend."""
        ascending = self.gather(~pattern, words)
        self.net.require(self.family.greater(ascending[1:], ascending[:-1]))
