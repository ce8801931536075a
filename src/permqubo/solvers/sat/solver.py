"""What CaDiCaL is asked, and in which encoding."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count as count_up
from math import inf, isqrt
from typing import TypeVar

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit.netlist import Overflow
from permqubo.encodings.encoding import Purpose
from permqubo.encodings.registry import estimate, supporting
from permqubo.errors import GaveUp, SizeLimit
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.source import Source
from permqubo.solvers.batches import Drawer, FullList, row_keys, take
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.exact.solver import Exact
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.protocol import Job, Solver
from permqubo.solvers.sat.search import WORK_PER_CALL, WORK_PER_SECOND, Search, find_all, find_one

BRIEF_SECONDS = 1.0

_BRIEF_TERMS = 400_000
_LISTED_TERMS_PER_SECOND = 30_000
"""Of the time limit. A larger circuit would use much of it just to load."""
_LEAST_WORK_PER_ENTRY = 10
_ONE_HOT_ALLOWANCE = 10
_ONE_HOT_TERMS = 3_000_000
_FIRST_RUN = 32
_MOST_GUESSWORK = WORK_PER_SECOND / 2
"""For each scattered solution."""
_GUESSING_SHARE = 0.5
_ORIGIN = "found by CaDiCaL"

_Found = TypeVar("_Found")


class Sat(Solver):
    name = "sat"
    guarantee = "exact"
    needs_circuit = True

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        if job.guarantee != "none":
            return self.list_all(job, budget).drawer(_ORIGIN)
        generator, effort = np.random.default_rng(job.seed), Effort(inf, budget)
        guesswork = _GUESSING_SHARE * budget.seconds * WORK_PER_SECOND / max(count, 1)
        with closing(Search(suitable_source(job))) as search:
            search.run(1, effort)  # this one is the same for every seed, so it is not returned
            search.scatter(count, generator, min(guesswork, _MOST_GUESSWORK), effort)
            with suppress(GaveUp):
                search.exhaust(_effort(min(BRIEF_SECONDS, budget.seconds / 4), budget))
            found = search.full_list()
            if search.exhausted:
                return found.drawer(_ORIGIN)
        scattered = take(found.values, 1 + generator.permutation(count))
        return Drawer.holding(scattered, f"{_ORIGIN} from random guesses")

    def find(self, job: Job, budget: Budget) -> Values:
        return find_one(suitable_source(job), Effort(inf, budget))

    def list_all(self, job: Job, budget: Budget) -> FullList:
        budget.check()
        if _looks_plentiful(job, budget):
            raise GaveUp("trial draws show more solutions than it can list in the time limit")
        most_terms = max(_BRIEF_TERMS, _LISTED_TERMS_PER_SECOND * budget.seconds)
        try:
            source = suitable_source(replace(job, max_terms=int(min(job.max_terms, most_terms))))
        except SizeLimit:
            if job.max_terms < most_terms:
                raise
            raise GaveUp("the circuit is too large to list its solutions in time") from None
        found = find_all(source, _effort(budget.seconds, budget))
        job.check(found.values)
        return found

    def count(self, job: Job, budget: Budget) -> int:
        return self.list_all(job, budget).size

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        generator, effort = np.random.default_rng(job.seed), Effort(inf, budget)

        def runs(search: Search) -> Iterator[list[Values]]:
            """One solution, then all if they are few enough, else ever more scattered ones."""
            search.run(1, effort)
            yield [search.full_list().values]
            with suppress(GaveUp):
                search.exhaust(_effort(budget.seconds, budget))
            for doublings in count_up():
                yield [search.full_list().values]
                if search.exhausted:
                    return
                search.scatter(_FIRST_RUN << doublings, generator, _MOST_GUESSWORK, effort)

        with closing(Search(suitable_source(job))) as search:
            reason = best.follow(runs(search), budget)
            found = search.full_list()
        job.check(found.values)
        return best.compare_all(found) if search.exhausted else reason


class BriefSat(Solver):
    """A second's work, for problems that have few solutions or none."""

    name = "sat"
    guarantee = "exact"
    needs_circuit = True

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        return self._briefly(find_all, job, budget).drawer(_ORIGIN)

    def find(self, job: Job, budget: Budget) -> Values:
        return self._briefly(find_one, job, budget)

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        found = self._briefly(find_all, job, budget)
        job.check(found.values)
        return best.compare_all(found)

    def _briefly(
        self, find: Callable[[Source, Effort], _Found], job: Job, budget: Budget
    ) -> _Found:
        try:
            source = suitable_source(replace(job, max_terms=min(job.max_terms, _BRIEF_TERMS)))
            return find(source, _effort(BRIEF_SECONDS, budget))
        except (GaveUp, SizeLimit):
            raise GaveUp("the solutions cannot be listed quickly") from None


def suitable_source(job: Job) -> Source:
    """Matrices propagate far better than networks, so they are worth some more clauses."""
    if job.stated is None:
        return job.source()
    job = replace(job, task=job.plain)
    if "one-hot" in supporting(job.problem):
        matrix = _terms(job.problem, "one-hot", min(job.max_terms, _ONE_HOT_TERMS))
        if matrix < inf and matrix <= _ONE_HOT_ALLOWANCE * _terms(job.problem, "compact", matrix):
            return job.source("one-hot")
    return job.source("compact")


def _terms(problem: Problem, encoding: str, ceiling: float) -> float:
    try:
        return estimate(problem, encoding, ceiling, Purpose.CLAUSES).terms
    except Overflow:
        return inf


def _effort(seconds: float, budget: Budget) -> Effort:
    return Effort.of(seconds, WORK_PER_SECOND, budget)


def _looks_plentiful(job: Job, budget: Budget) -> bool:
    """Quicker than a probe, as it needs no circuit.

    If the solutions could be listed in the time limit, 20 or more of these draws would be repeats.
    """
    if not job.stated:
        return False
    least_work = WORK_PER_CALL + _LEAST_WORK_PER_ENTRY * sum(job.stated.sizes.values())
    listable = _effort(min(budget.seconds, 3_600), budget).limit / least_work
    draws = isqrt(int(40 * listable)) + 10
    trial, seed = budget.part(0.1, 5), SeedSequence(0)
    try:
        values = Exact().draw(Job(job.task), draws, trial).draw(draws, seed, trial).values
    except (GaveUp, SizeLimit):
        return False
    return len(set(row_keys(job.stated.trimmed(values), draws))) > draws - 5
