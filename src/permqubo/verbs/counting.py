"""`count`: the exact number of solutions."""

from permqubo.errors import NoSolution, SizeLimit
from permqubo.model.problem import Problem
from permqubo.qubo.source import Task
from permqubo.solvers import runner
from permqubo.solvers.budget import TIME_LIMIT, Budget, Progress
from permqubo.solvers.protocol import refuse_objective

MAX_COUNTED_POINTS = 100_000


def count(
    problem: Task, *, time_limit: float | None = TIME_LIMIT, progress: Progress | None = None
) -> int:
    """The exact number of solutions. Raises `GaveUp` rather than estimate."""
    refuse_objective(problem, "count")
    budget = Budget.start(time_limit, progress)
    if isinstance(problem, Problem) and sum(problem.sizes.values()) > MAX_COUNTED_POINTS:
        raise SizeLimit(f"counting is limited to {MAX_COUNTED_POINTS:,} points in all")
    try:
        return runner.count(problem, budget)
    except NoSolution:
        return 0
