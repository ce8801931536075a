"""`build`, and the choice behind `encoding="auto"`."""

from contextlib import suppress

from permqubo.circuit.netlist import Overflow
from permqubo.encodings.registry import MAX_TERMS, check_encoding, estimate, supporting
from permqubo.errors import BadInput
from permqubo.integers import whole
from permqubo.model.problem import Problem
from permqubo.qubo.objective import check_weight
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.source import Task, check_task, source_of

_CLOSE_CALL_TERMS = 1_000_000


def build(
    problem: Task,
    encoding: str = "compact",
    *,
    max_terms: int = MAX_TERMS,
    penalty_weight: float | None = None,
) -> Qubo:
    """Compile a problem, or a toolkit circuit, into a QUBO. The same input gives the same QUBO.

    A QUBO estimated at more than `max_terms` quadratic terms is refused before it is built.
    `penalty_weight` overrides the weight that is derived for a problem with a cost.
    """
    check_task(problem)
    check_encoding(encoding)
    max_terms = whole(max_terms, "the limit on terms", least=0)
    if penalty_weight is not None:
        penalty_weight = check_weight(penalty_weight)
        if not (isinstance(problem, Problem) and problem.minimize):
            raise BadInput("only a problem with a cost has a penalty weight")
    if not isinstance(problem, Problem) and encoding != "compact":
        raise BadInput("a circuit takes no encoding: choose its gadgets with Circuit(family=...)")
    names = [encoding]
    if encoding == "auto" and isinstance(problem, Problem):
        names = _contenders(problem, max_terms)
    built = (Qubo(source_of(problem, name, max_terms), penalty_weight) for name in names)
    return min(built, key=lambda qubo: (qubo.num_variables, qubo.num_terms))


def _contenders(problem: Problem, max_terms: int) -> list[str]:
    """The uniform encodings within the limit that may turn out to have the fewest variables."""
    estimates = {}
    for name in supporting(problem):
        with suppress(Overflow):
            estimates[name] = estimate(problem, name, max_terms)
    uniform = {name: size for name, size in estimates.items() if size.multiplicity is not None}
    if not uniform:  # as with contains, where no encoding is uniform
        uniform = estimates
    if not uniform:
        return ["compact"]
    # Simplification can overturn the estimates, so what is quick to build gets built.
    fewest = min(size.variables for size in uniform.values())
    return [
        name
        for name, size in uniform.items()
        if size.terms <= _CLOSE_CALL_TERMS or size.variables <= 2 * fewest
    ]
