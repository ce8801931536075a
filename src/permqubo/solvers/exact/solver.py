"""The `exact` solver."""

from contextlib import suppress
from math import inf

from permqubo.errors import GaveUp
from permqubo.solvers.batches import Drawer, FullList
from permqubo.solvers.budget import Budget, TooMuchWork
from permqubo.solvers.exact import methods
from permqubo.solvers.exact.optimum import Optimiser
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.protocol import Job, Solver
from permqubo.solvers.relaxation import Relaxation, relax

_BRIEF_SECONDS = 0.5
"""For what may well not end in a proof, while other solvers wait."""


class Exact(Solver):
    name = "exact"
    guarantee = "exact"

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        return methods.prepare(job.problem, count, job.seed, budget, job.randomness)

    def count(self, job: Job, budget: Budget) -> int:
        return methods.count(job.problem, budget) // job.problem.redundancy

    def list_all(self, job: Job, budget: Budget) -> FullList:
        return methods.list_all(job.problem, budget)

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        if _settles(relax(job.problem), best):
            return "the cheapest assignment obeys every constraint"
        brief = _BRIEF_SECONDS if job.automatic else inf
        optimiser, obstacle = Optimiser(job.problem), "there are too many candidates to list"
        try:
            effort = methods.effort_of(budget, inf if optimiser.is_complete else brief)
            if _settles(optimiser.solve(effort), best):
                return "the frontier found the best of all solutions"
        except TooMuchWork as error:
            obstacle = str(error)
        with suppress(TooMuchWork):
            return best.compare_all(methods.list_all(job.plain, budget, brief))
        raise GaveUp(obstacle)


def _settles(relaxation: Relaxation, best: Incumbent) -> bool:
    best.raise_bound(relaxation.bound)
    best.offer(relaxation.values)
    return best.proven
