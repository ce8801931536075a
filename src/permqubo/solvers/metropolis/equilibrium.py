"""Uniform draws from a population.

At any fixed temperature all solutions are equally likely, so readings by a clock that is blind to
which solution it meets are uniform, once the population is in equilibrium. The first hits of a
cooling run are not: they favour shapes that are easy to reach.

A pilot cools until solutions are common. Then it doubles the interval between readings until one
reading says nothing about the next. The draws are twice that far apart.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import ClassVar, NamedTuple

import numpy as np

from permqubo.errors import GaveUp
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.samples import Guarantee
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import Drawer
from permqubo.solvers.budget import Budget, OutOfTime

_VAIN_COOLINGS = 2
"""After this many in a row that came no nearer, each twice as slow, it is not progressing."""
_MOLTEN_SHARE, _HIGH_SCORE = 0.4, 64
"""With that share of a high starting score left, nothing is taking shape that haste could spoil."""
_MIXING_SHARE = 0.8
_LARGEST_CORRECTION = 0.3
"""Of β. Further away, the scores that were seen predict little."""


class Shares(NamedTuple):
    """Of states that are solutions. Colder runs yield more, and mix exponentially slower."""

    least: float
    wanted: float
    most: float


class Survey(NamedTuple):
    score_counts: Ints
    remembers: bool
    is_precise: bool = True
    """Whether the counts come from enough independent events to be trusted."""


class Population(ABC):
    """Replicas from independent starts."""

    shares: ClassVar[Shares]
    patience: ClassVar[tuple[int, int]]
    """Mixing may take this much work, or that many times the work of cooling if it is more."""
    cooling_patience: ClassVar[int] = 0
    """Work after which it settles for first hits, if the replicas keep freezing."""

    first_stage: int
    frozen_beta: float
    scores: Ints
    """Of each replica, now."""
    solutions: Values
    """The most that were seen at once."""
    work: int
    bias: str = ""
    """Why not even the equilibrium is uniform."""

    @abstractmethod
    def advance(self, steps: int, beta: float, budget: Budget) -> Ints:
        """Returns how often each score was seen."""

    @abstractmethod
    def surveys(self, interval: int, beta: float, budget: Budget) -> Iterator[Survey]:
        """Tests of readings that far apart, the cheapest first. All must pass."""

    @abstractmethod
    def drawer(self, guarantee: Guarantee, method: str, interval: int, beta: float) -> Drawer:
        """Every batch starts from copies of the replicas."""


@dataclass(frozen=True)
class Demand:
    count: int
    accepts_bias: bool = True
    is_impatient: bool = False
    """Whether to give up on a search that comes no nearer to a solution."""


def prepare(population: Population, demand: Demand, budget: Budget) -> Drawer:
    pilot = _Pilot(population, demand, budget)
    try:
        return pilot.tune()
    except OutOfTime as error:
        if pilot.has_enough():
            return pilot.first_hits(f"{error} before the replicas had mixed")
        raise GaveUp(f"{error}; {pilot.standing()}") from None


def with_reserve(budget: Budget) -> Budget:
    """Most of the time that is left. The rest may be needed to draw without a guarantee."""
    return budget.part(1, most=_MIXING_SHARE * budget.remaining)


class _Pilot:
    def __init__(self, population: Population, demand: Demand, budget: Budget) -> None:
        self.population, self.demand, self.budget = population, demand, budget
        self.stage = population.first_stage
        self.beta = 0.0
        self.steps = 0
        self.lowest_score = inf

    def tune(self) -> Drawer:
        population = self.population
        if not self._finds_solutions():
            return self.first_hits("the replicas froze before they mixed")
        if population.bias:
            return (
                self.first_hits(population.bias)
                if self.has_enough()
                else self._drawer("none", population.bias)
            )
        cooled_beta, budget = self.beta, self.budget
        if self.demand.accepts_bias and not self.has_enough():
            budget = with_reserve(budget)
        least_work, factor = population.patience
        patience = population.work + max(least_work, factor * population.work)
        try:
            while population.work <= patience:
                if self._mixes(budget):
                    self.stage *= 2
                    return self._drawer("asymptotic", "mixing checked")
        except OutOfTime:
            self.budget.check()
        # Waiting longer between readings has been shown to buy little.
        self.stage = max(1, self.stage // max(16, 8 * self.demand.count // len(population.scores)))
        self.beta = max(self.beta, cooled_beta)
        return self._drawer("none", f"the replicas had not mixed after {self.steps:,} steps")

    def _finds_solutions(self) -> bool:
        """Cool again and again, each time twice as slowly. False if they are enough, but rare."""
        vain = 0
        while True:
            record = self.lowest_score
            if self._cool():
                return True
            may_stop = self.demand.accepts_bias and self.has_enough()
            if may_stop and self.population.work > self.population.cooling_patience:
                return False
            vain = 0 if self.lowest_score < record else vain + 1
            has_tried = self.population.work > self.population.patience[0] // 4
            if self.demand.is_impatient and vain >= _VAIN_COOLINGS and has_tried:
                raise GaveUp(f"cooling more slowly did not help; {self.standing()}")
            self.beta, self.stage = 0.0, 2 * self.stage

    def _cool(self) -> bool:
        """Cool whenever the score stops falling, until solutions are common. False if frozen."""
        population, highest = self.population, 0.0
        while self.beta < population.frozen_beta:
            before = population.scores.mean()
            counts = population.advance(self.stage, self.beta, self.budget)
            after = population.scores
            self.lowest_score = min(self.lowest_score, int(after.min()))
            share = self._report("cooling", counts)
            if share >= population.shares.least or (population.bias and self.has_enough()):
                return True
            highest = max(highest, after.mean())
            is_molten = after.mean() > max(_HIGH_SCORE, _MOLTEN_SHARE * highest)
            if is_molten or before - after.mean() <= 0.1 * after.std():
                self.beta += 0.15 + 0.05 * self.beta
        return False

    def _mixes(self, budget: Budget) -> bool:
        """Unless the surveys show equilibrium, correct the temperature, the interval or both."""
        shares = self.population.shares
        for survey in self.population.surveys(self.stage, self.beta, budget):
            share = self._report("mixing", survey.score_counts)
            is_too_hot, is_too_cold = share < shares.least, share > shares.most and self.beta > 0
            if is_too_hot or is_too_cold or survey.remembers:
                self.beta = _reweighted(self.beta, survey.score_counts, shares.wanted)
                if not is_too_cold and not (is_too_hot and survey.is_precise):
                    self.stage *= 2
                return False
        return True

    def _report(self, doing: str, score_counts: Ints) -> float:
        """Returns the share of solutions."""
        self.steps += self.stage
        share = float(score_counts[0] / max(score_counts.sum(), 1))
        self.budget.check(f"{doing}: step {self.steps:,}, β = {self.beta:.2f}, {share:.0%} solved")
        return share

    def has_enough(self) -> bool:
        return self._found() >= max(self.demand.count, 1)

    def _found(self) -> int:
        return row_count(self.population.solutions) if self.population.solutions else 0

    def standing(self) -> str:
        if found := self._found():
            return f"it had found only {found:,} of the {self.demand.count:,} samples asked for"
        if self.lowest_score in (0, inf):
            return "it had found no solution"
        return f"it had found no solution, and the nearest miss had a score of {self.lowest_score}"

    def first_hits(self, reason: str) -> Drawer:
        return Drawer.holding(self.population.solutions, f"first hits: {reason}")

    def _drawer(self, guarantee: Guarantee, remark: str) -> Drawer:
        method = f"Metropolis at β = {self.beta:.2f}, read every {self.stage:,} steps; {remark}"
        drawer = self.population.drawer(guarantee, method, self.stage, self.beta)
        if self.demand.accepts_bias and self.has_enough():
            return replace(drawer, spare=self.first_hits("the time ran out during the draws"))
        return drawer


def _reweighted(beta: float, score_counts: Ints, wanted: float) -> float:
    """The nearby temperature at which these scores predict the wanted share of solutions."""
    if not score_counts[0] or not score_counts[1:].any():
        return max(0, beta + (-_LARGEST_CORRECTION if score_counts[0] else _LARGEST_CORRECTION))
    changes = np.linspace(-_LARGEST_CORRECTION, _LARGEST_CORRECTION, 61)
    scores = np.flatnonzero(score_counts)
    weights = np.exp(np.minimum(-np.outer(changes, scores), 50)) @ score_counts[scores]
    return max(0, beta + float(changes[np.abs(score_counts[0] / weights - wanted).argmin()]))
