"""Proposals. All 512 replicas of a block try the same one, each in a direction of its own.

So every single step keeps the equilibrium, and sharing it does not tie the replicas together.
"""

import numpy as np

from permqubo.circuit.netlist import InputDomain, Netlist
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.circuit.program import FIRST_INPUT

EXCHANGE, NUDGE, CYCLE, REVERSE, ROTATE, RELABEL, RELABEL_ALL, SPLICE, FLIP = range(9)
LONGEST_SPLICE = 6

_SHARES: dict[InputDomain, dict[int, float]] = {
    # Relabelling conjugates, so it travels among the solutions of one cycle type for free.
    InputDomain.PERMUTATION: {
        EXCHANGE: 0.45,
        SPLICE: 0.3,
        CYCLE: 0.05,
        RELABEL: 0.1,
        RELABEL_ALL: 0.1,
    },
    # On a tour, these are 2-opt and the transfer of a segment.
    InputDomain.LISTING: {EXCHANGE: 0.25, REVERSE: 0.4, ROTATE: 0.35},
    InputDomain.SELECTION: {EXCHANGE: 0.5, NUDGE: 0.5},
    InputDomain.FREE: {FLIP: 0.8, EXCHANGE: 0.2},
}

START, COUNT, WIDTH, RELABELS_POSITIONS, RELABELS_VALUES = range(5)
"""The columns of `Moves.registers`."""


class Moves:
    def __init__(self, netlist: Netlist) -> None:
        registers, options, shares = [], [], []
        start = FIRST_INPUT
        self.neighbourhood = 0
        """Roughly how many different moves there are."""
        self.entries = sum(len(source.wires) for source in netlist.inputs.values())
        for index, source in enumerate(netlist.inputs.values()):
            count, width = source.wires.shape
            is_permutation = source.domain is InputDomain.PERMUTATION
            has_points = is_permutation or source.domain is InputDomain.LISTING
            registers.append((start, count, width, is_permutation, has_points))
            start += count * width
            size = count * width if source.domain is InputDomain.FREE else count * count // 2
            self.neighbourhood += size
            for kind, share in _SHARES[source.domain].items():
                options.append((kind, index))
                shares.append(share * size)
        self.registers = np.array(registers, np.int64).reshape(-1, 5)
        self._options = np.array(options, np.int64).reshape(-1, 2)
        self._shares = np.array(shares) / max(self.neighbourhood, 1)

    def draw(self, generator: np.random.Generator, steps: int) -> Ints:
        """For each step a kind, a register and three places in it."""
        if not self.neighbourhood:
            return np.empty((0, 5), np.int64)
        kind, register = generator.choice(self._options, steps, p=self._shares).T
        _, count, width, _, _ = self.registers[register].T
        places = generator.integers(count, size=(3, steps))
        places[1] = np.where(kind == NUDGE, (places[0] + 1 + places[1] % 3) % count, places[1])
        places[1] = np.where(kind == FLIP, generator.integers(np.maximum(width, 1)), places[1])
        hops = 1 + generator.integers(LONGEST_SPLICE, size=(2, steps)).min(axis=0)
        places[1] = np.where(kind == SPLICE, hops, places[1])
        places[:2] = np.where(kind == REVERSE, np.sort(places[:2], axis=0), places[:2])
        # A segment is mostly short: moving a long one far rarely pays.
        short = np.minimum(places[0] + generator.integers(1, 4, steps), count - 1)
        places[1] = np.where((kind == ROTATE) & (places[1] % 2 == 0), short, places[1])
        places = np.where(kind == ROTATE, np.sort(places, axis=0), places)
        return np.column_stack([kind, register, *places])
