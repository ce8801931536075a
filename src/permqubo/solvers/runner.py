"""Giving solvers their turns until one answers."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from math import isfinite
from typing import Generic, TypeVar

from permqubo.errors import GaveUp, SizeLimit
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.source import Task
from permqubo.solvers import registry
from permqubo.solvers.batches import Drawer, FullList
from permqubo.solvers.budget import Budget
from permqubo.solvers.protocol import Job, Solver, Unsuited
from permqubo.solvers.registry import Turn

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Answer(Generic[_Value]):
    value: _Value
    solver: str
    passed_over: tuple[str, ...]
    """A line for each solver that had an earlier turn."""

    def reason(self, happened: str) -> str:
        return "\n".join([happened, *self.passed_over])


def run(
    ask: Callable[[Solver, Job, Budget], _Value],
    turns: Sequence[Turn],
    job: Job,
    budget: Budget,
    aim: str,
) -> Answer[_Value]:
    """The first answer. `aim` ends the sentence "no solver expects to ..." if there is none."""
    passed_over: dict[str, str] = {}
    gave_up: set[str] = set()
    for place, (solver, share, stands_in_for) in enumerate(turns, start=1):
        if stands_in_for in gave_up:
            continue
        is_last = place == len(turns)
        # Each gets the seed unused, so that its draws do not depend on how far the others got.
        own = replace(job, seed=deepcopy(job.seed), automatic=not is_last)
        try:
            if solver.needs_circuit:
                job.check_circuit()
            value = ask(solver, own, budget.part(1 if is_last else share))
        except (GaveUp, SizeLimit, Unsuited) as error:
            if len(turns) == 1:
                raise
            passed_over[solver.name] = f"passed over {solver.name}: {error}"
            if isinstance(error, GaveUp):
                gave_up.add(solver.name)
            if budget.remaining <= 0:
                break
        else:
            passed_over.pop(solver.name, None)
            return Answer(value, solver.name, tuple(passed_over.values()))
    failure = GaveUp(_failure(aim, budget))
    failure.passed_over = tuple(passed_over.values())
    raise failure


def _failure(aim: str, budget: Budget) -> str:
    limit = f"the time limit of {budget.seconds:g} s"
    if budget.remaining <= 0:
        return f"{limit} ran out before a solver could {aim}"
    return f"no solver expects to {aim}" + (f" within {limit}" if isfinite(budget.seconds) else "")


def prepare(solver: Solver, job: Job, count: int, budget: Budget) -> Drawer:
    """A drawer that is good enough for the job. One that is sure to end may take all the time."""
    drawer = solver.draw(job, count, budget)
    if not job.accepts(drawer.guarantee):
        raise GaveUp(f"the draws lack the guarantee '{job.guarantee}' ({drawer.method})")
    if not drawer.by_luck:
        budget.extend()
    return drawer


def find(job: Job, turns: Sequence[Turn], budget: Budget) -> Values:
    def ask(solver: Solver, job: Job, budget: Budget) -> Values:
        return solver.find(job, budget)

    return run(ask, turns, job, budget, "find a solution").value


# The next two need a proof, and so leave the user no choice of solver.


def count(task: Task, budget: Budget) -> int:
    def ask(solver: Solver, job: Job, budget: Budget) -> int:
        return solver.count(job, budget)

    job = Job(task, guarantee="exact")
    return run(ask, registry.turns("auto", "count", job), job, budget, "count the solutions").value


def list_all(problem: Problem, budget: Budget) -> FullList:
    """With the padding in order."""

    def ask(solver: Solver, job: Job, budget: Budget) -> FullList:
        return solver.list_all(job, budget)

    job = Job(problem.with_ordered_padding(), guarantee="exact")
    turns = registry.turns("auto", "list_all", job)
    return run(ask, turns, job, budget, "list the solutions").value
