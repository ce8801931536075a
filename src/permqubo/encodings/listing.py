"""`listing`: for a known cycle type, the list of the cycles as a permutation matrix.

L[t, i] says that point i has place t in the list, and the type says which place t′ follows t. So
"p[i] = j" is Σₜ L[t, i]·L[t′, j], and costs and rules on single entries are plain quadratic terms.
For one cycle, with point 0 in the first place, this is the usual QUBO of a tour.

Cycles are left free to turn and to trade places. Every solution then has equally many ground
states, and an annealer has no order to find. All else is as in `one-hot`.
"""

from typing import NamedTuple

import numpy as np

from permqubo.analysis.structure import analyse
from permqubo.circuit import gadgets
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import Wires
from permqubo.encodings import algebra
from permqubo.encodings.cycle_rules import known_of
from permqubo.encodings.one_hot import OneHotEncoding
from permqubo.model.group import Constant, Permutation, Variable
from permqubo.model.operators import Numbers
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints


class _Arcs(NamedTuple):
    """The permutation takes i to j if `tails[i, t]` and `heads[j, t]` are on for some place t."""

    tails: Wires
    heads: Wires
    is_loop: Flags
    """For each place, whether its point stays."""

    def can_join(self, positions: Ints, points: Ints) -> Flags:
        """With a new last axis for the places."""
        return np.asarray((positions == points)[..., None] == self.is_loop)


class ListingEncoding(OneHotEncoding):
    name = "listing"
    orders_cycles = False

    @classmethod
    def objection(cls, problem: Problem) -> str | None:
        if cls.required_lists(problem):
            return None
        return "needs rules that fix the cycle type, as cycles(p) == 1 does"

    @classmethod
    def required_lists(cls, problem: Problem) -> list[Permutation]:
        """The free unknowns whose cycle type is fixed."""
        found = analyse(problem)
        free = (Variable(name, n) for name, n in found.definitions.free.items())
        return [
            each for each in free if known_of(each, found.unknowns[each.name].conditions).cycle_type
        ]

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._lists: dict[Permutation, tuple[Variable, Constant]] = {}

    def define_by_list(self, variable: Variable, points: Variable, step: Constant) -> None:
        super().define_by_list(variable, points, step)
        self._lists[variable] = points, step

    def _arcs(self, permutation: Permutation) -> _Arcs | None:
        """For any power of a listed unknown."""
        root, exponent = algebra.as_power(permutation)
        if root not in self._lists:
            return None
        points, step = self._lists[root]
        places, following = self.matrix(points).T, (step**exponent).evaluate({})[0]
        return _Arcs(places, places[:, following], following == np.arange(root.n))

    def restrict(self, permutation: Permutation, positions: Ints, allowed: Flags) -> None:
        """An entry with one allowed point shares its variables with that point."""
        if not (arcs := self._arcs(permutation)):
            return super().restrict(permutation, positions, allowed)
        self._note_allowed(permutation, positions, allowed)
        is_pinned = allowed.sum(axis=1) == 1
        pinned, points = positions[is_pinned], allowed[is_pinned].argmax(axis=1)
        self.net.equate(arcs.tails[pinned], arcs.heads[points])
        self.net.require(~arcs.tails[pinned][~arcs.can_join(pinned, points)])
        rows, points = np.nonzero(~allowed & ~is_pinned[:, None])
        return self.forbid(permutation, positions[rows], points)

    def forbid(self, permutation: Permutation, positions: Ints, points: Ints) -> None:
        if not (arcs := self._arcs(permutation)):
            return super().forbid(permutation, positions, points)
        self.net.lay_out(len(points), permutation.n)
        could = arcs.can_join(positions, points)
        self.net.apply(
            gadgets.implication, arcs.tails[positions][could], ~arcs.heads[points][could]
        )
        return None

    def price(self, permutation: Permutation, positions: Ints, costs: Numbers) -> None:
        if not (arcs := self._arcs(permutation)):
            return super().price(permutation, positions, costs)
        n = permutation.n
        self.net.lay_out(len(positions), n, n)
        possible = arcs.can_join(positions[:, None], np.arange(n))
        possible &= self.allowed(permutation, positions)[:, :, None]
        costs = np.broadcast_to(costs[:, :, None], possible.shape)
        return self.prices.add_choices(arcs.tails[positions, None], costs, possible, arcs.heads)
