"""`audit`: does a solver draw uniformly?"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from permqubo.errors import BadInput, GaveUp, NoSolution
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.samples import Samples
from permqubo.qubo.source import given_rows, row_count
from permqubo.solvers import clash, uniformity
from permqubo.solvers.batches import FullList, draw_all, take
from permqubo.solvers.budget import TIME_LIMIT, Budget
from permqubo.solvers.counting import list_by_sat, refuse_objective
from permqubo.solvers.exact import solver as exact
from permqubo.solvers.randomness import seed_sequence
from permqubo.solvers.uniformity import LEAST_EXPECTED, Test

Verdict: TypeAlias = Literal["rejected", "not rejected", "too few samples"]

SIGNIFICANCE = 0.001
LEAST_FOR_STATISTICS = 200
_REFERENCE_RATIO = 4


@dataclass(frozen=True, eq=False)
class Audit:
    """No test can prove a solver uniform, so the best verdict is "not rejected"."""

    verdict: Verdict
    message: str
    hits: int
    """How many rows were solutions. Only those are tested."""
    hit_rate: float
    p_value: float | None
    """The least of all tests, multiplied by their number."""
    total_variation: float | None
    """From uniform, where the solutions were listed. Chance alone makes it positive."""
    _tests: tuple[Test, ...]

    def __repr__(self) -> str:
        return f"<Audit: {self.message}>"


def audit(
    problem: Problem, samples: Any, *, seed: int = 0, time_limit: float | None = TIME_LIMIT
) -> Audit:
    """Test samples from any solver: a `Samples`, or a dict with an array of rows for each name."""
    refuse_objective(problem, "audit")
    if not isinstance(problem, Problem) or not problem.sizes:
        raise BadInput("audit takes a Problem with at least one unknown permutation")
    values, _ = given_rows(samples, problem.sizes)
    if not (reads := row_count(values)):
        raise BadInput("there are no samples to audit")
    valid = problem.holds(values)
    hits, hit_rate = int(valid.sum()), float(valid.mean())
    if isinstance(samples, Samples) and samples.hit_rate is not None:
        hit_rate = samples.hit_rate
    budget = Budget.start(time_limit)
    try:
        tests, listed = (
            _tests(problem, take(values, valid), hits, seed, budget) if hits else ([], None)
        )
    except NoSolution:
        raise clash.explained(problem, budget) from None

    tests.sort(key=lambda test: test.p_value)
    p_value = min(1.0, tests[0].p_value * len(tests)) if tests else None
    verdict: Verdict = "not rejected"
    if p_value is not None and p_value < SIGNIFICANCE:
        verdict = "rejected"
    elif not listed and hits < LEAST_FOR_STATISTICS:
        verdict = "too few samples"
    variation = tests[0].total_variation if listed else None
    report = Audit(verdict, "", hits, hit_rate, p_value, variation, tuple(tests))
    return replace(report, message=_message(report, listed, reads))


def tests_of(report: Audit) -> tuple[Test, ...]:
    """The most telling first."""
    return report._tests


def _tests(
    problem: Problem, values: Values, hits: int, seed: int, budget: Budget
) -> tuple[list[Test], int | None]:
    """With the number of solutions, if each could be tested by itself."""
    size = None
    with suppress(GaveUp):
        size = exact.count(problem, budget.part(0.05, 5))
    solutions: FullList | None = None
    draws, seeds = max(_REFERENCE_RATIO * hits, 1_000), seed_sequence(seed).spawn(1)[0].spawn(1)[0]
    try:
        if size is not None and size * LEAST_EXPECTED <= hits:
            solutions = exact.list_all(problem, budget)
        else:
            drawer = exact.prepare(problem, draws, seeds, budget.part(0.5))
    except GaveUp:
        try:
            solutions = list_by_sat(problem, budget)
        except GaveUp as error:
            raise GaveUp(f"there is no exactly uniform draw to compare with: {error}") from None
    if solutions:
        size, drawer = solutions.size, solutions.drawer("for reference")
        if size * LEAST_EXPECTED <= hits:
            return [uniformity.over_solutions(values, hits, solutions)], size
    reference = draw_all(drawer, draws, seeds, budget, None).values
    tests = list(uniformity.over_statistics(values, reference, problem.base))
    return tests + ([uniformity.over_repeats(values, hits, size)] if size else []), None


def _message(report: Audit, listed: int | None, reads: int) -> str:
    if report.verdict == "too few samples":
        return (
            f"too few samples to tell: {report.hits:,} of {reads:,} rows are solutions, and it "
            f"takes {LEAST_FOR_STATISTICS} or {LEAST_EXPECTED} for each solution"
        )
    if listed:
        noise = np.sqrt((listed - 1) / (2 * np.pi * report.hits))
        method = (
            f"χ² over all {listed:,} solutions, total variation {report.total_variation:.3f} "
            f"against about {noise:.3f} by chance"
        )
    else:
        worst = f", the worst being {report._tests[0].name}" if report._tests else ""
        method = f"{len(report._tests)} statistics against exact draws{worst}"
    return f"uniformity is {report.verdict} (p = {report.p_value or 0:.2g}): {method}"
