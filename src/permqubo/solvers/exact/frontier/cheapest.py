"""The cheapest path through the layers, with costs that add up exactly."""

from fractions import Fraction

import numpy as np

from permqubo.errors import NoSolution
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints, identity
from permqubo.solvers.budget import Effort
from permqubo.solvers.exact.frontier.paths import rows_of
from permqubo.solvers.exact.frontier.plan import Plan
from permqubo.solvers.exact.frontier.sweep import sweep
from permqubo.solvers.limbs import Limbs

LIMB_BITS = 56


def cheapest(plan: Plan, limbs: Limbs, effort: Effort) -> tuple[Ints, Fraction]:
    """One row, and its cost."""
    costs = np.zeros((limbs.count, 1), np.int64)
    ways_in: list[tuple[Numbers, Numbers]] = []
    for edges in sweep(plan, effort, limbs):
        if not edges.target_count:
            raise NoSolution
        totals = edges.costs
        for total, so_far in zip(totals, costs, strict=True):
            total += np.repeat(so_far, edges.degrees)
        limbs.carry(totals)
        best = _least(totals, edges.targets, edges.target_count)
        costs = totals[:, best]
        sources = np.repeat(np.arange(len(edges.degrees), dtype=np.int32), edges.degrees)
        ways_in.append((sources[best], edges.picks[best]))
        if 2 * len(ways_in) > len(plan.steps):
            effort.budget.extend()  # the widest layers have fitted, so the proof is near
        del edges, totals, total, sources  # before the next layer is made

    (state,) = _least(costs, np.zeros(costs.shape[1], np.int64), 1)
    cost, picks = limbs.value(costs[:, state].tolist()), np.zeros((len(ways_in), 1), np.int64)
    for step, (origins, choices) in reversed(list(enumerate(ways_in))):
        picks[step], state = choices[state], origins[state]
    tail = identity(plan.n - len(picks))
    return rows_of(plan.stock, plan.order, plan.inverted, picks, 0 * picks, tail), cost


def _least(numbers: Ints, groups: Ints, count: int) -> Ints:
    """The place of the least number in each group. The numbers have a row for each limb."""
    places = _tied_least(numbers[0], groups, count)
    for limb in numbers[1:]:
        places = places[_tied_least(limb[places], groups[places], count)]
    best = np.empty(count, np.int64)
    best[groups[places]] = places
    return best


def _tied_least(values: Ints, groups: Ints, count: int) -> Ints:
    least = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(least, groups, values)
    return np.flatnonzero(values == least[groups])
