"""`build`, `decode` and `compare`."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

import permqubo as pq
from permqubo.checks.comparison import MAX_BUILT_TERMS
from permqubo.cli import options as opt
from permqubo.cli.messages import ProgressLine, note, size_text, summary
from permqubo.cli.output import Printer, check_no_input, print_json
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import counted, shorten
from permqubo.formats.exports import FORMATS, check_format
from permqubo.formats.maps import Map
from permqubo.integers import digits
from permqubo.qubo.samples import guarantee_text, rows_of
from permqubo.solvers.annealers.calls import SWEEPS
from permqubo.solvers.costs import cost_text


def build(
    stating: opt.Stating,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help=f"The export: {', '.join(FORMATS)}."),
    ] = None,
    encoding: opt.Encoding = "compact",
    ising: Annotated[bool, Option("--ising", help="On spins, for .bqm, .coo and .mtx.")] = False,
    penalty_weight: opt.PenaltyWeight = None,
    max_terms: opt.MaxTerms = MAX_TERMS,
    as_json: opt.Json = False,
) -> None:
    """Compile a QUBO, and export it with a map file for decoding.

    Without -o it only reports the size.
    """
    if output is not None:
        check_format(output, ising)
    given = stating.stated()
    problem = given.problem
    if output is not None:
        check_no_input(output, given.paths)
    with ProgressLine():
        qubo = pq.build(problem, encoding, max_terms=max_terms, penalty_weight=penalty_weight)
        map_path = str(pq.export(qubo, output, ising=ising)) if output else None
    size = f"{qubo.encoding}: {size_text(qubo.num_variables, qubo.num_terms)}"
    size += f", multiplicity {_multiplicity(qubo.multiplicity)}"
    if problem.goal is not None:
        size += f", penalty weight {qubo.penalty_weight:.12g}"
    if as_json:
        print_json(
            {
                "encoding": qubo.encoding,
                "variables": qubo.num_variables,
                "terms": qubo.num_terms,
                "multiplicity": qubo.multiplicity,
                "penalty_weight": qubo.penalty_weight,
                "output": output,
                "map": map_path,
            }
        )
    elif output:
        summary(f"wrote {shorten(output, 200)} and {shorten(str(map_path), 200)}; {size}")
    else:
        print(size)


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
    printing: opt.Printing,
    base: Annotated[
        int | None,
        Option(metavar="0|1", min=0, max=1, help="What points count from.  [default: as built]"),
    ] = None,
) -> None:
    """Turn another solver's output into permutations.

    For each read that is no solution, it names the broken constraints on standard error.
    """
    printer, stored = Printer(printing, [map_file, reads]), Map.read(map_file)
    samples, problem = stored.decode(reads), stored.problem
    if base is None:
        base = problem.base if problem else 0
    solutions = rows_of(samples, base).part(samples.valid)
    failed = {row + 1: broken for row, broken in enumerate(samples.broken) if broken}
    facts: dict[str, Any] = {
        "guarantee": samples.guarantee,
        "failed": [{"read": read, "broken": broken} for read, broken in failed.items()],
        "unchecked": stored.unchecked,
    }
    remarks = [
        f"{solutions.count:,} of {counted(len(samples), 'read')} valid",
        guarantee_text(samples.guarantee),
        samples.reason,
    ]
    if problem and problem.goal is not None and solutions.count:
        costs = problem.goal.evaluate(solutions.padded()).astype(float)
        facts["costs"] = np.broadcast_to(costs, solutions.count).tolist()
        best = int(np.argmin(problem.sense * costs))
        extreme = "lowest" if problem.maximize is None else "highest"
        remarks.append(f"the {extreme} cost is {cost_text(costs[best])}, of solution {best + 1}")
    printer.write([solutions], lambda: facts)
    summary("; ".join(filter(None, [*remarks, *printer.written])))
    for read, broken in failed.items():
        note(f"read {read} fails: {'; '.join(broken)}")


def compare(
    stating: opt.Stating,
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
    as_json: opt.Json = False,
) -> None:
    """Measure a problem in every encoding that supports it."""
    problem = stating.stated().problem
    with ProgressLine() as progress:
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
        summary("~ marks a size that was counted before simplification, and not built")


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
    if with_chips:
        for chip, found in (("Pegasus", row.pegasus), ("Zephyr", row.zephyr)):
            cells[f"{chip} qubits/chain"] = "{:,}/{}".format(*found) if found else "not found"
    return cells
