"""Finding the wires that are constant, equal or opposite in every solution.

Required equalities merge wires into classes. A penalty with constant or repeated wires may then
imply further equalities, and so on until nothing changes. One variable of each class is kept.
"""

from dataclasses import dataclass

import numpy as np

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.penalties import Penalty
from permqubo.circuit.wires import Wires, negations, substitute, variables


@dataclass(frozen=True)
class Simplified:
    """A netlist's penalties on the variables that are left, numbered from 1."""

    penalties: dict[Penalty, Wires]
    renaming: Wires
    """What each variable of the netlist became, if it is in the QUBO."""
    sources: Wires
    """For each variable that is left, the netlist's variable that it stands for."""
    contradictory: bool
    """Some wire was found equal to its own negation: there is no solution."""

    def rename(self, wires: Wires) -> Wires:
        return substitute(self.renaming, wires)


def simplify(netlist: Netlist, deduce: bool = True) -> Simplified:
    """Substitute the required equalities and, with `deduce`, all that the gadgets then imply.

    Gadgets are relations, so knowledge flows from outputs to inputs as well as forwards.
    """
    classes = _Classes(netlist.wire_count)
    classes.merge(np.concatenate([np.empty((0, 2), np.int32), *netlist.equalities]))
    penalties = {
        penalty: classes.find(np.concatenate(batches))
        for penalty, batches in netlist.penalties.items()
    }
    if deduce:
        _propagate(penalties, classes)

    leaders = classes.find(np.arange(netlist.wire_count, dtype=np.int32))
    registers = [*netlist.inputs.values(), *netlist.outputs.values()]
    kept = np.zeros(netlist.wire_count, bool)
    for wires in [*penalties.values(), *(classes.find(each.wires) for each in registers)]:
        kept[variables(wires)] = True
    kept[0] = False
    numbers = np.cumsum(kept, dtype=np.int32)
    return Simplified(
        {penalty: substitute(numbers, wires) for penalty, wires in penalties.items()},
        substitute(numbers, leaders),
        np.flatnonzero(kept).astype(np.int32),
        classes.contradictory,
    )


def _propagate(penalties: dict[Penalty, Wires], classes: "_Classes") -> None:
    """Update the instances in place, looking again only at those that changed."""
    names = {penalty: variables(wires) for penalty, wires in penalties.items()}
    changed = dict(penalties)
    while changed:
        for penalty, instances in changed.items():
            classes.merge(penalty.implied(instances))
        changed = {}
        for penalty, wires in penalties.items():
            stale = np.flatnonzero(classes.replaced.take(names[penalty]))
            if len(stale):
                rows = np.unique(stale // wires.shape[1])
                wires[rows] = changed[penalty] = classes.find(wires[rows])
                names[penalty][rows] = variables(changed[penalty])


class _Classes:
    """Union-find with negation. The oldest variable of a class leads it, so constants always do."""

    def __init__(self, count: int) -> None:
        self._parents = np.arange(count, dtype=np.int32)
        self.replaced = np.zeros(count, bool)
        self.contradictory = False

    def find(self, wires: Wires) -> Wires:
        found = wires.flatten()
        climbing = np.flatnonzero(self.replaced.take(variables(found)))
        while len(climbing):
            names = variables(found[climbing])
            self._parents[names] = substitute(self._parents, self._parents[names])
            found[climbing] = substitute(self._parents, found[climbing])
            climbing = climbing[self.replaced[variables(found[climbing])]]
        return found.reshape(wires.shape)

    def merge(self, pairs: Wires) -> None:
        while len(pairs):
            pairs = self.find(pairs)
            self.contradictory |= bool((pairs[:, 0] == ~pairs[:, 1]).any())
            pairs = pairs[variables(pairs[:, 0]) != variables(pairs[:, 1])]
            # Of the pairs with one younger variable, one wins now and the rest come round again.
            younger, first = np.unique(variables(pairs).max(axis=1), return_index=True)
            older = variables(pairs[first]).min(axis=1)
            self._parents[younger] = older ^ negations(pairs[first, 0] ^ pairs[first, 1])
            self.replaced[younger] = True
