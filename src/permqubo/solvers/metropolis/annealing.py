"""Minimising a cost by population annealing.

The cost and the score have a temperature each. The cost cools by a schedule, and the score only as
far as it must to keep some replicas among the solutions.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Budget

FEASIBLE_SHARE = 0.25
"""Constraints are tightened while fewer replicas than this obey them."""

_FIRST_BETA = 0.5
_STRICT_BETA = 3.0
"""From here on a broken check is rare, and must keep outweighing the cost as that cools."""


class Melt(Protocol):
    """The replicas of one run."""

    @property
    def scores(self) -> Ints: ...

    @property
    def costs(self) -> Floats: ...

    def cost_betas(self) -> Iterator[float]:
        """The schedule, with one value for each stage."""

    def keep(self, replicas: Ints) -> None:
        """Replace all by copies of these."""

    def advance(self, steps: int, beta: float, cost_beta: float, budget: Budget) -> Values | None:
        """Returns the cheapest solutions that it met, if any."""


def anneal(
    melt: Melt, steps: int, generator: np.random.Generator, budget: Budget
) -> Iterator[Values]:
    """One run, with that many steps in each stage."""
    beta, previous = _FIRST_BETA, None
    for cost_beta in melt.cost_betas():
        previous, tighter = previous or cost_beta, beta
        if (melt.scores == 0).mean() < FEASIBLE_SHARE:
            growth = cost_beta / previous if previous and beta > _STRICT_BETA else 1
            tighter = beta * growth * 1.05 + 0.15
        rises = (tighter - beta) * melt.scores + (cost_beta - previous) * melt.costs
        melt.keep(_resampled(rises, generator))
        beta, previous = tighter, cost_beta
        if (solutions := melt.advance(steps, beta, cost_beta, budget)) is not None:
            yield solutions


def _resampled(rises: Floats, generator: np.random.Generator) -> Ints:
    """Replicas multiply or die out as the colder temperature favours them."""
    ends = np.cumsum(np.exp(rises.min() - rises))
    marks = (np.arange(len(rises)) + generator.random()) / len(rises) * ends[-1]
    return np.asarray(np.searchsorted(ends[:-1], marks))
