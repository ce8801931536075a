"""Finding a pattern in a permutation, by solving the QUBO of `contains`."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from permqubo.circuit.netlist import Register
from permqubo.errors import BadInput, NoSolution, shorten, unknown
from permqubo.language.rules import contains
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.patterns import first_occurrences
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.source import Source
from permqubo.solvers import registry, runner
from permqubo.solvers.budget import TIME_LIMIT, Budget, Progress
from permqubo.solvers.protocol import Job, Solver
from permqubo.solvers.randomness import seed_sequence
from permqubo.solvers.registry import Turn
from permqubo.solvers.sat.solver import BriefSat

SOLVERS = tuple(name for name in registry.names("find") if name != "walk")
"""The walk needs an unknown permutation, and here only the positions are unknown."""

_CHOSEN = "selection 1"
"""The input of `contains` that has a bit for each position."""
_SAT_SHARE, _CIRCUIT_SHARE = 0.25, 0.15
"""Of the time, under "auto"."""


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
    max_calls: float | None = None,
    progress: Progress | None = None,
) -> Match:
    """Find the pattern in the text. Each is a list of distinct numbers; only their order counts.

    "auto" tries "sat" briefly, then "circuit", then "exact", which backtracks without the QUBO.

    >>> match([3, 1, 5, 2, 4], [2, 3, 1])
    Match(positions=(0, 2, 3), solver='sat')
    """
    if isinstance(solver, str) and solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)
    ranks, wanted = _ranks(text, "the text"), _ranks(pattern, "the pattern")
    seeds, budget = seed_sequence(seed), Budget.start(time_limit, progress)
    if len(wanted) > len(ranks):
        return Match(None, "exact")
    job = _Selecting(Problem(contains(ranks, wanted)), seeds, max_calls=max_calls)
    backtracking = _Backtracking(ranks, wanted)
    if solver == "auto":
        turns = [
            Turn(BriefSat(), _SAT_SHARE),
            Turn(registry.SOLVERS["circuit"], _CIRCUIT_SHARE),
            Turn(backtracking),
        ]
    else:
        turns = [Turn(backtracking)] if solver == "exact" else registry.turns(solver, "find", job)
    answer = runner.run(_positions, turns, job, budget, "find the pattern or rule it out")
    if answer.value is None:
        return Match(None, answer.solver)
    if not np.array_equal(np.argsort(ranks[answer.value]), np.argsort(wanted)):
        raise RuntimeError("a solver's answer is no occurrence; please report this")
    return Match(tuple(answer.value.tolist()), answer.solver)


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


def _positions(solver: Solver, job: Job, budget: Budget) -> Ints | None:
    try:
        return np.flatnonzero(solver.find(job, budget)[_CHOSEN][0])
    except NoSolution:
        return None


class _Selecting(Job):
    """Its circuit shows which positions are selected, which a problem's circuit hides."""

    def source(self, encoding: str = "compact") -> Source:
        # Whatever a solver would like, only a network is sure to select positions.
        source = super().source("smooth" if self.encoding == "annealing" else "compact")
        source.netlist.outputs[_CHOSEN] = Register(source.netlist.inputs[_CHOSEN].wires)
        return source

    @cached_property
    def qubo(self) -> Qubo:
        return Qubo(self.source())


class _Backtracking(Solver):
    name = "exact"

    def __init__(self, text: Ints, pattern: Ints) -> None:
        self.text, self.pattern = text, pattern

    def find(self, job: Job, budget: Budget) -> Values:
        (positions,) = first_occurrences(
            self.text[None], self.pattern[None], lambda: budget.check("backtracking")
        )
        if positions[0] < 0:
            raise NoSolution
        return {_CHOSEN: np.bincount(positions, minlength=len(self.text))[None]}
