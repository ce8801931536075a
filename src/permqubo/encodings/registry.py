"""Choosing an encoding, and sizing a problem in it before anything is built."""

from permqubo.circuit.netlist import Netlist, Overflow
from permqubo.encodings.compact import CompactEncoding
from permqubo.encodings.encoding import CyclePlan, Encoding, Purpose
from permqubo.encodings.listing import ListingEncoding
from permqubo.encodings.one_hot import OneHotEncoding
from permqubo.encodings.paper import PaperEncoding
from permqubo.encodings.plans import Estimate, Planner
from permqubo.encodings.smooth import SmoothEncoding
from permqubo.encodings.splitter import SplitterEncoding
from permqubo.encodings.waksman import WaksmanEncoding
from permqubo.encodings.walls import DomainWallEncoding, DualMatrixEncoding
from permqubo.errors import BadInput, SizeLimit, shorten, unknown
from permqubo.integers import digits, whole
from permqubo.model.node import descendants
from permqubo.model.problem import Problem
from permqubo.model.properties import Custom

MAX_TERMS = 20_000_000

ENCODINGS: dict[str, type[Encoding]] = {
    encoding.name: encoding
    for encoding in (
        CompactEncoding,
        SplitterEncoding,
        WaksmanEncoding,
        SmoothEncoding,
        PaperEncoding,
        OneHotEncoding,
        DomainWallEncoding,
        DualMatrixEncoding,
        ListingEncoding,
    )
}
CHOICES = ("auto", "annealing")
"""Not encodings, but ways for `build` to choose one."""


def supporting(problem: Problem) -> list[str]:
    if _without_circuit(problem):
        return []
    return [name for name, encoding in ENCODINGS.items() if not encoding.objection(problem)]


def _without_circuit(problem: Problem) -> Custom | None:
    nodes = descendants(*(statement.node for statement in problem.statements))
    return next((each for each in nodes if isinstance(each, Custom) and not each.has_circuit), None)


def check_support(problem: Problem, encoding: str) -> None:
    if custom := _without_circuit(problem):
        raise BadInput(
            f"{custom.name} has only a check, so it cannot be part of a QUBO or of clauses: "
            "give it a wire method, or use a solver that needs no circuit"
        )
    if objection := ENCODINGS[encoding].objection(problem):
        raise BadInput(
            f"the {encoding} encoding {objection}; use one of {', '.join(supporting(problem))}"
        )


def estimate(
    problem: Problem, encoding: str, ceiling: float, purpose: Purpose = Purpose.QUBO
) -> Estimate:
    """Count without building. Raises `Overflow` soon after the terms pass `ceiling`."""
    planner = Planner(ENCODINGS[encoding], problem, ceiling)
    _, size = planner.best(purpose, ceiling)
    if isinstance(size, Overflow):
        raise size
    return size


def lower(
    problem: Problem,
    encoding: str,
    max_terms: int = MAX_TERMS,
    purpose: Purpose = Purpose.QUBO,
    plan: CyclePlan | None = None,
) -> Encoding:
    """By the best plan for the purpose, unless one is given."""
    limit = whole(max_terms, "the limit on terms", least=0)
    planner = _planner(problem, encoding, limit)
    if plan is None:
        plan = _best_plan(planner, purpose, limit)
    return planner.compiled(plan, Netlist())


def plans_to_build(problem: Problem, encoding: str, max_terms: int) -> tuple[CyclePlan, ...]:
    """The best plan, or those for products and for lists if counting cannot tell them apart."""
    planner = _planner(problem, encoding, max_terms)
    return planner.close_call(max_terms) or (_best_plan(planner, Purpose.QUBO, max_terms),)


def _best_plan(planner: Planner, purpose: Purpose, limit: int) -> CyclePlan:
    plan, size = planner.best(purpose, limit)
    _check_size(size, planner.kind.name, limit)
    return plan


def _planner(problem: Problem, encoding: str, limit: int) -> Planner:
    """It counts well past the limit, so that a refusal can say how large the QUBO would be."""
    check_encoding(encoding)
    check_support(problem, encoding)
    return Planner(ENCODINGS[encoding], problem, max(2 * limit, MAX_TERMS), room=limit)


def check_encoding(encoding: str) -> None:
    if not isinstance(encoding, str) or encoding not in (*ENCODINGS, *CHOICES):
        raise unknown("encoding", encoding, [*ENCODINGS, *CHOICES])


def _check_size(size: Estimate | Overflow, encoding: str, limit: int) -> None:
    if size.terms > limit or isinstance(size, Overflow):
        extent = "more than" if isinstance(size, Overflow) else "about"
        amount = f"{size.terms:,}" if size.terms < 10**18 else shorten(digits(size.terms), 30)
        blame = f". The largest part is {size.culprit}" if size.culprit else ""
        raise SizeLimit(
            f"the {encoding} QUBO would have {extent} {amount} terms, over the limit of "
            f"{limit:,}; raise it with --max-terms (max_terms in Python){blame}"
        )
