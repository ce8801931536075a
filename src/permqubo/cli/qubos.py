"""`build`, `decode` and `compare`."""

from dataclasses import asdict
from typing import Annotated, Any

from typer import Argument, Option

import permqubo as pq
from permqubo.cli import options as opt
from permqubo.cli.inputs import stated
from permqubo.cli.output import Printer, counted, note, print_json, progress_line, size_text
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import shorten
from permqubo.formats.exports import FORMATS, check_format
from permqubo.formats.maps import Map
from permqubo.integers import digits
from permqubo.solvers.annealers import SWEEPS
from permqubo.solvers.batches import take
from permqubo.solvers.comparison import MAX_BUILT_TERMS


def build(
    statements: opt.Statements = None,
    n: opt.Points = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help=f"The export: {', '.join(FORMATS)}."),
    ] = None,
    encoding: opt.Encoding = "compact",
    ising: Annotated[bool, Option("--ising", help="On spins, for .bqm, .coo and .mtx.")] = False,
    penalty_weight: opt.PenaltyWeight = None,
    max_terms: opt.MaxTerms = MAX_TERMS,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    as_json: opt.Json = False,
) -> None:
    """Compile a QUBO, and export it with a map file for decoding.

    Without -o it only reports the size.
    """
    if output is not None:
        check_format(output, ising)
    problem = stated(statements, n, base, tour, layout).problem
    with progress_line():
        qubo = pq.build(problem, encoding, max_terms=max_terms, penalty_weight=penalty_weight)
        map_path = str(pq.export(qubo, output, ising=ising)) if output else None
    summary = f"{qubo.encoding}: {size_text(qubo.num_variables, qubo.num_terms)}"
    summary += f", multiplicity {_multiplicity(qubo.multiplicity)}"
    summary += f", penalty weight {qubo.penalty_weight:.12g}" if problem.minimize else ""
    if as_json:
        sizes = {
            "encoding": qubo.encoding,
            "variables": qubo.num_variables,
            "terms": qubo.num_terms,
        }
        weights = {"multiplicity": qubo.multiplicity, "penalty_weight": qubo.penalty_weight}
        print_json(sizes | weights | {"output": output, "map": map_path})
    elif output:
        note(f"{summary}\n  wrote {shorten(output, 200)} and {shorten(str(map_path), 200)}")
    else:
        print(summary)


def _multiplicity(multiplicity: int | None) -> str:
    return "varies" if multiplicity is None else shorten(digits(multiplicity), 30)


def decode(
    map_file: Annotated[str, Argument(metavar="MAP", help="What build wrote beside the export.")],
    reads: Annotated[
        str,
        Argument(
            metavar="READS",
            help="A dimod SampleSet as JSON, CSV, lines of bits or spins, a DIMACS model or a "
            "SCIP solution; - for standard input.",
        ),
    ],
    base: Annotated[
        int | None,
        Option(metavar="0|1", min=0, max=1, help="What points count from.  [default: as built]"),
    ] = None,
    style: opt.Style = "line",
    as_json: opt.Json = False,
) -> None:
    """Turn another solver's output into permutations.

    For each read that is no solution, it names the broken constraints on standard error.
    """
    printer, stored = Printer.of(style, as_json), Map.read(map_file)
    samples, problem = stored.decode(reads), stored.problem
    solutions, hits = take(dict(samples), samples.valid), int(samples.valid.sum())
    failed: list[dict[str, Any]] = [
        {"read": row + 1, "broken": each} for row, each in enumerate(samples.broken) if each
    ]
    facts: dict[str, Any] = {
        "guarantee": samples.guarantee,
        "failed": failed,
        "unchecked": stored.unchecked,
    }
    remarks = [samples.reason] if samples.reason else []
    if problem and problem.minimize and hits:
        costs = problem.minimize.evaluate(solutions, hits)
        facts["costs"] = costs.tolist()
        remarks.append(f"the lowest cost is {costs.min():.12g}, of solution {costs.argmin() + 1}")
    printer.rows(
        solutions, hits, (problem.base if problem else 0) if base is None else base, **facts
    )
    for each in failed:
        note(f"read {each['read']} fails: {'; '.join(each['broken'])}")
    note(
        "; ".join([f"{hits:,} of {counted(len(samples), 'read')} valid, guarantee none", *remarks])
    )


def compare(
    statements: opt.Statements = None,
    n: opt.Points = None,
    reads: Annotated[
        int, Option(metavar="INT", help="Add the hit rate of this many reads of Ocean's annealer.")
    ] = 0,
    sweeps: opt.Sweeps = SWEEPS,
    embed: Annotated[
        bool, Option("--embed", help="Add qubits and longest chain on Pegasus and Zephyr.")
    ] = False,
    seed: Annotated[int, Option(metavar="INT", help="For --reads and --embed.")] = 0,
    max_terms: Annotated[
        int, Option(metavar="INT", help="Count a larger QUBO without building it.")
    ] = MAX_BUILT_TERMS,
    base: opt.Base = None,
    tour: opt.Tour = None,
    layout: opt.Layout = "auto",
    as_json: opt.Json = False,
) -> None:
    """Measure a problem in every encoding that supports it."""
    problem = stated(statements, n, base, tour, layout).problem
    with progress_line() as progress:
        rows = pq.compare(
            problem,
            reads=reads,
            sweeps=sweeps or SWEEPS,
            embed=embed,
            seed=seed,
            max_terms=max_terms,
            progress=progress,
        )
    if as_json:
        print_json({"encodings": [asdict(row) for row in rows]})
        return
    table = [_cells(row, bool(reads), embed) for row in rows]
    lines = [list(table[0]), *(list(cells.values()) for cells in table)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for name, *cells in lines:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    if not all(row.built for row in rows):
        note("~ marks a size that was counted before simplification, and not built")


def _cells(row: pq.Comparison, with_hits: bool, with_chips: bool) -> dict[str, str]:
    mark = "" if row.built else "~"
    cells = {
        "encoding": row.encoding,
        "variables": "-" if row.variables is None else f"{mark}{row.variables:,}",
        "terms": "too many" if row.terms is None else f"{mark}{row.terms:,}",
        "degree": "-" if row.max_degree is None else f"{row.max_degree:,}",
        "coefficients": "{:g} to {:g}".format(*row.coefficients) if row.coefficients else "-",
        "multiplicity": "-" if row.terms is None else _multiplicity(row.multiplicity),
    }
    if with_hits:
        cells["hit rate"] = "-" if row.hit_rate is None else f"{row.hit_rate:.0%}"
    for chip, found in (("Pegasus", row.pegasus), ("Zephyr", row.zephyr)) if with_chips else ():
        cells[f"{chip} qubits/chain"] = "{:,}/{}".format(*found) if found else "not found"
    return cells
