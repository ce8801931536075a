"""The walk behind the protocol."""

from collections.abc import Iterator
from itertools import chain

from permqubo.errors import GaveUp
from permqubo.model.node import Values
from permqubo.solvers.batches import Drawer, draw_all
from permqubo.solvers.budget import Budget
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.metropolis.equilibrium import Demand
from permqubo.solvers.protocol import Job, Solver

_VAIN_RUNS = 2


class Walk(Solver):
    name = "walk"
    guarantee = "asymptotic"

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        problem, demand = job.plain, Demand(count, job.accepts("none"), job.automatic)
        with budget.paused():  # this loads Numba
            from permqubo.solvers.walk import drawing, program

        return drawing.prepare(program.Plan(problem), demand, job.seed, budget)

    def find(self, job: Job, budget: Budget) -> Values:
        problem, demand = job.plain, Demand(1, is_impatient=job.automatic)
        with budget.paused():  # this loads Numba
            from permqubo.solvers.walk import drawing, program

        drawer = drawing.first_hit(program.Plan(problem), demand, job.seed, budget)
        return draw_all(drawer, 1, job.seed, budget, None).values

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        problem = job.problem
        with budget.paused():  # this loads Numba
            from permqubo.solvers.walk import annealing, program

        runs = annealing.anneals(program.Plan(problem).program(), job.seed, budget)
        return best.follow(_while_hopeful(runs) if job.automatic else runs, budget)


def _while_hopeful(runs: Iterator[Iterator[Values]]) -> Iterator[Iterator[Values]]:
    """Annealing cannot show that there is no solution, so if it meets none, another must try."""
    for _ in range(_VAIN_RUNS):
        run = next(runs)
        if (first := next(run, None)) is not None:
            yield chain([first], run)
            yield from runs
    raise GaveUp(f"{_VAIN_RUNS} runs of annealing met no solution")
