"""`match`, `latin` and `draw`."""

import csv
import re
import sys
from typing import Annotated

from typer import Argument, Exit, Option

import permqubo as pq
from permqubo.applications import matching, pictures
from permqubo.applications.latin import LatinSquare
from permqubo.cli import options as opt
from permqubo.cli.inputs import is_file, stated
from permqubo.cli.output import Printer, facts_of, note, print_json, progress_line
from permqubo.cli.solving import print_count
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import shorten
from permqubo.formats.grids import all_symbols, read_grid
from permqubo.formats.permutations import read_entries, read_sequence
from permqubo.formats.problems import looks_like_problem
from permqubo.formats.text import file_name, plain, read_text
from permqubo.model.expressions import Constant
from permqubo.permutations.notation import check_base, one_line
from permqubo.solvers import sampling
from permqubo.solvers.budget import TIME_LIMIT

_SEQUENCE = "Distinct numbers, as 31524, '3 1 5 2 4' or a file."
_WRITTEN_OUT = re.compile(r"(?=.*\d)[\da-fx\s,;.()\[\]{}]+", re.IGNORECASE | re.DOTALL)


def _text_of(argument: str, what: str) -> tuple[str, str]:
    return (
        (read_text(argument), file_name(argument)) if is_file(argument) else (plain(argument), what)
    )


def match(
    text: Annotated[str, Argument(metavar="TEXT", help=_SEQUENCE)],
    pattern: Annotated[str, Argument(metavar="PATTERN", help="Likewise. Only its order counts.")],
    solver: Annotated[str, opt.solver_option(matching.SOLVERS)] = "auto",
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    base: opt.Base = None,
    as_json: opt.Json = False,
) -> None:
    """Print the positions of a pattern in a permutation.

    It prints "avoids", and exits with status 1, only with a proof.
    """
    printer, first = Printer("line"), check_base(base or 0)
    numbers = read_sequence(*_text_of(text, "the text"))
    wanted = read_sequence(*_text_of(pattern, "the pattern"))
    with progress_line() as progress:
        found = pq.match(
            numbers, wanted, solver=solver, seed=seed, time_limit=time_limit, progress=progress
        )
    positions = [position + first for position in found.positions or ()]
    if as_json:
        print_json(
            {"contains": bool(found), "positions": positions or None, "solver": found.solver}
        )
    else:
        print(" ".join(map(str, positions)) or "avoids")
    values = " ".join(f"{numbers[position]:.12g}" for position in found.positions or ())
    outcome = f"values {shorten(values, 200)}, positions from {first}" if found else "proven"
    note(f"{outcome}: solver {found.solver}, {printer.elapsed}")
    raise Exit(0 if found else 1)


def latin(
    grid: Annotated[
        str, Argument(metavar="GRID", help="A file, with . or _ or nothing for a blank.")
    ],
    k: Annotated[
        int | None, Option("-k", metavar="K", help="Draw K completions, as uniformly as possible.")
    ] = None,
    count: Annotated[bool, Option("--count", help="Count the completions.")] = False,
    symbols: Annotated[
        str | None, Option(metavar="LIST", help="All the symbols, if the grid lacks some.")
    ] = None,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME", help=f"{', '.join(sampling.SOLVERS)}.  [default: sat; auto with -k]"
        ),
    ] = None,
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    as_json: opt.Json = False,
) -> None:
    """Complete a partial Latin square, or count its completions."""
    printer, cells = Printer("line"), read_grid(read_text(grid), file_name(grid))
    square = LatinSquare(cells, all_symbols(cells, symbols))
    if count:
        square.check_repeats()
        print_count(square.problem, time_limit, as_json)
        return
    with progress_line() as progress:
        squares, samples = square.sample(
            1 if k is None else k,
            solver=solver or ("sat" if k is None else "auto"),
            seed=seed,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        print_json({"squares": squares, **facts_of(samples)})
    else:
        rows = [row for each in squares for row in [[], *each]][1:]
        csv.writer(sys.stdout, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    printer.summary(samples, "square")


def _inert(symbol: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    is_formula = symbol[0] in "=+-@" and len(symbol) > 1 and not symbol[1:].isdigit()
    return "'" * is_formula + shorten(symbol, 1_000)


def draw(
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help=".svg, .png or .pdf.")],
    statements: Annotated[
        list[str] | None,
        Argument(
            metavar="[PERMUTATION | CONSTRAINT...]",
            show_default=False,
            help="A permutation such as '[2, 0, 1]', for its network; or a problem, for its QUBO.",
        ),
    ] = None,
    n: opt.Points = None,
    encoding: opt.Encoding = "compact",
    max_terms: opt.MaxTerms = MAX_TERMS,
    base: opt.Base = None,
) -> None:
    """Picture a permutation in its network, or a QUBO's sparsity."""
    pictures.check_picture(output)
    if statements and len(statements) == 1 and _is_permutation(statements[0]):
        first = check_base(base or 0)
        entries = read_entries(*_text_of(statements[0], "the permutation"), n, first)
        pictures.draw_network(Constant(one_line(entries, first)).row, output, encoding, first)
    else:
        problem = stated(statements, n, base).problem
        pictures.draw_sparsity(pq.build(problem, encoding, max_terms=max_terms), output)
    note(f"wrote {shorten(output, 200)}")


def _is_permutation(argument: str) -> bool:
    if is_file(argument):
        return argument == "-" or not looks_like_problem(read_text(argument))
    return bool(_WRITTEN_OUT.fullmatch(plain(argument)))
