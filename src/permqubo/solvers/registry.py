"""The solvers by name, and the order in which `auto` tries them."""

from typing import Any, NamedTuple

from permqubo.errors import BadInput, shorten, unknown
from permqubo.solvers.annealers.sampler import NAMED
from permqubo.solvers.annealers.solver import DimodSolver
from permqubo.solvers.circuit.solver import CircuitSolver
from permqubo.solvers.exact.solver import Exact
from permqubo.solvers.protocol import Job, Question, Solver
from permqubo.solvers.sat.solver import BriefSat, Sat
from permqubo.solvers.walk.solver import Walk


class Turn(NamedTuple):
    solver: Solver
    share: float = 1
    """Of the time limit, until the solver extends its budget. The last turn has all the rest."""
    stands_in_for: str | None = None
    """A stronger solver of the same kind. If that one tried and gave up, this one is skipped."""


AUTO = (
    Turn(Exact(), share=0.5),
    Turn(BriefSat(), share=0.1),
    Turn(Walk(), share=0.6),
    Turn(CircuitSolver(), share=0.6, stands_in_for="walk"),
    Turn(Sat()),
)
"""From the strongest guarantee to the weakest."""

SOLVERS: dict[str, Solver] = {
    # Of two with one name, the later one does all that the earlier one does.
    solver.name: solver
    for solver in (*(turn.solver for turn in AUTO), *map(DimodSolver, NAMED))
}


def names(question: Question) -> tuple[str, ...]:
    """What users may choose from."""
    return ("auto", *(name for name, solver in SOLVERS.items() if solver.answers(question)))


def turns(choice: Any, question: Question, job: Job) -> list[Turn]:
    """For a user's choice: "auto", the name of a solver, or a dimod sampler."""
    is_auto = isinstance(choice, str) and choice == "auto"
    offered = AUTO if is_auto else [Turn(_chosen(choice, question))]
    name = "auto" if is_auto else offered[0].solver.name
    if job.options and not offered[0].solver.takes_options:
        raise BadInput(f"solver_options are for a dimod sampler, and {name} takes none")
    fit = [
        turn
        for turn in offered
        if turn.solver.answers(question) and job.accepts(turn.solver.guarantee)
    ]
    if not fit:
        raise BadInput(f"the {name} solver cannot give the guarantee '{job.guarantee}'")
    # Shares leave time for a weaker answer, and there may be no use for one.
    return [Turn(turn.solver) for turn in fit] if job.guarantee == "exact" else fit


def _chosen(choice: Any, question: Question) -> Solver:
    if isinstance(choice, str):
        if choice not in names(question):
            raise unknown("solver", choice, names(question))
        return SOLVERS[choice]
    if isinstance(choice, type) or not callable(getattr(choice, "sample", None)):
        raise BadInput(
            f"a solver is a name or an instance of a dimod sampler, not {shorten(repr(choice))}"
        )
    return DimodSolver(choice)
