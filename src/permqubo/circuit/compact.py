"""The compact gadget family: comparing, exchanging, sorting and counting words."""

from permqubo.circuit import gadgets, logic
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.switches import Switches, read_lines, write_lines
from permqubo.circuit.wires import FALSE, TRUE, Wires, constant_words, join
from permqubo.networks.sorting import Network


class Compact:
    """About 4k variables for each k-bit gate, and no penalty on more than a few wires."""

    swap = gadgets.swap
    top_swap = gadgets.ordered_swap
    steer = gadgets.steer
    deduces = True
    """Whether simplification may go beyond the stated equalities."""
    drop_limits: tuple[int, ...] = ()
    """How many terms a wire that is linear in others may cost to drop, in each round."""

    def __init__(self, net: Netlist) -> None:
        self.net = net

    def greater(self, x: Wires, y: Wires, or_equal: bool = False) -> Wires:
        return logic.greater(self.net, x, y, TRUE if or_equal else FALSE)

    def equal(self, x: Wires, y: Wires) -> Wires:
        return logic.equal(self.net, x, y)

    def compare_exchange(self, x: Wires, y: Wires) -> tuple[Wires, Wires, Wires]:
        """The smaller word, the larger, and whether they swapped. Equal words do not."""
        control = self.greater(x, y)
        return *self._exchange(x, y, control), control

    def _compare_exchange_distinct(self, x: Wires, y: Wires) -> tuple[Wires, Wires, Wires]:
        """Only one setting orders distinct words, so the QUBO need not say how it is found.

        Requiring the order on the outputs lets their constants fold. If all the higher bits
        tie, the lowest differ, so one of those can stand for their comparison.
        """
        with self.net.unpenalised():
            control = logic.greater(self.net, x[..., 1:], y[..., 1:], tie=x[..., 0])
        low, high = self._exchange(x, y, self.net.adopt(control, "control"))
        with self.net.unchecked():
            self.net.require(logic.greater(self.net, high[..., 1:], low[..., 1:], high[..., 0]))
        return low, high, control

    def _exchange(self, x: Wires, y: Wires, control: Wires) -> tuple[Wires, Wires]:
        rest = self.net.apply(self.swap, x[..., :-1], y[..., :-1], control[..., None])
        top = self.net.apply(self.top_swap, x[..., -1:], y[..., -1:], control[..., None])
        return join(rest[0], top[0]), join(rest[1], top[1])

    def sort(
        self, keys: Wires, network: Network | None = None, distinct: bool = False
    ) -> tuple[Wires, Switches]:
        """`distinct` is a promise that the caller's requirements rule out equal keys."""
        network = network or Network.named("merge-exchange", keys.shape[-2])
        gate = self._compare_exchange_distinct if distinct else self.compare_exchange
        lines = keys.copy()
        layers = []
        for layer in self.net.schedule(network.layers):
            low, high, controls = gate(*read_lines(lines, layer))
            write_lines(lines, layer, low, high)
            layers.append((layer, controls))
        return lines, Switches(self.net, self.swap, tuple(layers))

    def sort_permutation(self, words: Wires) -> Switches:
        """Require that the words are 0 … n−1 in some order."""
        ordered, switches = self.sort(words, distinct=True)
        with self.net.unchecked():
            self.net.equate(ordered, constant_words(range(words.shape[-2]), words.shape[-1]))
        return switches

    def require_weight(self, bits: Wires, weight: int) -> None:
        """Exactly `weight` of the bits are on."""
        if weight > bits.shape[-1]:
            self.net.require(FALSE)
            return
        logic.check_count(self.net, bits, weight, weight)
        with self.net.unchecked():
            self._penalise_weight(bits, weight)

    def _penalise_weight(self, bits: Wires, weight: int) -> None:
        total = logic.count(self.net, bits)
        self.net.equate(total, constant_words(weight, total.shape[-1]))

    def require_at_least(self, bits: Wires, least: int) -> None:
        if least == 1:
            self.net.require(logic.any_of(self.net, bits))
            return
        logic.check_count(self.net, bits, least, bits.shape[-1])
        with self.net.unchecked():
            total = logic.count(self.net, bits)
            bound = constant_words(least, total.shape[-1])
            possible = least <= bits.shape[-1]
            self.net.require(self.greater(total, bound, or_equal=True) if possible else FALSE)

    def require_parity(self, bits: Wires, odd: bool) -> None:
        total = logic.parity(self.net, bits)
        self.net.require(total if odd else ~total)
