"""The switch settings of a network. Other data can run through them in either direction."""

from dataclasses import dataclass

import numpy as np

from permqubo.circuit.gadget import Gadget
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import FALSE, Wires, join
from permqubo.networks.sorting import Layer
from permqubo.permutations.arithmetic import Ints


@dataclass(frozen=True)
class Switches:
    """Data are words with the lines on their second last axis."""

    net: Netlist
    swap: Gadget
    layers: tuple[tuple[Layer, Wires], ...]
    """The pairs of lines in each layer, with the bits that say which of them swap."""
    exits: Ints | None = None
    """Where each line ends, if the lines are not in order."""

    @property
    def controls(self) -> Wires:
        """All control bits, in the order of the gates."""
        return join(np.empty(0, np.int32), *(controls for _, controls in self.layers))

    def forward(self, data: Wires) -> Wires:
        """Move each word as its line's key moved."""
        moved = self._run(data, self.layers)
        return moved if self.exits is None else moved[..., np.argsort(self.exits), :]

    def backward(self, data: Wires) -> Wires:
        """Undo `forward`."""
        entering = data if self.exits is None else data[..., self.exits, :]
        return self._run(entering, self.layers[::-1])

    def _run(self, data: Wires, layers: tuple[tuple[Layer, Wires], ...]) -> Wires:
        batch = layers[0][1].shape[:-1] if layers else ()
        lines = data ^ np.broadcast_to(FALSE, (*batch, 1, 1))
        for layer, controls in layers:
            upper, lower = read_lines(lines, layer)
            write_lines(lines, layer, *self.net.apply(self.swap, upper, lower, controls[..., None]))
        return lines


def read_lines(lines: Wires, layer: Layer) -> tuple[Wires, Wires]:
    return lines.take(layer[:, 0], axis=-2), lines.take(layer[:, 1], axis=-2)


def write_lines(lines: Wires, layer: Layer, upper: Wires, lower: Wires) -> None:
    lines[..., layer[:, 0], :], lines[..., layer[:, 1], :] = upper, lower
