"""`sample`, `count` and `optimize`."""

from typing import Annotated, Any

from typer import Option

import permqubo as pq
from permqubo.cli import options as opt
from permqubo.cli.inputs import Stated, stated
from permqubo.cli.output import Printer, facts_of, note, print_json, progress_line
from permqubo.encodings.registry import MAX_TERMS
from permqubo.integers import digits
from permqubo.solvers import optimization, sampling
from permqubo.solvers.budget import TIME_LIMIT


def sample(
    statements: opt.Statements = None,
    n: opt.Points = None,
    k: opt.Count = 1,
    seed: Annotated[
        str | None,
        Option(metavar="INT|system", help="Repeat a run, or draw from the system's entropy."),
    ] = None,
    solver: Annotated[str, opt.solver_option(sampling.SOLVERS)] = "auto",
    guarantee: Annotated[
        str, Option(metavar="NAME", help="The weakest that will do: none, asymptotic, exact.")
    ] = "none",
    encoding: opt.Encoding = "compact",
    sweeps: opt.Sweeps = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    max_terms: opt.MaxTerms = MAX_TERMS,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    style: opt.Style = "line",
    as_json: opt.Json = False,
) -> None:
    """Draw solutions, as uniformly as the problem allows."""
    printer = Printer.of(style, as_json)
    _draw(
        stated(statements, n, base, tour, layout),
        printer,
        k=k,
        seed=opt.seed_or_system(seed),
        solver=solver,
        guarantee=guarantee,
        encoding=encoding,
        solver_options=opt.sampler_options(solver, sweeps),
        time_limit=time_limit,
        max_terms=max_terms,
    )


def _draw(given: Stated, printer: Printer, **settings: Any) -> None:
    with progress_line() as progress:
        samples = pq.sample(given.problem, **settings, progress=progress)
    printer.rows(dict(samples), len(samples), given.problem.base, given.labels, **facts_of(samples))
    printer.summary(samples)


def count(
    statements: opt.Statements = None,
    n: opt.Points = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    as_json: opt.Json = False,
) -> None:
    """Count the solutions exactly, or give up."""
    print_count(stated(statements, n, base, tour, layout).problem, time_limit, as_json)


def print_count(problem: pq.Problem, time_limit: float, as_json: bool) -> None:
    with progress_line() as progress:
        total = pq.count(problem, time_limit=time_limit, progress=progress)
    if as_json:
        print_json({"count": total})
    else:
        print(digits(total))


def optimize(
    statements: opt.Statements = None,
    n: opt.Points = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    k: Annotated[int, Option("-k", metavar="K", help="With no costs: how many tours to draw.")] = 1,
    seed: opt.Seed = None,
    solver: Annotated[str, opt.solver_option(optimization.SOLVERS)] = "auto",
    encoding: opt.Encoding = "compact",
    sweeps: opt.Sweeps = None,
    penalty_weight: opt.PenaltyWeight = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    max_terms: opt.MaxTerms = MAX_TERMS,
    base: opt.Base = None,
    style: Annotated[
        str | None,
        Option(
            "--format", metavar="NAME", help="line, cycles (the default for tours), csv or json."
        ),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Find the cheapest assignment or tour.

    Give a cost table as CSV, a list of edges or a TSPLIB file, and any constraints on p. For edges
    without costs, it draws Hamiltonian cycles. Ctrl-C keeps the best so far.
    """
    given = stated(statements, n, base, tour, layout, needs_costs=True)
    printer = Printer.of(style or ("cycles" if given.is_tour else "line"), as_json)
    settings: dict[str, Any] = {"seed": seed, "solver": solver, "encoding": encoding}
    settings |= {"time_limit": time_limit, "max_terms": max_terms}
    settings["solver_options"] = opt.sampler_options(solver, sweeps)
    if not given.problem.minimize:
        _draw(given, printer, k=k, **settings)
        return
    if k != 1:
        raise pq.BadInput("-k is for edges without costs; with costs there is one best answer")
    with progress_line() as progress:
        best = pq.optimize(
            given.problem, **settings, penalty_weight=penalty_weight, progress=progress
        )
    status = (
        "proven optimal" if best.proven else f"not proven optimal, lower bound {best.bound:.12g}"
    )
    if printer.style in ("line", "cycles"):
        print(f"# cost {best.cost:.12g}, {status}")
    facts = {name: getattr(best, name) for name in ("cost", "proven", "bound", "solver", "reason")}
    values = {name: row[None] for name, row in dict(best).items()}
    printer.rows(values, 1, given.problem.base, given.labels, **facts)
    note(
        f"cost {best.cost:.12g}, {status}: solver {best.solver}, {printer.elapsed}\n  {best.reason}"
    )
