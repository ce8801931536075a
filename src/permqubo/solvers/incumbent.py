"""The best solution so far, and the best lower bound. Both are exact numbers."""

from collections.abc import Iterable
from math import inf

import numpy as np

from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import FullList, take
from permqubo.solvers.budget import Budget, OutOfTime
from permqubo.solvers.costs import Cost, Costs

PATIENCE = 2
"""A search ends after this many runs in a row that found solutions, but none better."""


class Incumbent:
    """Its costs are values of `problem.objective`, which is always minimised."""

    def __init__(self, problem: Problem) -> None:
        assert problem.objective is not None
        self.problem = problem
        self._costs = Costs(problem.objective)
        self.values: Values | None = None
        self.cost: Cost | float = inf
        self.bound: Cost | float = self._costs.floor

    @property
    def proven(self) -> bool:
        return self.cost <= self.bound

    def offer(self, values: Values) -> bool:
        """Keep the cheapest solution among the rows. False if none is a solution."""
        rows = np.flatnonzero(self.problem.holds(values)) if row_count(values) else np.empty(0)
        if not len(rows):
            return False
        cost, row = self._costs.cheapest(take(values, rows))
        if cost < self.cost:
            self.cost, self.values = cost, take(values, [rows[row]])
        return True

    def raise_bound(self, bound: Cost | float) -> None:
        """No solution costs less than this."""
        self.bound = max(self.bound, bound)

    def settle(self) -> None:
        """It is proven that no solution is cheaper than those offered."""
        assert self.values is not None
        self.bound = self.cost

    def compare_all(self, solutions: FullList) -> str:
        self.offer(solutions.values)
        self.settle()
        return f"all {solutions.size:,} solutions were compared"

    def follow(self, runs: Iterable[Iterable[Values]], budget: Budget) -> str:
        """Take what ever longer runs of a heuristic find. Returns why the search ended."""
        fruitless = 0
        try:
            for number, run in enumerate(runs, start=1):
                before, found = self.cost, False
                for values in run:
                    if self.offer(values):
                        found = True
                        budget.extend()
                    if self.proven:
                        return "the cost reached its bound"
                    budget.check(f"run {number}: {self._standing()}")
                fruitless = 0 if self.cost < before else fruitless + found
                if fruitless == PATIENCE:
                    return f"{PATIENCE} longer runs found nothing better"
        except OutOfTime as error:
            if self.values is None:
                raise OutOfTime(f"{error}; it had found no solution") from None
            if not budget.is_whole:
                raise
            return str(error)
        return "the solver made its last run"

    def _standing(self) -> str:
        if self.values is None:
            return "no solution yet"
        return f"the best value is {float(self.problem.sense * self.cost):.12g}"
