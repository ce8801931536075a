"""`verify` and `audit`."""

from typing import Annotated

import numpy as np
from typer import Exit, Option

import permqubo as pq
from permqubo.applications.pictures import check_picture, draw_audit
from permqubo.cli import options as opt
from permqubo.cli.inputs import stated
from permqubo.cli.output import Printer, print_json, progress_line
from permqubo.formats.exports import read_bqm
from permqubo.formats.maps import Map
from permqubo.formats.permutations import read_rows
from permqubo.formats.text import file_name, read_text
from permqubo.solvers.budget import TIME_LIMIT
from permqubo.solvers.sampling import SOLVERS


def verify(
    statements: opt.Statements = None,
    n: opt.Points = None,
    encoding: opt.Encoding = "compact",
    bqm: Annotated[
        str | None, Option(metavar="FILE", help="Check this export of the problem instead.")
    ] = None,
    penalty_weight: opt.PenaltyWeight = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    as_json: opt.Json = False,
) -> None:
    """Prove that a small QUBO's ground states are the solutions.

    Otherwise it prints a counterexample, and exits with status 1.
    """
    problem = stated(statements, n, base, tour, layout).problem
    with progress_line():
        qubo = pq.build(problem, encoding, penalty_weight=penalty_weight)
        result = pq.verify(qubo, bqm=read_bqm(bqm) if bqm else None, time_limit=time_limit)
    state = None if result.ok else np.asarray(result.counterexample).tolist()
    if as_json:
        facts = {"ok": result.ok, "message": result.message, "solutions": result.solutions}
        print_json(facts | {"counterexample": state})
    elif state is None:
        print(f"proven: {result.message}")
    else:
        print(f"FAILED: {result.message}\ncounterexample: {''.join(map(str, state))}")
    raise Exit(0 if result else 1)


def audit(
    statements: opt.Statements = None,
    n: opt.Points = None,
    samples: Annotated[
        str | None,
        Option(metavar="FILE", help="Permutations to test, one in each row; - for standard input."),
    ] = None,
    map_file: Annotated[
        str | None,
        Option("--map", metavar="FILE", help="Take the problem from here, and --samples as reads."),
    ] = None,
    solver: Annotated[str, opt.solver_option(SOLVERS)] = "auto",
    k: opt.Count = 1_000,
    encoding: opt.Encoding = "compact",
    sweeps: opt.Sweeps = None,
    seed: opt.Seed = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw observed against expected: .svg or .png.")
    ] = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    as_json: opt.Json = False,
) -> None:
    """Test whether a solver, or a file of samples, is uniform."""
    printer = Printer("line")
    if plot:
        check_picture(plot)
    if map_file:
        stored = Map.read(map_file)
        if statements or not samples or not stored.problem or stored.unchecked:
            raise pq.BadInput(
                "--map needs --samples and no constraints, and a map of built-in ones"
            )
        report = pq.audit(stored.problem, stored.decode(samples), time_limit=time_limit)
    elif samples:
        problem = stated(statements, n, base, tour, layout).problem
        rows = read_rows(read_text(samples), file_name(samples), problem.sizes, problem.base)
        report = pq.audit(problem, rows, time_limit=time_limit)
    else:
        problem = stated(statements, n, base, tour, layout).problem
        with progress_line() as progress:
            drawn = pq.sample(
                problem,
                k,
                seed=seed,
                solver=solver,
                encoding=encoding,
                solver_options=opt.sampler_options(solver, sweeps),
                time_limit=time_limit,
                progress=progress,
            )
        printer.summary(drawn)
        report = pq.audit(problem, drawn, time_limit=time_limit)
    if as_json:
        names = ("verdict", "message", "hits", "hit_rate", "p_value", "total_variation")
        print_json({name: getattr(report, name) for name in names})
    else:
        print(f"hit rate {report.hit_rate:.1%}, {report.hits:,} solutions tested\n{report.message}")
    if plot:
        draw_audit(report, plot)
