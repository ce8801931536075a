"""`verify`: a proof on the finished matrix, by a solver that knows nothing of circuits."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, NoSolution, SizeLimit, shorten
from permqubo.model.arrays import Array
from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags
from permqubo.permutations.notation import list_text
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo, decoder_of, lift, parts_of, source_of
from permqubo.qubo.source import Task
from permqubo.solvers.batches import FullList, row_keys, take
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort
from permqubo.solvers.costs import Cost, Costs, cost_text
from permqubo.solvers.runner import list_all
from permqubo.solvers.sat import search

MAX_TREEWIDTH = 25
MAX_VARIABLES = 2_000
MAX_GROUND_STATES = 50_000

_ROUNDED_PLACES = 4
"""Units in the last place of the sum of all coefficients, which no energy exceeds."""
_SPARE_PLACES = 2**20
"""A rounded number can end in a few zero bits by chance, but hardly in so many."""


@dataclass(frozen=True, eq=False)
class Verification:
    """True if the QUBO is right."""

    ok: bool
    message: str
    solutions: int
    """With an objective, the optimal ones."""
    counterexample: NDArray[np.int8] | None = None
    """A state whose energy is wrong."""

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<Verification: {'proven' if self.ok else 'FAILED'}: {self.message}>"


def verify(
    qubo: Qubo | Task, *, bqm: Any = None, time_limit: float | None = TIME_LIMIT
) -> Verification:
    """Prove that the lowest states of `qubo.bqm` are the solutions, as often as it states.

    A problem is built first. `bqm` is checked in place of `qubo.bqm`, if it is given.
    """
    budget = Budget.start(time_limit)
    qubo = qubo if isinstance(qubo, Qubo) else build(qubo)
    if bqm is not None and not hasattr(bqm, "change_vartype"):
        raise BadInput(f"bqm must be a dimod BinaryQuadraticModel, not {shorten(repr(bqm))}")
    bqm = (qubo.bqm if bqm is None else bqm).change_vartype("BINARY", inplace=False)
    if set(bqm.variables) != set(range(qubo.num_variables)):
        raise BadInput(f"the model must have the variables 0 to {qubo.num_variables - 1}")
    order = _elimination_order(bqm)
    try:
        solutions = _solutions(qubo, budget)
    except NoSolution:
        solutions = FullList({}, 0)
    if qubo.problem is None or qubo.problem.objective is None:
        claim = _Claim(solutions)
    elif solutions.size:
        claim = _claim_of_optima(qubo, qubo.problem.objective, solutions)
    else:
        claim, bqm = _claim_of_penalties(qubo, bqm)
    if claim.lowest.size * (qubo.multiplicity or 1) > MAX_GROUND_STATES:
        raise SizeLimit(f"verify is limited to {MAX_GROUND_STATES:,} ground states")
    return _checked(claim, qubo, bqm, order)


@dataclass(frozen=True)
class _Claim:
    """These solutions have the lowest energy, and no other state has."""

    lowest: FullList
    energy: float = 0
    rounding: float = 0
    """How far float64 can move an energy."""
    close: frozenset[bytes] = frozenset()
    """Solutions that cost so little more that rounding may bring them as low."""
    is_of_optima: bool = False
    remark: str = ""


def _solutions(qubo: Qubo, budget: Budget) -> FullList:
    if qubo.problem:
        return list_all(qubo.problem.with_constraints(qubo.problem.requirements), budget)
    return search.find_all(source_of(qubo), Effort(inf, budget), by_evaluation=True)


def _claim_of_optima(qubo: Qubo, objective: Array, solutions: FullList) -> _Claim:
    costs = Costs(objective)
    least, _ = costs.cheapest(solutions.values)
    excess = costs.above(solutions.values, least)
    rounding = _rounding(qubo.bqm, least, float(objective.magnitude))
    # Costs such as 0.1 + 0.2 and 0.3 are a tie to the user, and to the QUBO.
    best, close = (np.flatnonzero(excess <= limit) for limit in (rounding / 2, 2 * rounding))
    return _Claim(
        FullList(take(solutions.values, best), len(best)),
        float(least),
        rounding,
        frozenset(row_keys(take(solutions.values, close), len(close))),
        is_of_optima=True,
        remark=f", up to the rounding of energies by {rounding:.1g}" if rounding else "",
    )


def _claim_of_penalties(qubo: Qubo, bqm: Any) -> tuple[_Claim, Any]:
    """With no solution there is no optimum, but it can be proven that no state is unpenalised."""
    weight = qubo.penalty_weight
    penalties = (bqm - qubo.bqm) / weight + parts_of(qubo)[0].bqm()
    rounding = 2 * _rounding(qubo.bqm) / weight
    return _Claim(FullList({}, 0), 0, rounding, remark=", once the costs are taken out"), penalties


def _rounding(bqm: Any, cost: Cost = 0, largest_cost: float = 0) -> float:
    """Whole numbers add up exactly, and so do halves and other binary fractions, while they fit."""
    weights = np.abs([bqm.offset, *bqm.linear.values(), *bqm.quadratic.values()])
    last_place = np.spacing(max(weights.sum(), largest_cost))
    unit = max(last_place, min(1.0, last_place * _SPARE_PLACES))
    is_exact = not (weights % unit).any() and not cost % Fraction(unit)
    return 0 if is_exact else float(_ROUNDED_PLACES * last_place)


def _checked(claim: _Claim, qubo: Qubo, bqm: Any, order: list[int]) -> Verification:
    solutions, target = claim.lowest, claim.energy

    def failure(state: Flags, fault: str) -> Verification:
        (energy,) = bqm.energies((state[None].astype(np.int8), range(len(state))))
        shown = _described(decoder_of(qubo).read(state[None]), qubo.problem)
        message = f"a state with {shown} has energy {cost_text(energy)}, {fault}"
        return Verification(False, message, solutions.size, state.astype(np.int8))

    floor, ceiling = target - claim.rounding, target + claim.rounding
    expected = solutions.size * (qubo.multiplicity or 1)
    states, energies = _lowest(bqm, order, floor, ceiling, expected)
    if energies[0] < floor:
        return failure(states[0], f"below {cost_text(target)}")
    ground = states[energies <= ceiling]
    spelled = decoder_of(qubo).read(ground)
    if qubo.problem:  # a custom constraint may add outputs of its own
        spelled = {name: spelled[name] for name in qubo.problem.sizes}
    found = row_keys(spelled, len(ground))
    wanted, counts = row_keys(solutions.values, solutions.size), Counter(found)
    if strays := sorted(set(found) - set(wanted) - claim.close):
        fault = f"but is no {'optimal ' * claim.is_of_optima}solution"
        return failure(ground[found.index(strays[0])], fault)
    for row, key in enumerate(wanted):
        if not counts[key]:
            state = lift(qubo, take(solutions.values, [row]), 1)[0]
            return failure(state, "but is the state of a solution")
        if qubo.multiplicity not in (None, counts[key]):
            fault = f"as one of {counts[key]} for that solution, not {qubo.multiplicity}"
            return failure(ground[found.index(key)], fault)
    next_energy = energies[len(ground)] if len(ground) < len(states) else inf
    if not claim.is_of_optima and next_energy < 1 - claim.rounding:
        return failure(states[len(ground)], "between 0 and 1")
    message = (
        f"no state has energy below {cost_text(target)}, and the "
        f"{sum(counts[key] for key in wanted):,} states at {cost_text(target)} are exactly the "
        f"{solutions.size:,} {'optimal ' * claim.is_of_optima}solutions{claim.remark}"
    )
    return Verification(True, message, solutions.size)


def _elimination_order(bqm: Any) -> list[int]:
    from dwave.samplers.tree.utilities import min_fill_heuristic  # slow to load

    advice = "try fewer points: the construction is the same at every size"
    if bqm.num_variables > MAX_VARIABLES:
        raise SizeLimit(f"verify is limited to {MAX_VARIABLES:,} variables; {advice}")
    if _is_hopeless(bqm):
        raise SizeLimit(f"this QUBO's treewidth is far over the limit of {MAX_TREEWIDTH}; {advice}")
    width, order = min_fill_heuristic(bqm) if bqm.num_variables else (0, [])
    if width > MAX_TREEWIDTH:
        raise SizeLimit(
            f"this QUBO has treewidth {width}, over the limit of {MAX_TREEWIDTH}; {advice}"
        )
    return list(order)


def _is_hopeless(bqm: Any) -> bool:
    """By a rough elimination, since the good one takes a minute to fail on a wide model."""
    neighbours = {variable: set(bqm.adj[variable]) for variable in bqm.variables}
    while neighbours:
        variable = min(neighbours, key=lambda each: len(neighbours[each]))
        clique = neighbours.pop(variable)
        if len(clique) > 2 * MAX_TREEWIDTH:
            return True
        for each in clique:
            neighbours[each] = (neighbours[each] | clique) - {each, variable}
    return False


def _lowest(
    bqm: Any, order: list[int], floor: float, ceiling: float, expected: int
) -> tuple[Flags, Floats]:
    """Every state up to the ceiling and the next one, if there is one, by rising energy.

    One state below the floor is enough to end the search.
    """
    from dwave.samplers import TreeDecompositionSolver  # slow to load

    # The solver mishandles a variable that is in no term, so those are set aside.
    idle = [v for v in order if not bqm.linear[v] and not any(bqm.adj[v].values())]
    active = bqm.copy()
    active.remove_variables_from(idle)
    order = [v for v in order if v not in idle]
    reads = (expected >> len(idle)) + 1
    while reads << len(idle) <= 8 * MAX_GROUND_STATES:
        states = np.zeros((1, bqm.num_variables), bool)
        if order:
            found = TreeDecompositionSolver().sample(active, reads, elimination_order=order)
            states = np.zeros((len(found), bqm.num_variables), bool)
            states[:, list(found.variables)] = found.record.sample
        is_everything = len(states) == 1 << len(order)
        for variable in idle:
            states = np.concatenate([states, states | (np.arange(states.shape[1]) == variable)])
        energies = bqm.energies((states.astype(np.int8), range(states.shape[1])))
        if is_everything or energies.max() > ceiling or energies.min() < floor:
            ranking = np.argsort(energies, kind="stable")
            return states[ranking], energies[ranking]
        reads *= 4
    raise SizeLimit(f"verify is limited to {MAX_GROUND_STATES:,} ground states")


def _described(values: Values, problem: Problem | None) -> str:
    base = problem.base if problem else 0
    return ", ".join(f"{name} = {list_text(rows.ravel(), base)}" for name, rows in values.items())
