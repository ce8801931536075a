"""Explaining an impossible problem by a few constraints that cannot hold together."""

from contextlib import suppress

from numpy.random import SeedSequence

from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import GaveUp, NoSolution, SizeLimit
from permqubo.model.node import Constraint
from permqubo.model.problem import Problem
from permqubo.qubo.source import Task
from permqubo.solvers import sat
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.exact import solver as exact

SECONDS = 5.0
_SECONDS_PER_TEST = 0.5
_MOST_SHOWN = 8


def explained(task: Task, budget: Budget) -> NoSolution:
    """The error for a task that is proven impossible."""
    if not isinstance(task, Problem):
        return NoSolution("no solution: the circuit's requirements cannot all hold")
    clash = tuple(each.brief(task.base) for each in _shrunk(task, budget.part(1, SECONDS)))
    shown = "; ".join(clash[:_MOST_SHOWN])
    if len(clash) > _MOST_SHOWN:
        shown += f"; and {len(clash) - _MOST_SHOWN:,} more"
    subject = "this cannot hold" if len(clash) == 1 else "these constraints clash"
    return NoSolution(f"no solution, because {subject}: {shown}", clash)


def _shrunk(problem: Problem, budget: Budget) -> list[Constraint]:
    """Drop ever smaller runs of constraints, as long as the rest is still proven impossible."""
    kept = list(problem.requirements)
    run = len(kept)
    while run > 1:
        run, start = (run + 1) // 2, 0
        while start < len(kept) and budget.remaining > 0:
            rest = kept[:start] + kept[start + run :]
            if rest and _is_refuted(problem.with_constraints(rest), budget):
                kept = rest
            else:
                start += run
    return kept


def _is_refuted(problem: Problem, budget: Budget) -> bool:
    try:
        with suppress(GaveUp):
            exact.prepare(problem, 1, SeedSequence(0), budget.part(1, _SECONDS_PER_TEST))
            return False
        with suppress(GaveUp, SizeLimit):
            effort = Effort.of(_SECONDS_PER_TEST, sat.WORK_PER_SECOND, budget)
            sat.find(sat.suitable_source(problem, MAX_TERMS // 20), 1, effort)
    except NoSolution:
        return True
    return False
