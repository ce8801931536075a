"""`optimize`: the best solution that can be found, and whether it is proven the best."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import BadInput, GaveUp
from permqubo.model.problem import Problem
from permqubo.qubo.samples import Named, with_names
from permqubo.qubo.source import check_task
from permqubo.solvers import clash, registry, runner
from permqubo.solvers.budget import TIME_LIMIT, Budget, Progress
from permqubo.solvers.costs import Cost, cost_text
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.protocol import Job, Solver
from permqubo.solvers.randomness import seed_sequence
from permqubo.solvers.relaxation import relax

SOLVERS = registry.names("minimise")


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Named):
    """`best["p"]` is one permutation."""

    cost: float
    """The value of the objective as it was stated, whether to minimize or to maximize."""
    proven: bool
    """Whether no solution can be better."""
    bound: float
    """No solution is better than this."""
    solver: str
    reason: str
    """Why the search ended. Further lines name the solvers that were passed over."""

    def _headline(self) -> str:
        status = "proven optimal" if self.proven else "not proven optimal"
        return f"Optimum: cost {cost_text(self.cost)}, {status}"


def optimize(
    problem: Problem,
    *,
    seed: int | None = None,
    solver: Any = "auto",
    encoding: str | None = None,
    time_limit: float | None = TIME_LIMIT,
    max_terms: int = MAX_TERMS,
    max_calls: float | None = None,
    penalty_weight: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Find the best solution. At the time limit, or on Ctrl-C, it returns the best so far.

    `solver` is "auto", "exact", "walk", "circuit", "sat", "sa", "tabu" or a dimod sampler.
    `encoding`, `penalty_weight`, `solver_options` and `max_calls` are for a dimod sampler.
    """
    check_task(problem)
    if not isinstance(problem, Problem) or problem.goal is None:
        raise BadInput(
            "optimize needs Problem(..., minimize=x) or maximize=x; without one, call sample"
        )
    job = Job(
        problem,
        seed_sequence(seed),
        encoding=encoding,
        max_terms=max_terms,
        penalty_weight=penalty_weight,
        options=solver_options or {},
        max_calls=max_calls,
    )
    turns = registry.turns(solver, "minimise", job)
    budget, best = Budget.start(time_limit, progress), Incumbent(problem)
    asked: list[str] = []

    def ask(solver: Solver, job: Job, budget: Budget) -> str:
        asked.append(solver.name)
        reason = solver.minimise(job, best, budget)
        if best.values is None:
            raise GaveUp(f"{solver.name} found no solution: {reason}")
        return reason

    with clash.explaining(job, budget):
        best.raise_bound(relax(problem).bound)
        try:
            answer = runner.run(ask, turns, job, budget, "find a solution")
            reason = answer.reason(answer.value)
        except GaveUp as error:
            if best.values is None:
                raise
            reason = _unfinished(error, budget)
        except KeyboardInterrupt:
            if best.values is None:
                raise
            reason = "interrupted"
    assert best.values is not None
    shown = {name: best.values[name][0] for name in problem.sizes}
    cost, bound = (
        _number(problem.sense * each) for each in (best.cost, min(best.bound, best.cost))
    )
    return with_names(Optimum(shown, cost, best.proven, bound, asked[-1], reason), problem.names)


def _unfinished(error: GaveUp, budget: Budget) -> str:
    """Why a search ended that has a solution, though every solver gave up."""
    if not error.passed_over:
        return str(error)
    is_late = budget.remaining <= 0
    ending = (
        f"the time limit of {budget.seconds:g} s ran out" if is_late else "no solver got further"
    )
    return "\n".join([ending, *error.passed_over])


def _number(cost: Cost | float) -> float:
    """A float, unless that would change a whole number."""
    return cost if isinstance(cost, int) and float(cost) != cost else float(cost) + 0.0
