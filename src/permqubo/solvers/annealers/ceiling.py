"""A ceiling on the costs that an annealer sees.

A huge cost that only serves to forbid would drown all the others. So it is cut down to a little
more than good solutions pay, and raised again if that makes a false bargain of it.
"""

from math import inf

import numpy as np

from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.matrix import Matrix

_HUGE, _ROOM = 10, 1.5
"""Times the dearest term of a good solution: what is worth cutting, and where."""
_RAISE = 3


class Ceiling:
    def __init__(self, costs: Matrix) -> None:
        self.costs = self._true = costs
        """As cut off."""
        terms = np.concatenate([[0], costs.linear, costs.upper.data])
        self._height = float(terms.max())
        self._may_fall = bool(terms.min() >= 0)
        self._cheapest = inf

    def adjust(self, solutions: Flags) -> bool:
        """Whether `costs` changed."""
        if not len(solutions):
            return False
        true, seen = self._true.energies(solutions), self.costs.energies(solutions)
        self._cheapest = min(self._cheapest, float(true.min()))
        paid = self._dearest_term(solutions[true.argmin()])
        if seen.min() < self._cheapest:
            self._height, self._may_fall = _RAISE * self._height, False
        elif self._may_fall and 0 < _HUGE * paid < self._height:
            self._height = _ROOM * paid
        else:
            return False
        linear, upper = np.minimum(self._true.linear, self._height), self._true.upper.copy()
        upper.data = np.minimum(upper.data, self._height)
        self.costs = Matrix(self._true.offset, linear, upper)
        return True

    def _dearest_term(self, solution: Flags) -> float:
        on = np.flatnonzero(solution)
        linear, couplings = self._true.linear[on], self._true.upper[on][:, on].data
        return float(max(linear.max(initial=0), couplings.max(initial=0)))
