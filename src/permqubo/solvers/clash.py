"""Explaining an impossible problem by a few constraints that cannot hold together."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from permqubo.errors import GaveUp, NoSolution
from permqubo.model.problem import Problem
from permqubo.model.statement import Statement
from permqubo.solvers import registry, runner
from permqubo.solvers.budget import Budget
from permqubo.solvers.protocol import Job

SECONDS = 5.0
_SECONDS_PER_TEST = 1.0
_TERMS_PER_TEST = 1_000_000
_MOST_SHOWN = 8


@contextmanager
def explaining(job: Job, budget: Budget) -> Iterator[None]:
    """A `NoSolution` that is raised inside comes out with its cause."""
    try:
        yield
    except NoSolution:
        if job.stated is None:
            raise NoSolution("no solution: the circuit's requirements cannot all hold") from None
        raise _explained(job.stated, budget.part(1, SECONDS)) from None


def _explained(problem: Problem, budget: Budget) -> NoSolution:
    clash = tuple(each.brief(problem.base) for each in _shrunk(problem, budget))
    shown = "; ".join(clash[:_MOST_SHOWN])
    if len(clash) > _MOST_SHOWN:
        shown += f"; and {len(clash) - _MOST_SHOWN:,} more"
    subject = "this cannot hold" if len(clash) == 1 else "these constraints clash"
    return NoSolution(f"no solution, because {subject}: {shown}", clash)


def _shrunk(problem: Problem, budget: Budget) -> list[Statement]:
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
    job = Job(problem, max_terms=_TERMS_PER_TEST)
    # Only a solver that can be exact can refute.
    turns = [turn for turn in registry.AUTO if turn.solver.guarantee == "exact"]
    try:
        with suppress(GaveUp):
            runner.find(job, turns, budget.part(1, _SECONDS_PER_TEST))
    except NoSolution:
        return True
    return False
