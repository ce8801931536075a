"""Exact counts and full lists: by combinatorics where that works, else by CaDiCaL."""

from collections.abc import Callable
from math import inf, isqrt
from typing import TypeVar

from numpy.random import SeedSequence

from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import BadInput, GaveUp, NoSolution, SizeLimit
from permqubo.model.custom import CustomConstraint
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.source import Task, check_task
from permqubo.solvers import sat
from permqubo.solvers.batches import FullList, row_keys
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort, Progress
from permqubo.solvers.exact import solver as exact

MAX_COUNTED_POINTS = 100_000
_LISTED_PER_SECOND = 5_000

_Result = TypeVar("_Result")


def count(
    problem: Task, *, time_limit: float | None = TIME_LIMIT, progress: Progress | None = None
) -> int:
    """The exact number of solutions. Raises `GaveUp` rather than estimate."""
    refuse_objective(problem, "count")
    budget = Budget.start(time_limit, progress)
    if isinstance(problem, Problem) and sum(problem.sizes.values()) > MAX_COUNTED_POINTS:
        raise SizeLimit(f"counting is limited to {MAX_COUNTED_POINTS:,} points in all")
    try:
        return _either_way(problem, exact.count, lambda found: found.size, budget)
    except NoSolution:
        return 0


def list_all(task: Task, budget: Budget) -> FullList:
    return _either_way(task, exact.list_all, lambda found: found, budget)


def _either_way(
    task: Task,
    exactly: Callable[[Problem, Budget], _Result],
    from_list: Callable[[FullList], _Result],
    budget: Budget,
) -> _Result:
    obstacles = []
    try:
        if isinstance(task, Problem):
            return exactly(task, budget)
    except GaveUp as error:
        obstacles.append(str(error))
    try:
        return from_list(list_by_sat(task, budget))
    except (GaveUp, SizeLimit) as error:
        obstacles.append(str(error))
    raise GaveUp("; ".join(dict.fromkeys(obstacles)))


def list_by_sat(task: Task, budget: Budget, max_terms: int = MAX_TERMS) -> FullList:
    budget.check()
    if isinstance(task, Problem) and _looks_plentiful(task, budget):
        raise GaveUp("trial draws show more solutions than CaDiCaL can list in the time limit")
    effort = Effort.of(budget.seconds, sat.WORK_PER_SECOND, budget)
    found = sat.find(sat.suitable_source(task, max_terms), inf, effort)
    if isinstance(task, Problem):
        check_solutions(task, found.values)
    return found


def _looks_plentiful(problem: Problem, budget: Budget) -> bool:
    """If the solutions were few enough to list, 20 or more of these draws would be repeats."""
    draws = isqrt(int(40 * _LISTED_PER_SECOND * min(budget.seconds, 3_600))) + 10
    trial, seed = budget.part(0.1, 5), SeedSequence(0)
    try:
        values = exact.prepare(problem, draws, seed, trial).draw(draws, seed, trial).values
    except GaveUp:
        return False
    return len(set(row_keys(values, draws))) > draws - 5


def check_solutions(problem: Problem, values: Values) -> None:
    """What a circuit accepts must have the plain meaning. A user's own constraint may slip."""
    for fault, broken in problem.violations(values):
        if broken.any() and isinstance(fault, CustomConstraint):
            raise BadInput(f"{fault.brief()}: its wire accepts what its check refuses")
        if broken.any():
            raise RuntimeError(f"a solver's answer breaks {fault}; please report this")


def refuse_objective(task: Task, caller: str) -> None:
    check_task(task)
    if isinstance(task, Problem) and task.minimize:
        raise BadInput(
            f"{caller} takes no problem with a cost: call optimize for the cheapest solution, "
            "or leave the cost out"
        )
