"""`paper`: the published construction, corrected and otherwise as printed.

Every operation sorts anew with its own comparators, and carries its data as a payload.
"""

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.paper import Paper
from permqubo.circuit.switches import Switches
from permqubo.circuit.wires import Wires
from permqubo.encodings import algebra
from permqubo.encodings.encoding import Encoding
from permqubo.model.group import Constant, Permutation, Power, Variable
from permqubo.model.problem import Problem


class PaperEncoding(Encoding):
    name = "paper"
    family_type = Paper
    as_published = True
    orders_cycles = False

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._sorted: set[str] = set()

    def _network(self, keys: Permutation) -> Switches:
        """NW(x, id)."""
        self._sorted.add(keys.key)
        return self.family.sort_permutation(self.words(keys))

    def require_permutation(self, variable: Variable) -> None:
        if variable.key not in self._sorted:
            self._network(variable)

    def gather(self, permutation: Permutation, data: Wires) -> Wires:
        """Theorem 3 (a): y in NW((x; y), (id; x′))."""
        return self._payload(self._network(permutation), data)

    def _payload(self, switches: Switches, outcome: Wires) -> Wires:
        """The payload that the network turns into `outcome`."""
        with self.net.unpenalised():
            payload = switches.backward(outcome)
        with self.net.unchecked():
            self.net.equate(switches.forward(payload), outcome)
        return payload

    def invert(self, permutation: Permutation) -> Wires:
        """Theorem 3 (b): y in NW((x; id), (id; y))."""
        return self._network(permutation).forward(self.words(algebra.identity_like(permutation)))

    def _build_words(self, expression: Permutation) -> Wires:
        """Theorem 3 (f): NW((x; x₂, …, xᵣ), (id; x, …, xᵣ₋₁)) gives all powers up to the r-th."""
        if not isinstance(expression, Power) or expression.exponent == -1:
            return super()._build_words(expression)
        sign = 1 if expression.exponent > 0 else -1
        root, count = expression.root**sign, abs(expression.exponent) - 1
        switches, power = self._network(root), self.words(root)
        self.net.foresee(
            count * switches.controls.size * power.shape[-1] * switches.swap.pair_count
        )
        for exponent in range(2, count + 2):
            power = self._payload(switches, power)
            self._words.setdefault(expression.root ** (sign * exponent), power)
        return power

    def parity_bits(self, permutation: Permutation) -> Wires:
        """Theorem 3 (e)."""
        return self._network(permutation).controls

    def require_unequal(self, left: Permutation, right: Permutation) -> None:
        """Theorem 2 (e): against a constant, one threshold T₁ on all differing bits."""
        if isinstance(left, Constant) or isinstance(right, Constant):
            self.family.require_at_least((self.words(left) ^ self.words(right)).ravel(), 1)
        else:
            super().require_unequal(left, right)

    def require_order_like(self, words: Wires, pattern: Permutation) -> None:
        """Proposition 4: two sorts share their control bits."""
        _, switches = self.family.sort(words)
        self.net.equate(switches.controls[:, None], self._network(pattern).controls[:, None])
