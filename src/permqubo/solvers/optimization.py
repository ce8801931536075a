"""`optimize`: the cheapest solution that can be found, and whether it is proven the cheapest."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from math import inf
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from permqubo.encodings.registry import MAX_TERMS, check_encoding
from permqubo.errors import BadInput, GaveUp, NoSolution, SizeLimit
from permqubo.model.costs import Cost
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.building import build
from permqubo.qubo.qubo import decoder_of
from permqubo.qubo.samples import Named
from permqubo.qubo.source import check_task, row_count
from permqubo.solvers import annealers, clash, sat
from permqubo.solvers.batches import take
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort, OutOfTime, Progress
from permqubo.solvers.counting import list_all
from permqubo.solvers.exact import solver as exact
from permqubo.solvers.randomness import seed_sequence
from permqubo.solvers.relaxation import relax
from permqubo.solvers.sampling import check_solver, solver_name

SOLVERS = ("auto", "exact", "circuit", *annealers.NAMED)
PATIENCE = 2
"""The search ends after this many runs in a row that found solutions, but none better."""

_QUICK_LISTING_SECONDS = 0.5
_READS = 256
_CALLS_PER_RUN = 2


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Named):
    """`best["p"]` is one permutation."""

    cost: float
    proven: bool
    """Whether no solution can be cheaper."""
    bound: float
    """No solution costs less than this."""
    solver: str
    reason: str
    """Why the search ended."""

    def __repr__(self) -> str:
        status = "proven optimal" if self.proven else "not proven optimal"
        rows = (
            f"{name}: {np.array2string(row, threshold=100)}" for name, row in self._values.items()
        )
        return "\n".join([f"<Optimum: cost {self.cost:.12g}, {status}>", *islice(rows, 4)])


def optimize(
    problem: Problem,
    *,
    seed: int | None = None,
    solver: Any = "auto",
    encoding: str = "compact",
    time_limit: float | None = TIME_LIMIT,
    max_terms: int = MAX_TERMS,
    penalty_weight: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Minimise the problem's cost. At the time limit, or on Ctrl-C, it returns the best so far.

    `solver` is "auto", "exact", "circuit", "sa", "tabu" or a dimod sampler. `encoding`,
    `penalty_weight` and `solver_options` are for the QUBO that a dimod sampler gets.
    """
    check_task(problem)
    if not isinstance(problem, Problem) or not problem.minimize:
        raise BadInput(
            "optimize needs Problem(..., minimize=cost(p, table)); without one, call sample"
        )
    check_solver(solver, SOLVERS, solver_options)
    check_encoding(encoding)
    seeds, budget = seed_sequence(seed), Budget.start(time_limit, progress)
    try:
        search = _Search(problem, problem.minimize, budget, solver_name(solver))
        try:
            if solver in ("auto", "exact", "circuit"):
                reason = search.natively(seeds, max_terms)
            else:
                qubo = build(problem, encoding, max_terms=max_terms, penalty_weight=penalty_weight)
                annealer = annealers.Annealer.of(qubo, solver, solver_options)
                reason = search.through(_sampler_runs(annealer, seeds, budget))
        except (OutOfTime, KeyboardInterrupt) as stop:
            reason = str(stop) or "interrupted"
            if search.best is None and isinstance(stop, KeyboardInterrupt):
                raise
    except NoSolution:
        raise clash.explained(problem, budget) from None
    return search.result(reason)


class _Search:
    def __init__(self, problem: Problem, cost: Cost, budget: Budget, solver: str) -> None:
        self.problem, self.objective, self.budget, self.solver = problem, cost, budget, solver
        self.relaxation = relax(problem, cost)
        self.bound = self.relaxation.bound
        self.best: tuple[float, Values] | None = None
        scale = sum(np.nanmax(np.abs(term.table), axis=1).sum() for term in cost.terms)
        whole = all(np.array_equal(t.table, t.table // 1, equal_nan=True) for t in cost.terms)
        self.rounding = 0 if whole else 1e-14 * scale

    @property
    def cost(self) -> float:
        return self.best[0] if self.best else inf

    @property
    def proven(self) -> bool:
        return bool(self.cost <= self.bound + self.rounding)

    def consider(self, values: Values) -> bool:
        """Keep the cheapest solution among the rows. False if none is a solution."""
        solutions = np.flatnonzero(self.problem.holds(values))
        if len(solutions):
            costs = self.objective.evaluate(take(values, solutions), len(solutions))
            if costs.min() < self.cost - self.rounding:
                self.best = float(costs.min()), take(values, solutions[costs.argmin()])
        return bool(len(solutions))

    def natively(self, seed: SeedSequence, max_terms: int) -> str:
        plain = self.problem.with_constraints(self.problem.requirements)
        if self.solver != "circuit":
            self.consider(self.relaxation.values)
            if self.proven:
                self.solver = "exact"
                return "the cheapest assignment obeys every constraint"
        if self.solver == "exact":
            return self._by_listing(list_all(plain, self.budget).values)
        if self.solver == "auto":
            with suppress(GaveUp):
                quickly = replace(self.budget, seconds=_QUICK_LISTING_SECONDS)
                return self._by_listing(exact.list_all(plain, quickly).values)
        from permqubo.solvers.circuit.annealing import anneals  # loads Numba

        runs = anneals(self.problem, self.objective, seed, self.budget, max_terms)
        if self.solver == "auto":
            runs = self._backed_by_sat(runs, plain, max_terms)
        self.solver = "circuit"
        return self.through(runs)

    def _by_listing(self, solutions: Values) -> str:
        self.consider(solutions)
        self.solver, self.bound = "exact", self.cost
        return f"all {row_count(solutions):,} solutions were compared"

    def _backed_by_sat(
        self, runs: Iterator[Iterator[Values]], plain: Problem, max_terms: int
    ) -> Iterator[Iterator[Values]]:
        """Annealing cannot show that there is no solution, so CaDiCaL is asked if it finds none."""
        yield from islice(runs, 2)
        if self.best is None:
            with suppress(GaveUp, SizeLimit):
                effort = Effort.of(self.budget.seconds / 4, sat.WORK_PER_SECOND, self.budget)
                self.consider(sat.find(sat.suitable_source(plain, max_terms), 1, effort).values)
        yield from runs

    def through(self, runs: Iterator[Iterator[Values]]) -> str:
        fruitless = 0
        for number in count(1):
            before, found = self.cost, False
            for values in next(runs):
                found |= self.consider(values)
                if self.proven:
                    return "the cost reached its lower bound"
                self.budget.check(f"run {number}: the lowest cost is {self.cost:.12g}")
            fruitless = 0 if self.cost < before else fruitless + found
            if fruitless == PATIENCE:
                break
        return f"{PATIENCE} longer runs found nothing cheaper"

    def result(self, reason: str) -> Optimum:
        if self.best is None:
            raise GaveUp(f"{reason} before {self.solver} found a solution")
        cost, values = self.best
        shown = {name: values[name] for name in self.problem.sizes}
        return Optimum(shown, cost, self.proven, min(self.bound, cost), self.solver, reason)


def _sampler_runs(
    annealer: annealers.Annealer, seed: SeedSequence, budget: Budget
) -> Iterator[Iterator[Values]]:
    decoder, rounds = decoder_of(annealer.qubo), annealer.rounds(_READS, seed, budget)
    yield iter([decoder.read(next(rounds))])
    while True:
        yield (decoder.read(rounds.send(call == 0)) for call in range(_CALLS_PER_RUN))
