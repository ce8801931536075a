"""`paper`: the published construction, corrected and otherwise as printed.

Every operation sorts anew with its own comparators, and carries its data as a payload.
"""

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.paper import Paper
from permqubo.circuit.switches import Switches
from permqubo.circuit.wires import Wires
from permqubo.encodings import algebra
from permqubo.encodings.lowering import Lowering
from permqubo.model.expressions import Constant, Expression, Power, Variable
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import centraliser_size


class PaperEncoding(Lowering):
    name = "paper"
    family_type = Paper
    pins_conjugators = False

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._sorted: set[str] = set()

    def _network(self, keys: Expression) -> Switches:
        """NW(x, id)."""
        self._sorted.add(keys.key)
        return self.family.sort_permutation(self.words(keys))

    def require_permutation(self, variable: Variable) -> None:
        if variable.key not in self._sorted:
            self._network(variable)

    def compose(self, left: Expression, right: Expression) -> Wires:
        """Theorem 3 (a): y in NW((x; y), (id; x′))."""
        return self._payload(self._network(left), self.words(right))

    def _payload(self, switches: Switches, outcome: Wires) -> Wires:
        """The payload that the network turns into `outcome`."""
        with self.net.unpenalised():
            payload = switches.backward(outcome)
        with self.net.unchecked():
            self.net.equate(switches.forward(payload), outcome)
        return payload

    def invert(self, permutation: Expression) -> Wires:
        """Theorem 3 (b): y in NW((x; id), (id; y))."""
        return self._network(permutation).forward(self.words(algebra.identity_like(permutation)))

    def _build_words(self, expression: Expression) -> Wires:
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
            self._words.setdefault((expression.root ** (sign * exponent)).key, power)
        return power

    def require_identity_power(self, root: Expression, exponent: int) -> None:
        self.require_equal(root**exponent, algebra.identity_like(root))

    def require_parity(self, permutation: Expression, odd: bool) -> None:
        """Theorem 3 (e)."""
        self.family.require_parity(self._network(permutation).controls, odd)

    def forbids_cheaply(self, forbidden: int, listed: int, width: int) -> bool:
        """Theorem 2 (b) rules out points one by one."""
        return True

    def require_discordant(self, rows: tuple[Expression, ...]) -> None:
        """Theorem 2 (d): against a constant, the threshold T₁ on each entry's differing bits."""
        if len(rows) == 2 and any(isinstance(row, Constant) for row in rows):
            self.family.require_at_least(self.words(rows[0]) ^ self.words(rows[1]), 1)
        else:
            super().require_discordant(rows)

    def require_unequal(self, left: Expression, right: Expression) -> None:
        """Theorem 2 (e): against a constant, one threshold T₁ on all differing bits."""
        if isinstance(left, Constant) or isinstance(right, Constant):
            self.family.require_at_least((self.words(left) ^ self.words(right)).ravel(), 1)
        else:
            super().require_unequal(left, right)

    def pin_listing(self, listing: Expression, lengths: tuple[int, ...]) -> None:
        """Theorem 3 (d) leaves the conjugator free, so each solution has all of them."""
        if self.net.multiplicity is not None:
            self.net.multiplicity *= centraliser_size(lengths)

    def require_chosen(self, bits: Wires, sorted_bits: Wires, count: int) -> None:
        self.family.require_weight(~bits, len(bits) - count)

    def require_order_like(self, words: Wires, pattern: Expression) -> None:
        """Proposition 4: two sorts share their control bits."""
        _, switches = self.family.sort(words)
        self.net.equate(switches.controls[:, None], self._network(pattern).controls[:, None])
