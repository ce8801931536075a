"""The circuit solver behind the protocol."""

from dataclasses import replace

from permqubo.qubo.qubo import source_of
from permqubo.solvers.batches import Drawer
from permqubo.solvers.budget import Budget
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.metropolis.equilibrium import Demand
from permqubo.solvers.protocol import Job, Solver


class CircuitSolver(Solver):
    name = "circuit"
    guarantee = "asymptotic"
    needs_circuit = True

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        source = source_of(job.qubo)
        with budget.paused():  # this loads Numba
            from permqubo.solvers.circuit import drawing

        demand = Demand(count, job.accepts("none"), job.automatic)
        return replace(drawing.prepare(source, demand, job.seed, budget), qubo=job.qubo)

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        with budget.paused():  # this loads Numba
            from permqubo.solvers.circuit.annealing import anneals

        runs = anneals(job.problem, job.seed, budget, job.max_terms)
        return best.follow(runs, budget)
