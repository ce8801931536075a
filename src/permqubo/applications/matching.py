"""Finding a pattern in a permutation, by solving the QUBO of `contains`."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit.netlist import Register
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import BadInput, GaveUp, NoSolution, SizeLimit, shorten
from permqubo.model.problem import Problem
from permqubo.model.vocabulary import contains
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.patterns import first_occurrences
from permqubo.qubo.qubo import Qubo, lifted_energies, source_behind
from permqubo.qubo.source import source_of
from permqubo.solvers import annealers, sat
from permqubo.solvers.batches import Drawer, draw_all
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort, Progress
from permqubo.solvers.randomness import seed_sequence
from permqubo.solvers.sampling import check_solver, solver_name

SOLVERS = ("auto", "circuit", "sat", "exact", *annealers.NAMED)

_CHOSEN = "selection 1"
_CIRCUIT_SECONDS = 10


@dataclass(frozen=True)
class Match:
    """True if the pattern occurs."""

    positions: tuple[int, ...] | None
    """Of one occurrence, from 0. None only with a proof that the text avoids the pattern."""
    solver: str

    def __bool__(self) -> bool:
        return self.positions is not None


def match(
    text: Any,
    pattern: Any,
    *,
    seed: int | None = None,
    solver: Any = "auto",
    time_limit: float | None = TIME_LIMIT,
    progress: Progress | None = None,
) -> Match:
    """Find the pattern in the text. Each is a list of distinct numbers; only their order counts.

    "auto" tries "sat" briefly, then "circuit", then "exact", which backtracks without the QUBO.

    >>> match([3, 1, 5, 2, 4], [2, 3, 1])
    Match(positions=(0, 2, 3), solver='sat')
    """
    check_solver(solver, SOLVERS, None)
    ranks, wanted = _ranks(text, "the text"), _ranks(pattern, "the pattern")
    seeds, budget = seed_sequence(seed), Budget.start(time_limit, progress)
    if len(wanted) > len(ranks):
        return Match(None, "exact")
    if solver == "auto":
        with suppress(GaveUp, SizeLimit):
            return _by_qubo(ranks, wanted, "sat", seeds, budget.part(0.25), sat.BRIEF_SECONDS)
        with suppress(GaveUp, SizeLimit):
            return _by_qubo(ranks, wanted, "circuit", seeds, budget.part(0.5, _CIRCUIT_SECONDS))
    elif solver != "exact":
        return _by_qubo(ranks, wanted, solver, seeds, budget)
    (positions,) = first_occurrences(
        ranks[None], wanted[None], lambda: budget.check("backtracking")
    )
    return Match(tuple(positions.tolist()) if positions[0] >= 0 else None, "exact")


def _ranks(values: Any, what: str) -> Ints:
    values = getattr(values, "array_form", values)
    numbers = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not numbers or not all(isinstance(each, Real) and each == each for each in numbers):
        raise BadInput(f"{what} must be a list of numbers, not {shorten(repr(values))}")
    places = {number: place for place, number in enumerate(sorted(numbers))}
    if len(places) < len(numbers):
        repeated = next(each for place, each in enumerate(sorted(numbers)) if places[each] != place)
        raise BadInput(f"{what} has {repeated:g} more than once; its numbers must be distinct")
    return np.array([places[number] for number in numbers])


def _by_qubo(
    text: Ints, pattern: Ints, solver: Any, seed: SeedSequence, budget: Budget, work: float = inf
) -> Match:
    """`work` limits CaDiCaL, in seconds' worth."""
    source = source_of(Problem(contains(text, pattern)), "compact", MAX_TERMS)
    source.netlist.outputs[_CHOSEN] = Register(source.netlist.inputs[_CHOSEN].wires)
    qubo = Qubo(source)
    try:
        if solver == "sat":
            values = sat.find(source, 1, Effort.of(work, sat.WORK_PER_SECOND, budget)).values
        else:
            values = draw_all(_drawer(qubo, solver, seed, budget), 1, seed, budget, None).values
    except NoSolution:
        return Match(None, solver_name(solver))
    positions = np.flatnonzero(values[_CHOSEN][0])
    is_occurrence = np.array_equal(np.argsort(text[positions]), np.argsort(pattern))
    if not is_occurrence or lifted_energies(qubo, values, 1).any():
        raise RuntimeError("a solver's answer is no occurrence; please report this")
    return Match(tuple(positions.tolist()), solver_name(solver))


def _drawer(qubo: Qubo, solver: Any, seed: SeedSequence, budget: Budget) -> Drawer:
    if solver != "circuit":
        return annealers.Annealer.of(qubo, solver, None).drawer()
    from permqubo.solvers.circuit import equilibrium  # loads Numba

    return equilibrium.prepare(source_behind(qubo), 1, seed, budget)
