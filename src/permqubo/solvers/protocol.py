"""What every solver is given, and what it can be asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, Literal, TypeAlias

from numpy.random import SeedSequence

from permqubo.encodings.encoding import Purpose
from permqubo.encodings.registry import MAX_TERMS, check_encoding, check_support
from permqubo.errors import BadInput, NoSolution, shorten
from permqubo.integers import whole
from permqubo.model.node import Values, descendants
from permqubo.model.problem import Problem
from permqubo.model.properties import Custom
from permqubo.model.statement import Statement
from permqubo.qubo.building import build
from permqubo.qubo.objective import check_weight
from permqubo.qubo.qubo import Qubo, parts_of, source_of
from permqubo.qubo.samples import GUARANTEES, Guarantee
from permqubo.qubo.source import Source, Task, check_task, make_source
from permqubo.solvers.batches import Drawer, FullList, draw_all
from permqubo.solvers.budget import Budget
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.randomness import Randomness

Question: TypeAlias = Literal["draw", "find", "count", "list_all", "minimise"]
"""The name of a method of `Solver`."""


class Unsuited(BadInput):
    """The job is not of a kind that this solver takes. `auto` goes on to the next."""


@dataclass(frozen=True)
class Job:
    """A task with the user's settings."""

    task: Task
    seed: SeedSequence = field(default_factory=lambda: SeedSequence(0))
    randomness: type[Randomness] = Randomness
    guarantee: Guarantee = "none"
    """The weakest that will do."""
    encoding: str | None = None
    """None leaves it to the solver."""
    max_terms: int = MAX_TERMS
    penalty_weight: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    max_calls: float | None = None
    automatic: bool = False
    """Whether other solvers wait for their turn, so that one which stalls should give up."""

    def __post_init__(self) -> None:
        if self.encoding is not None:
            check_encoding(self.encoding)
        whole(self.max_terms, "the limit on terms", least=0)
        if self.max_calls not in (None, inf):
            whole(self.max_calls, "the limit on calls", least=1)
        if self.penalty_weight is not None:
            check_weight(self.penalty_weight)
        if not isinstance(self.options, Mapping):
            raise BadInput(f"solver_options must be a dict, not {shorten(repr(self.options))}")

    @property
    def stated(self) -> Problem | None:
        """None if the task is a user's circuit."""
        return self.task if isinstance(self.task, Problem) else None

    @property
    def problem(self) -> Problem:
        """For the solvers that read expressions."""
        if self.stated is None:
            raise Unsuited("this solver takes a Problem, and a Circuit needs sat or circuit")
        return self.stated

    @cached_property
    def plain(self) -> Problem:
        """The problem without its objective."""
        return self.problem.with_constraints(self.problem.requirements)

    def source(self, encoding: str = "compact") -> Source:
        return make_source(self.task, encoding, self.max_terms, Purpose.CLAUSES)

    @cached_property
    def qubo(self) -> Qubo:
        encoding = self.encoding or "compact"
        qubo = build(
            self.task, encoding, max_terms=self.max_terms, penalty_weight=self.penalty_weight
        )
        penalties, _ = parts_of(qubo)
        is_always_broken = not penalties.size and penalties.offset > 0
        if is_always_broken or source_of(qubo).simplified.contradictory:
            raise NoSolution
        return qubo

    def accepts(self, guarantee: Guarantee) -> bool:
        return GUARANTEES.index(guarantee) >= GUARANTEES.index(self.guarantee)

    def check(self, values: Values) -> None:
        """What a solver returns must have the plain meaning. A user's own constraint may slip."""
        for fault, broken in self.stated.violations(values) if self.stated else ():
            if not broken.any():
                continue
            if not isinstance(fault, str) and _has_users_wire(fault):
                raise BadInput(f"{fault.brief()}: its wire accepts what its check refuses")
            raise RuntimeError(f"a solver's answer breaks {fault}; please report this")

    def check_circuit(self) -> None:
        try:
            if self.stated:
                check_support(self.stated, "compact")
        except BadInput as error:
            raise Unsuited(str(error)) from None


def _has_users_wire(statement: Statement) -> bool:
    nodes = descendants(statement.node)
    return any(isinstance(each, Custom) and each.has_circuit for each in nodes)


class Solver:
    """A solver overrides the methods for what it can do.

    Each raises `NoSolution` only with a proof. `GaveUp`, `SizeLimit` and `Unsuited` pass the turn
    to the next solver, and say why in a plain clause.
    """

    name: str
    guarantee: Guarantee = "none"
    """The most that it can promise."""
    takes_options = False
    needs_circuit = False
    """Whether it cannot do with a `CustomConstraint` that has only a check."""

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        """Do the work that `count` draws share."""
        raise NotImplementedError

    def find(self, job: Job, budget: Budget) -> Values:
        """One row with any solution."""
        return draw_all(self.draw(job, 1, budget), 1, job.seed, budget, None).values

    def list_all(self, job: Job, budget: Budget) -> FullList:
        """Where lists of names are padded, one arrangement of the padding is enough."""
        raise NotImplementedError

    def count(self, job: Job, budget: Budget) -> int:
        """As users count: the arrangements of the padding are one solution."""
        raise NotImplementedError

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        """Offer solutions and bounds to `best`. Returns why the search ended."""
        raise NotImplementedError

    def answers(self, question: Question) -> bool:
        methods = ["find", "draw"] if question == "find" else [question]
        return any(getattr(type(self), each) is not getattr(Solver, each) for each in methods)


def refuse_objective(task: Task, caller: str) -> None:
    check_task(task)
    if isinstance(task, Problem) and task.goal is not None:
        raise BadInput(
            f"{caller} takes no problem with an objective: call optimize for the best solution, "
            "or leave the objective out"
        )
