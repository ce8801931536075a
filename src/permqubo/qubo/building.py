"""`build`, and the choices behind the encodings "auto" and "annealing"."""

from contextlib import suppress

from permqubo.circuit.netlist import Overflow
from permqubo.encodings import plans
from permqubo.encodings.registry import (
    MAX_TERMS,
    check_encoding,
    estimate,
    plans_to_build,
    supporting,
)
from permqubo.errors import BadInput
from permqubo.integers import whole
from permqubo.model.problem import Problem
from permqubo.qubo.objective import check_weight
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.source import Task, check_task, make_source

_CLOSE_CALL_TERMS = 1_000_000
_CLOSE_CALL_RATIO = 2
"""An encoding is built and compared if it has at most so many times the fewest variables."""
_ANNEALABLE = ("listing", "one-hot", "smooth")
"""Their gadgets have the lowest barriers. Among them, the fewest variables anneal best."""


def build(
    problem: Task,
    encoding: str = "compact",
    *,
    max_terms: int = MAX_TERMS,
    penalty_weight: float | None = None,
) -> Qubo:
    """Compile a problem, or a toolkit circuit, into a QUBO. The same input gives the same QUBO.

    "auto" takes the uniform encoding with the fewest variables, and "annealing" the encoding that
    anneals best. A QUBO estimated at more than `max_terms` quadratic terms is refused before it
    is built. `penalty_weight` overrides the weight that is derived for a problem with a cost.
    """
    check_task(problem)
    check_encoding(encoding)
    max_terms = whole(max_terms, "the limit on terms", least=0)
    if penalty_weight is not None:
        penalty_weight = check_weight(penalty_weight)
        if not (isinstance(problem, Problem) and problem.objective):
            raise BadInput("only a problem with a cost has a penalty weight")
    if not isinstance(problem, Problem) and encoding != "compact":
        raise BadInput("a circuit takes no encoding: choose its gadgets with Circuit(family=...)")
    names = [encoding]
    if encoding == "auto" and isinstance(problem, Problem):
        names = _contenders(problem, max_terms)
    if encoding == "annealing" and isinstance(problem, Problem):
        names = _contenders_for_annealing(problem, max_terms)
    built = (_built(problem, name, max_terms, penalty_weight) for name in names)
    return min(built, key=lambda qubo: (qubo.num_variables, qubo.num_terms))


def _built(task: Task, encoding: str, max_terms: int, weight: float | None) -> Qubo:
    rivals = plans_to_build(task, encoding, max_terms) if isinstance(task, Problem) else (None,)
    built = [Qubo(make_source(task, encoding, max_terms, plan=plan), weight) for plan in rivals]
    if len(built) == 1:
        return built[0]
    products, lists = built
    sizes = ((qubo.num_variables, qubo.num_terms) for qubo in (lists, products))
    return lists if plans.is_smaller(*sizes) else products


def _estimates(problem: Problem, names: list[str], max_terms: int) -> dict[str, plans.Estimate]:
    """Of the encodings that are within the limit."""
    estimates = {}
    for name in names:
        with suppress(Overflow):
            estimates[name] = estimate(problem, name, max_terms)
    return estimates


def _contenders_for_annealing(problem: Problem, max_terms: int) -> list[str]:
    supported = supporting(problem)
    names = [name for name in _ANNEALABLE if name in supported]
    estimates = _estimates(problem, names, max_terms)
    fewest = min((size.variables for size in estimates.values()), default=0)
    most = _CLOSE_CALL_RATIO * fewest
    return [name for name, size in estimates.items() if size.variables <= most] or ["compact"]


def _contenders(problem: Problem, max_terms: int) -> list[str]:
    """The uniform encodings within the limit that may turn out to have the fewest variables."""
    estimates = _estimates(problem, supporting(problem), max_terms)
    uniform = {name: size for name, size in estimates.items() if size.multiplicity is not None}
    if "compact" in estimates and "compact" not in uniform:
        uniform = {}  # for a pattern, uniformity can take many times the variables
    # Counting ground states should count solutions.
    single = {name: size for name, size in uniform.items() if size.multiplicity == 1}
    if not (eligible := single or uniform or estimates):
        return ["compact"]
    # Simplification can overturn the estimates, so what is quick to build gets built.
    fewest = min(size.variables for size in eligible.values())
    return [
        name
        for name, size in eligible.items()
        if size.terms <= _CLOSE_CALL_TERMS or size.variables <= _CLOSE_CALL_RATIO * fewest
    ]
