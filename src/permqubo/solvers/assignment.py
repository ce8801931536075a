"""The cheapest assignment, with no rounding however the costs are scaled.

SciPy's solver works in floats, which is exact for small integers only. So it gets the costs limb by
limb, the highest first. After each, prices for the points show which entries are too dear for the
lower limbs to make up, and leave small numbers in the others.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import scipy

from permqubo.errors import NoSolution
from permqubo.model.operators import Floats, Numbers
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.limbs import Limbs

_EXACT_BITS = 50


def cheapest_assignment(tables: Sequence[Numbers], allowed: Flags) -> tuple[Ints, Fraction]:
    """For the sum of the tables."""
    n, positions = len(allowed), np.arange(len(allowed))
    tables = [np.where(allowed, table, 0) for table in tables]
    limbs = Limbs.holding(tables, bits=_EXACT_BITS - 2 * n.bit_length())
    limbs.carry(digits := limbs.total(tables))
    excess: Numbers = np.where(allowed, 0, np.inf)
    for place, digit in enumerate(digits, 1):
        costs: Numbers = np.ldexp(excess, limbs.bits) + digit
        try:
            row = np.asarray(scipy.optimize.linear_sum_assignment(costs)[1], np.int64)
        except ValueError:
            raise NoSolution from None
        if place == limbs.count:
            break
        excess = _reduced(costs, row)
        excess[excess >= n] = np.inf  # the lower limbs add less than 1 to each of n entries
        if np.isfinite(excess).sum() == n:
            break
    return row, limbs.value(int(digit[positions, row].sum()) for digit in digits)


def _reduced(costs: Floats, row: Ints) -> Floats:
    """Less a price for each position and each point: 0 on a cheapest row, and nowhere negative.

    The prices are the shortest paths of Bellman and Ford.
    """
    costs = costs - costs[np.arange(len(row)), row][:, None]
    prices, holders = np.zeros(len(row)), np.argsort(row)
    lowered = np.arange(len(row))
    while len(lowered):
        offers = (costs[holders[lowered]] + prices[lowered, None]).min(axis=0)
        lowered = np.flatnonzero(offers < prices)
        prices[lowered] = offers[lowered]
    return costs + prices[row, None] - prices
