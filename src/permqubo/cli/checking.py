"""`verify` and `audit`."""

from typing import Annotated

import numpy as np
from typer import Option

import permqubo as pq
from permqubo.applications.pictures import check_picture
from permqubo.cli import options as opt
from permqubo.cli.messages import ProgressLine
from permqubo.cli.output import Stopwatch, print_json, report_draws
from permqubo.cli.status import Status
from permqubo.errors import counted
from permqubo.formats.exports import read_bqm
from permqubo.formats.maps import Map
from permqubo.formats.samples import read_rows
from permqubo.formats.text import file_name, read_text
from permqubo.solvers.budget import TIME_LIMIT
from permqubo.verbs.sampling import SOLVERS


def verify(
    stating: opt.Stating,
    encoding: opt.Encoding = "compact",
    bqm: Annotated[
        str | None, Option(metavar="FILE", help="Check this export of the problem instead.")
    ] = None,
    penalty_weight: opt.PenaltyWeight = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    as_json: opt.Json = False,
) -> Status:
    """Prove that a small QUBO's ground states are the solutions.

    Otherwise it prints a counterexample, and exits with status 1.
    """
    problem = stating.stated().problem
    with ProgressLine():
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
    return Status.DONE if result else Status.NO_SOLUTION


def audit(
    stating: opt.Stating,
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
    encoding: opt.SolverEncoding = None,
    sweeps: opt.Sweeps = None,
    max_calls: opt.MaxCalls = None,
    seed: opt.Seed = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw observed against expected: .svg or .png.")
    ] = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    as_json: opt.Json = False,
) -> None:
    """Test whether a solver, or a file of samples, is uniform."""
    if plot:
        check_picture(plot)
    if map_file:
        stored = Map.read(map_file)
        if stating.statements or not samples or not stored.problem or stored.unchecked:
            raise pq.BadInput(
                "--map needs --samples and no constraints, and a map of built-in ones"
            )
        report = pq.audit(stored.problem, stored.decode(samples), time_limit=time_limit)
    elif samples:
        problem = stating.stated(ignores_costs=True).problem
        text = read_text(samples, reading=stating.opening.reading)
        rows = read_rows(text, file_name(samples), problem.sizes, problem.base, problem.names)
        report = pq.audit(problem, rows, time_limit=time_limit)
    else:
        problem = stating.stated(ignores_costs=True).problem
        stopwatch = Stopwatch()
        with ProgressLine() as progress:
            drawn = pq.sample(
                problem,
                k,
                seed=seed,
                solver=solver,
                encoding=encoding,
                solver_options=opt.sampler_options(solver, sweeps),
                max_calls=max_calls,
                time_limit=time_limit,
                progress=progress,
            )
        report_draws(stopwatch, drawn, counted(len(drawn), "sample"))
        report = pq.audit(problem, drawn, time_limit=time_limit)
    if as_json:
        names = ("verdict", "message", "hits", "hit_rate", "p_value", "total_variation")
        print_json({name: getattr(report, name) for name in names})
    else:
        print(f"hit rate {report.hit_rate:.1%}, {report.hits:,} solutions tested\n{report.message}")
    if plot:
        pq.draw(report, plot)
