"""`sample`, and the choice of a solver behind it."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from permqubo.encodings.registry import MAX_TERMS, check_encoding
from permqubo.errors import BadInput, GaveUp, NoSolution, SizeLimit, shorten, unknown
from permqubo.integers import whole
from permqubo.model.costs import Floats
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo, lifted_energies, source_behind
from permqubo.qubo.samples import GUARANTEES, Guarantee, Samples
from permqubo.qubo.source import Task
from permqubo.solvers import annealers, clash, sat
from permqubo.solvers.batches import Batch, Drawer, draw_all
from permqubo.solvers.budget import TIME_LIMIT, Budget, Effort, Progress
from permqubo.solvers.counting import check_solutions, list_by_sat, refuse_objective
from permqubo.solvers.exact import solver as exact
from permqubo.solvers.randomness import Randomness, Seed, SystemRandomness, seed_sequence

SOLVERS = ("auto", "exact", "circuit", "sat", *annealers.NAMED)
MAX_SAMPLED_ENTRIES = 1 << 29

_BRIEF_SAT_TERMS = 400_000


def sample(
    problem: Task,
    k: int = 1,
    *,
    seed: Seed = None,
    solver: Any = "auto",
    encoding: str = "compact",
    guarantee: Guarantee = "none",
    time_limit: float | None = TIME_LIMIT,
    executor: Executor | None = None,
    max_terms: int = MAX_TERMS,
    solver_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Samples:
    """Draw `k` solutions, with replacement.

    `solver` is "auto", "exact", "circuit", "sat", "sa", "tabu" or a dimod sampler, which gets
    `solver_options` as keywords. `guarantee` is the weakest that will do. `seed="system"` takes
    every random bit from the operating system, and needs the `exact` solver.
    """
    refuse_objective(problem, "sample")
    check_solver(solver, SOLVERS, solver_options)
    check_encoding(encoding)
    if guarantee not in GUARANTEES:
        raise unknown("guarantee", guarantee, GUARANTEES)
    count = whole(k, "the number of samples", least=0)
    if (
        isinstance(problem, Problem)
        and count * max(1, sum(problem.sizes.values())) > MAX_SAMPLED_ENTRIES
    ):
        raise SizeLimit(f"the samples would have more than {MAX_SAMPLED_ENTRIES:,} entries in all")
    from_system = isinstance(seed, str) and seed == "system"
    if from_system and solver not in ("auto", "exact"):
        raise BadInput("only the exact solver can draw from the system's entropy")
    job = _Job(
        problem,
        count,
        seed_sequence(None if from_system else seed),
        SystemRandomness if from_system else Randomness,
        encoding,
        max_terms,
        guarantee,
    )
    attempts = job.attempts("exact" if from_system else solver, solver_options)
    budget = Budget.start(time_limit, progress)
    try:
        return job.first_success(attempts, budget, executor)
    except NoSolution:
        raise clash.explained(problem, budget) from None


def check_solver(solver: Any, names: tuple[str, ...], options: Mapping[str, Any] | None) -> None:
    if isinstance(solver, str):
        if solver not in names:
            raise unknown("solver", solver, names)
        if options and solver not in annealers.NAMED:
            raise BadInput(f"solver_options are for a dimod sampler, and {solver} takes none")
    elif isinstance(solver, type) or not callable(getattr(solver, "sample", None)):
        raise BadInput(
            f"a solver is a name or an instance of a dimod sampler, not {shorten(repr(solver))}"
        )


def solver_name(solver: Any) -> str:
    return solver if isinstance(solver, str) else type(solver).__name__


class _Attempt(NamedTuple):
    solver: str
    best: Guarantee
    """The most that it can promise."""
    prepare: Callable[[Budget], Drawer]
    share: float = 1
    """Of the time limit."""


@dataclass(frozen=True)
class _Job:
    task: Task
    count: int
    seed: SeedSequence
    randomness: type[Randomness]
    encoding: str
    max_terms: int
    required: Guarantee

    def attempts(self, solver: Any, options: Mapping[str, Any] | None) -> list[_Attempt]:
        """What to try, from the strongest guarantee to the weakest."""
        exactly = _Attempt("exact", "exact", self._exact)
        circuit = _Attempt("circuit", "asymptotic", self._circuit)
        listing = _Attempt("sat", "exact", self._sat_listing)
        finding = _Attempt("sat", "none", self._sat)
        plans = {"exact": [exactly], "circuit": [circuit]}
        plans["sat"] = [finding if self.required == "none" else listing]
        first = exactly._replace(share=1 if self.required == "exact" else 0.5)
        plans["auto"] = [first] if isinstance(self.task, Problem) else []
        if self.required == "exact":
            plans["auto"] += [listing]
        else:
            plans["auto"] += [_Attempt("sat", "exact", self._brief_sat_listing, share=0.1)]
            plans["auto"] += [
                circuit._replace(share=0.6 if self.required == "none" else 1),
                finding,
            ]
        name = solver_name(solver)
        annealing = _Attempt(name, "none", partial(self._annealer, solver, options))
        plan = [each for each in plans.get(name, [annealing]) if self._suffices(each.best)]
        if not plan:
            raise BadInput(f"the {name} solver cannot give the guarantee '{self.required}'")
        return plan

    def first_success(
        self, attempts: list[_Attempt], budget: Budget, executor: Executor | None
    ) -> Samples:
        obstacles: list[str] = []
        for attempt in attempts:
            try:
                drawer = attempt.prepare(share := budget.part(attempt.share))
                if not self._suffices(drawer.guarantee):
                    raise GaveUp(f"its draws are not {self.required} ({drawer.method})")
                # Nothing later would be quicker than an exact draw that is sure to end.
                is_sure = drawer.guarantee == "exact" and not drawer.by_luck
                batch = draw_all(
                    drawer, self.count, self.seed, budget if is_sure else share, executor
                )
            except SizeLimit as error:
                if len(attempts) == 1:
                    raise
                obstacles.append(f"{attempt.solver}: {error}")
            except GaveUp as error:
                obstacles.append(f"{attempt.solver}: {error}")
            else:
                reason = "; ".join([drawer.method, *(f"not {each}" for each in obstacles)])
                return self._samples(batch, attempt.solver, drawer.guarantee, reason)
        raise GaveUp("; ".join(dict.fromkeys(obstacles)))

    def _suffices(self, guarantee: Guarantee) -> bool:
        return GUARANTEES.index(guarantee) >= GUARANTEES.index(self.required)

    @cached_property
    def _qubo(self) -> Qubo:
        qubo = build(self.task, self.encoding, max_terms=self.max_terms)
        if source_behind(qubo).simplified.contradictory:
            raise NoSolution
        return qubo

    def _exact(self, budget: Budget) -> Drawer:
        if not isinstance(self.task, Problem):
            raise BadInput("the exact solver takes a Problem; for a circuit use sat or circuit")
        return exact.prepare(self.task, self.count, self.seed, budget, self.randomness)

    def _circuit(self, budget: Budget) -> Drawer:
        source = source_behind(self._qubo)
        from permqubo.solvers.circuit import equilibrium  # loads Numba

        return equilibrium.prepare(source, self.count, self.seed, budget)

    def _sat(self, budget: Budget) -> Drawer:
        source = sat.suitable_source(self.task, self.max_terms)
        return sat.prepare(source, self.count, self.seed, budget)

    def _sat_listing(self, budget: Budget) -> Drawer:
        return list_by_sat(self.task, budget, self.max_terms).drawer("found by CaDiCaL")

    def _brief_sat_listing(self, budget: Budget) -> Drawer:
        try:
            source = sat.suitable_source(self.task, min(self.max_terms, _BRIEF_SAT_TERMS))
            effort = Effort.of(sat.BRIEF_SECONDS, sat.WORK_PER_SECOND, budget)
            return sat.find(source, np.inf, effort).drawer("found by CaDiCaL")
        except (GaveUp, SizeLimit):
            raise GaveUp("the solutions cannot be listed quickly") from None

    def _annealer(self, solver: Any, options: Mapping[str, Any] | None, budget: Budget) -> Drawer:
        return annealers.Annealer.of(self._qubo, solver, options).drawer()

    def _samples(self, batch: Batch, solver: str, guarantee: Guarantee, reason: str) -> Samples:
        values, energy, size = batch.values, None, None
        if solver != "exact" and isinstance(self.task, Problem) and self.count:
            check_solutions(self.task, values)
        if solver not in ("exact", "sat"):
            size = self._qubo.num_variables, self._qubo.num_terms
            energy = np.zeros(self.count) if batch.reads else self._checked_energies(values)
        shown = {name: rows for name, rows in values.items() if name.isidentifier()}
        hit_rate = batch.hits / batch.reads if batch.reads else None
        valid = np.ones(self.count, bool)
        return Samples(shown, valid, energy, guarantee, solver, reason, hit_rate, size)

    def _checked_energies(self, values: Values) -> Floats:
        energies = lifted_energies(self._qubo, values, self.count)
        if energies.any():
            raise RuntimeError(f"a solution has energy {energies.max():g}; please report this")
        return energies
