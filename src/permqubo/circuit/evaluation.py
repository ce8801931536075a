"""Running a netlist on many inputs at once, eight to a byte."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import Wires, negations, variables
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Flags

Packed = NDArray[np.uint8]


class Evaluation:
    """The value of every wire, for `count` rows of inputs. Missing witnesses are computed."""

    def __init__(self, netlist: Netlist, values: Values, count: int) -> None:
        self._netlist = netlist
        self._count = count
        self._packed = np.zeros((netlist.wire_count, -(-count // 8)), np.uint8)
        known = dict(values)
        for name, source in netlist.inputs.items():
            if source.witness and name not in known:
                known[name] = source.witness(known)
            bits = source.code.write(known[name], source.wires.shape[-1])
            rows = np.broadcast_to(bits, (count, *source.wires.shape))
            self._packed[source.wires] = np.packbits(np.moveaxis(rows, 0, -1), axis=-1)
        for step in netlist.steps:
            inputs = list(self._gather(step.inputs.T))
            for table, outputs in zip(step.tables, step.outputs.T, strict=True):
                self._packed[outputs] = _look_up(table, inputs)

    def bits(self, wires: Wires) -> Flags:
        """The wires' values, with a new first axis for the rows."""
        return self._unpack(self._gather(wires))

    def outputs(self) -> dict[str, NDArray[np.int64]]:
        registers = self._netlist.outputs.items()
        return {name: output.code.read(self.bits(output.wires)) for name, output in registers}

    def violations(self) -> list[tuple[str, Flags]]:
        """The label of each check, with the rows that break it."""
        found = []
        for check in self._netlist.checks:
            differences = self._gather(check.left) ^ self._gather(check.right)
            found.append((check.label, self._unpack(np.bitwise_or.reduce(differences, (0, 1)))))
        return found

    def _gather(self, wires: Wires) -> Packed:
        return self._packed[variables(wires)] ^ negations(wires).astype(np.uint8)[..., None]

    def _unpack(self, packed: Packed) -> Flags:
        return np.moveaxis(np.unpackbits(packed, axis=-1, count=self._count), -1, 0).view(bool)


def _look_up(table: int, inputs: Sequence[Packed]) -> Packed:
    """Split the truth table on its last input."""
    if not inputs:
        return np.array(255 * table, np.uint8)
    half = 1 << (len(inputs) - 1)
    when_off, when_on = table & ((1 << half) - 1), table >> half
    result = _look_up(when_off, inputs[:-1])
    if when_on == when_off:
        return result
    return result ^ (inputs[-1] & _look_up(when_off ^ when_on, inputs[:-1]))
