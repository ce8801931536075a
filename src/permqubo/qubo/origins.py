"""What each wire of a netlist stands for, in words that no other wire has."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import variables
from permqubo.model.names import Names


class Origins:
    """Gates of one kind are numbered through everything that has the same label."""

    def __init__(self, netlist: Netlist, names: Mapping[str, Names]) -> None:
        self._names = names
        self._netlist = netlist
        self._runs = np.zeros(netlist.wire_count, np.int32)
        """For each wire, its place in the netlist's origins."""
        self._places = np.zeros(netlist.wire_count, np.int64)
        """For each wire, how many of its label and kind came before it."""
        seen: Counter[tuple[str, str]] = Counter()
        for run, (label, kind, made, _) in enumerate(netlist.origins):
            if isinstance(made, range):
                wires = np.arange(made.start, made.stop, dtype=np.int32)
            else:
                wires = variables(made).ravel()
            self._runs[wires] = run
            self._places[wires] = seen[label, kind] + np.arange(len(wires))
            seen[label, kind] += len(wires)

    def text(self, wire: int) -> str:
        for name, source in self._netlist.inputs.items():
            if not source.wires.size:
                continue
            place = wire - source.wires.flat[0]
            if 0 <= place < source.wires.size:
                entry, bit = divmod(int(place), source.wires.shape[-1])
                positions = self._names[name].positions if name in self._names else ()
                owner = repr(positions[entry]) if entry < len(positions) else entry
                return f"{name}: bit {bit} of entry {owner}"
        label, kind, _, parts = self._netlist.origins[self._runs[wire]]
        number, part = divmod(int(self._places[wire]), len(parts))
        name = f"{kind} {number}, {parts[part]}" if len(parts) > 1 else f"{kind} {number}"
        return f"{label}: {name}" if label else name
