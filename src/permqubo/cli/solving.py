"""`sample`, `count` and `optimize`."""

from collections.abc import Iterator
from math import isfinite
from typing import Annotated, Any

from typer import Option

import permqubo as pq
from permqubo.cli import options as opt
from permqubo.cli.inputs import Stated
from permqubo.cli.messages import ProgressLine
from permqubo.cli.output import Draws, Printer, Stopwatch, print_json
from permqubo.encodings.registry import MAX_TERMS
from permqubo.integers import digits
from permqubo.qubo.samples import rows_of
from permqubo.solvers.budget import TIME_LIMIT
from permqubo.solvers.costs import cost_text
from permqubo.verbs import optimization, sampling


def sample(
    stating: opt.Stating,
    printing: opt.Printing,
    k: opt.Count = 1,
    seed: Annotated[
        str | None,
        Option(metavar="INT|system", help="Repeat a run, or draw from the system's entropy."),
    ] = None,
    solver: Annotated[str, opt.solver_option(sampling.SOLVERS)] = "auto",
    guarantee: opt.Guarantee = "none",
    encoding: opt.SolverEncoding = None,
    sweeps: opt.Sweeps = None,
    max_calls: opt.MaxCalls = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    max_terms: opt.MaxTerms = MAX_TERMS,
) -> None:
    """Draw solutions, as uniformly as the problem allows."""
    given = stating.stated(ignores_costs=True)
    printer = Printer(printing, given.paths, k, given.pipes_numbers)
    batches = drawn(
        given.problem,
        k,
        seed=opt.seed_or_system(seed),
        solver=solver,
        guarantee=guarantee,
        encoding=encoding,
        solver_options=opt.sampler_options(solver, sweeps),
        max_calls=max_calls,
        time_limit=time_limit,
        max_terms=max_terms,
    )
    _print_draws(Draws(batches), given, printer)


def drawn(problem: pq.Problem, k: int, **settings: Any) -> Iterator[pq.Samples]:
    """Batch by batch. The line of progress makes way whenever one is handed on."""
    progress = ProgressLine()
    with progress:
        batches = sampling.stream(problem, k, **settings, progress=progress)
    while True:
        with progress:
            batch = next(batches, None)
        if batch is None:
            return
        yield batch


def _print_draws(draws: Draws, given: Stated, printer: Printer, as_tours: bool = False) -> None:
    batches = (rows_of(samples, given.problem.base) for samples in draws)
    printer.write(batches, lambda: draws.facts() | _labels(given), as_tours)
    draws.report(*printer.written)


def _labels(given: Stated) -> dict[str, Any]:
    return {"labels": given.labels} if given.labels else {}


def count(
    stating: opt.Stating, time_limit: opt.TimeLimit = TIME_LIMIT, as_json: opt.Json = False
) -> None:
    """Count the solutions exactly, or give up."""
    print_count(stating.stated(ignores_costs=True).problem, time_limit, as_json)


def print_count(problem: pq.Problem, time_limit: float, as_json: bool) -> None:
    with ProgressLine() as progress:
        total = pq.count(problem, time_limit=time_limit, progress=progress)
    if as_json:
        print_json({"count": total})
    else:
        print(digits(total))


def optimize(
    stating: opt.Stating,
    printing: opt.Printing,
    k: Annotated[int, Option("-k", metavar="K", help="With no costs: how many tours to draw.")] = 1,
    seed: opt.Seed = None,
    solver: Annotated[str, opt.solver_option(optimization.SOLVERS)] = "auto",
    encoding: opt.SolverEncoding = None,
    sweeps: opt.Sweeps = None,
    max_calls: opt.MaxCalls = None,
    penalty_weight: opt.PenaltyWeight = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    max_terms: opt.MaxTerms = MAX_TERMS,
) -> None:
    """Find the best assignment, order or tour.

    Give --minimize, --maximize or a file of costs, and any constraints. For edges without costs,
    it draws Hamiltonian cycles. Ctrl-C keeps the best so far.
    """
    given = stating.stated(needs_costs=True)
    printer = Printer(printing, given.paths, k, given.pipes_numbers)
    settings: dict[str, Any] = {
        "seed": seed,
        "solver": solver,
        "encoding": encoding,
        "solver_options": opt.sampler_options(solver, sweeps),
        "max_calls": max_calls,
        "time_limit": time_limit,
        "max_terms": max_terms,
    }
    if given.problem.goal is None:
        _print_draws(Draws(drawn(given.problem, k, **settings)), given, printer, given.is_tour)
        return
    if k != 1:
        raise pq.BadInput("-k is for edges without costs; with costs there is one best answer")
    stopwatch = Stopwatch()
    with ProgressLine() as progress:
        best = pq.optimize(
            given.problem, **settings, penalty_weight=penalty_weight, progress=progress
        )
    outcome = _outcome(best, given.problem)
    facts = {name: getattr(best, name) for name in ("cost", "proven", "bound", "solver", "reason")}
    if not isfinite(best.bound):
        facts["bound"] = None  # JSON has no infinity
    rows = rows_of(best, given.problem.base)
    printer.write([rows], lambda: facts | _labels(given), given.is_tour, outcome)
    stopwatch.report(outcome, best.reason, f"solver {best.solver}", *printer.written)


def _outcome(best: pq.Optimum, problem: pq.Problem) -> str:
    if best.proven:
        return f"cost {cost_text(best.cost)}, proven optimal"
    outcome = f"cost {cost_text(best.cost)}, not proven optimal"
    side = "lower" if problem.maximize is None else "upper"
    return f"{outcome}, {side} bound {cost_text(best.bound)}" if isfinite(best.bound) else outcome
