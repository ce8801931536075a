"""`audit`: does a solver draw uniformly?"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from permqubo.checks import uniformity
from permqubo.checks.uniformity import LEAST_EXPECTED, Finding
from permqubo.errors import BadInput, GaveUp
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.qubo.samples import Guarantee, Samples
from permqubo.qubo.source import given_rows, row_count
from permqubo.solvers import clash, registry, runner
from permqubo.solvers.batches import draw_all, take
from permqubo.solvers.budget import TIME_LIMIT, Budget
from permqubo.solvers.protocol import Job, Solver, refuse_objective
from permqubo.solvers.randomness import seed_sequence

Verdict: TypeAlias = Literal["rejected", "not rejected", "too few samples"]

SIGNIFICANCE = 0.001
LEAST_FOR_STATISTICS = 200
_REFERENCE_RATIO = 4
_LEAST_REFERENCE = 1_000
_COUNTING_SHARE, _MOST_COUNTING_SECONDS = 0.25, 15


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
    """From uniform, where each solution was tested. Chance alone makes it positive."""
    _tests: tuple[Finding, ...]

    def __repr__(self) -> str:
        return f"<Audit: {self.message}>"


def audit(
    problem: Problem, samples: Any, *, seed: int = 0, time_limit: float | None = TIME_LIMIT
) -> Audit:
    """Test samples from any solver: a `Samples`, or a dict with an array of rows for each name."""
    refuse_objective(problem, "audit")
    if not isinstance(problem, Problem) or not problem.sizes:
        raise BadInput("audit takes a Problem with at least one unknown permutation")
    values = _padded(problem, given_rows(samples, _widths(problem))[0])
    if not (reads := row_count(values)):
        raise BadInput("there are no samples to audit")
    valid = problem.holds(values)
    hits, hit_rate = int(valid.sum()), float(valid.mean())
    if isinstance(samples, Samples) and samples.hit_rate is not None:
        hit_rate = samples.hit_rate
    budget = Budget.start(time_limit)
    # Grandchildren of the seed, which samples that were drawn with the same seed have not used.
    job = Job(problem, seed_sequence(seed).spawn(1)[0].spawn(1)[0], guarantee="asymptotic")
    with clash.explaining(job, budget):
        tested = _tested(job, take(values, valid), hits, budget) if hits else _Tested([])

    findings = sorted(tested.findings, key=lambda finding: finding.p_value)
    p_value = min(1.0, findings[0].p_value * len(findings)) if findings else None
    verdict: Verdict = "not rejected"
    if p_value is not None and p_value < SIGNIFICANCE:
        verdict = "rejected"
    elif not tested.solution_count and hits < LEAST_FOR_STATISTICS:
        verdict = "too few samples"
    variation = findings[0].total_variation if tested.solution_count else None
    report = Audit(verdict, "", hits, hit_rate, p_value, variation, tuple(findings))
    return replace(report, message=_message(report, tested, reads))


def tests_of(report: Audit) -> tuple[Finding, ...]:
    """The most telling first."""
    return report._tests


def _widths(problem: Problem) -> dict[str, int]:
    return problem.sizes | {name: len(each.positions) for name, each in problem.names.items()}


def _padded(problem: Problem, trimmed: Values) -> Values:
    """With the padding in order, so that equal assignments are equal rows."""
    names = problem.names
    return {
        name: names[name].padded(rows) if name in names else rows for name, rows in trimmed.items()
    }


class _Tested(NamedTuple):
    findings: list[Finding]
    solution_count: int | None = None
    """If each solution was tested by itself."""
    reference: str = ""
    """Otherwise, what the samples were compared with."""


def _tested(job: Job, values: Values, hits: int, budget: Budget) -> _Tested:
    problem, size = job.problem, None
    with suppress(GaveUp):
        size = runner.count(problem, budget.part(_COUNTING_SHARE, _MOST_COUNTING_SECONDS))
    if size is not None and size * LEAST_EXPECTED <= hits:
        return _Tested([uniformity.over_solutions(values, hits, size)], size)
    draws = max(_REFERENCE_RATIO * hits, _LEAST_REFERENCE)

    def draw(solver: Solver, job: Job, budget: Budget) -> tuple[Guarantee, Values]:
        drawer = runner.prepare(solver, job, draws, budget)
        return drawer.guarantee, draw_all(drawer, draws, job.seed, budget, None).values

    aim = "give uniform draws to compare with"
    answer = runner.run(draw, registry.turns("auto", "draw", job), job, budget, aim)
    guarantee, drawn = answer.value
    reference = _padded(problem, problem.trimmed(drawn))
    findings = list(uniformity.over_statistics(values, reference, problem))
    if size:
        findings.append(uniformity.over_repeats(values, hits, size))
    origin = "" if guarantee == "exact" else f" from {answer.solver}"
    return _Tested(findings, reference=f"{guarantee} draws{origin}")


def _message(report: Audit, tested: _Tested, reads: int) -> str:
    if report.verdict == "too few samples":
        return (
            f"too few samples to tell: {report.hits:,} of {reads:,} rows are solutions, and it "
            f"takes {LEAST_FOR_STATISTICS} or {LEAST_EXPECTED} for each solution"
        )
    if listed := tested.solution_count:
        noise = np.sqrt((listed - 1) / (2 * np.pi * report.hits))
        method = (
            f"χ² over all {listed:,} solutions, total variation {report.total_variation:.3f} "
            f"against about {noise:.3f} by chance"
        )
    else:
        worst = f", the worst being {report._tests[0].name}" if report._tests else ""
        method = f"{len(report._tests)} statistics against {tested.reference}{worst}"
    return f"uniformity is {report.verdict} (p = {report.p_value or 0:.2g}): {method}"
