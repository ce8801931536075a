"""`verify`: a proof on the finished matrix, by a solver that knows nothing of circuits."""

from collections import Counter
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, NoSolution, SizeLimit
from permqubo.model.costs import Floats
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags
from permqubo.permutations.notation import list_text
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo, decoder_of, lift, source_behind
from permqubo.qubo.source import Task
from permqubo.solvers import sat
from permqubo.solvers.batches import FullList, row_keys, take
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort
from permqubo.solvers.counting import list_all

MAX_TREEWIDTH = 25
MAX_VARIABLES = 2_000
MAX_GROUND_STATES = 50_000


@dataclass(frozen=True, eq=False)
class Verification:
    """True if the QUBO is right."""

    ok: bool
    message: str
    solutions: int
    """With a cost, the optimal ones."""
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
    bqm = (qubo.bqm if bqm is None else bqm).change_vartype("BINARY", inplace=False)
    if set(bqm.variables) != set(range(qubo.num_variables)):
        raise BadInput(f"the model must have the variables 0 to {qubo.num_variables - 1}")
    order = _elimination_order(bqm)
    solutions, target = _expected(qubo, budget)
    expected = solutions.size * (qubo.multiplicity or 1)
    if expected > MAX_GROUND_STATES:
        raise SizeLimit(f"verify is limited to {MAX_GROUND_STATES:,} ground states")

    def failure(state: Flags, fault: str) -> Verification:
        energy = bqm.energy((state.astype(np.int8), range(len(state))))
        shown = _described(decoder_of(qubo).read(state[None]), qubo.problem)
        message = f"a state with {shown} has energy {energy:.12g}, {fault}"
        return Verification(False, message, solutions.size, state.astype(np.int8))

    has_cost = bool(qubo.problem and qubo.problem.minimize)
    slack = 1e-12 * _magnitude(bqm) if has_cost else 0
    states, energies = _lowest(bqm, order, target - slack, target + slack, expected)
    if energies[0] < target - slack:
        return failure(states[0], f"below {target:.12g}")
    ground = states[energies <= target + slack]
    found = row_keys(decoder_of(qubo).read(ground), len(ground))
    wanted, counts = row_keys(solutions.values, solutions.size), Counter(found)
    for stray in set(found) - set(wanted):
        return failure(
            ground[found.index(stray)], "but is no solution" + " of least cost" * has_cost
        )
    for row, key in enumerate(wanted):
        if not counts[key]:
            state = lift(qubo, take(solutions.values, [row]), 1)[0]
            return failure(state, "but is the state of a solution")
        if qubo.multiplicity not in (None, counts[key]):
            fault = f"as one of {counts[key]} for that solution, not {qubo.multiplicity}"
            return failure(ground[found.index(key)], fault)
    if not has_cost and len(ground) < len(states) and energies[len(ground)] < 1:
        return failure(states[len(ground)], "between 0 and 1")
    message = (
        f"no state has energy below {target:.12g}, and the {len(ground):,} states at "
        f"{target:.12g} are exactly the {solutions.size:,} {'optimal ' * has_cost}solutions"
    )
    return Verification(True, message, solutions.size)


def _expected(qubo: Qubo, budget: Budget) -> tuple[FullList, float]:
    """The solutions that should be lowest, and their energy."""
    problem = qubo.problem
    try:
        if problem:
            solutions = list_all(problem.with_constraints(problem.requirements), budget)
        else:
            effort = Effort(inf, budget)
            solutions = sat.find(source_behind(qubo), inf, effort, by_evaluation=True)
    except NoSolution:
        return FullList({}, 0), 0
    if not (problem and problem.minimize):
        return solutions, 0
    costs = problem.minimize.evaluate(solutions.values, solutions.size)
    best = np.flatnonzero(costs <= costs.min() + 1e-12 * np.abs(costs).max())
    return FullList(take(solutions.values, best), len(best)), float(costs.min())


def _elimination_order(bqm: Any) -> list[int]:
    from dwave.samplers.tree.utilities import min_fill_heuristic  # slow to load

    advice = "try fewer points: the construction is the same at every size"
    if bqm.num_variables > MAX_VARIABLES:
        raise SizeLimit(f"verify is limited to {MAX_VARIABLES:,} variables; {advice}")
    width, order = min_fill_heuristic(bqm) if bqm.num_variables else (0, [])
    if width > MAX_TREEWIDTH:
        raise SizeLimit(
            f"this QUBO has treewidth {width}, over the limit of {MAX_TREEWIDTH}; {advice}"
        )
    return list(order)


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


def _magnitude(bqm: Any) -> float:
    return float(sum(map(abs, [bqm.offset, *bqm.linear.values(), *bqm.quadratic.values()])))


def _described(values: Values, problem: Problem | None) -> str:
    base = problem.base if problem else 0
    return ", ".join(f"{name} = {list_text(rows.ravel(), base)}" for name, rows in values.items())
