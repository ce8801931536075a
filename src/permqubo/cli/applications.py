"""`match`, `latin` and `draw`."""

import os
import re
from typing import Annotated, cast

import numpy as np
from typer import Argument, Option

import permqubo as pq
from permqubo.applications import matching, pictures
from permqubo.applications.latin import LatinSquare, blank_grid, check_repeats
from permqubo.cli import options as opt
from permqubo.cli.inputs import is_file
from permqubo.cli.messages import ProgressLine, summary
from permqubo.cli.output import Printer, Stopwatch, facts_of, print_json, report_draws
from permqubo.cli.solving import print_count
from permqubo.cli.status import Status
from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import counted, shorten
from permqubo.formats.grids import Grid, all_symbols, read_grid
from permqubo.formats.permutations import read_entries, read_sequence
from permqubo.formats.problems import looks_like_problem
from permqubo.formats.text import file_name, plain, read_text
from permqubo.permutations.notation import check_base, one_line
from permqubo.qubo.samples import Guarantee
from permqubo.solvers.budget import TIME_LIMIT
from permqubo.verbs import sampling

_SEQUENCE = "Distinct numbers, as 31524, '3 1 5 2 4' or a file."
_WRITTEN_OUT = re.compile(r"(?=.*\d)[\da-fx\s,;.()\[\]{}]+", re.IGNORECASE | re.DOTALL)
_ONE_LINE_GRID = re.compile(r"[0-9A-Z._?*-]{16,}|[0-9A-Za-z._?*-]{81,}")  # unlike a file's name
_BOXES = re.compile(r"(\d{1,4})\s*[x×*,]\s*(\d{1,4})", re.IGNORECASE)


def _text_of(argument: str, what: str, opening: opt.Opening) -> tuple[str, str]:
    if is_file(argument):
        return read_text(argument, reading=opening.reading), file_name(argument)
    return plain(argument), what


def match(
    text: Annotated[str, Argument(metavar="TEXT", help=_SEQUENCE)],
    pattern: Annotated[str, Argument(metavar="PATTERN", help="Likewise. Only its order counts.")],
    opening: opt.Opening,
    solver: Annotated[str, opt.solver_option(matching.SOLVERS)] = "auto",
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    base: opt.Base = None,
    as_json: opt.Json = False,
) -> Status:
    """Print the positions of a pattern in a permutation.

    It prints "avoids", and exits with status 1, only with a proof.
    """
    stopwatch, first = Stopwatch(), check_base(base or 0)
    numbers = read_sequence(*_text_of(text, "the text", opening))
    wanted = read_sequence(*_text_of(pattern, "the pattern", opening))
    with ProgressLine() as progress:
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
    stopwatch.report(outcome, "", f"solver {found.solver}")
    return Status.DONE if found else Status.NO_SOLUTION


def latin(
    opening: opt.Opening,
    grid: Annotated[
        str | None,
        Argument(
            metavar="GRID",
            show_default=False,
            help="A file, with . or _ or nothing for a blank; or all the cells on one line.",
        ),
    ] = None,
    n: Annotated[
        int | None, Option("-n", metavar="N", help="Without a grid: the order of an empty one.")
    ] = None,
    boxes: Annotated[
        str | None,
        Option(
            metavar="3x3|none",
            help="The height and width of a Sudoku's boxes.  "
            "[default: for a grid on one line, or with bars]",
        ),
    ] = None,
    k: Annotated[
        int | None, Option("-k", metavar="K", help="Draw K completions, as uniformly as possible.")
    ] = None,
    count: Annotated[bool, Option("--count", help="Count the completions.")] = False,
    symbols: Annotated[
        str | None, Option(metavar="LIST", help="All the symbols, if the grid lacks some.")
    ] = None,
    solver: Annotated[
        str | None, opt.solver_option(sampling.SOLVERS, "auto; sat for any one completion")
    ] = None,
    guarantee: opt.Guarantee = "none",
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = TIME_LIMIT,
    as_json: opt.Json = False,
    output: opt.Results = None,
) -> None:
    """Draw, complete or count Latin squares and Sudoku."""
    if count and output is not None:
        raise pq.BadInput("-o is for squares, and --count prints one number")
    printer = Printer(opt.Printing(None, as_json, output), [grid] if grid else [])
    stopwatch = Stopwatch()
    cells, drawn_boxes = _grid(grid, n, opening)
    square = LatinSquare(
        cells, all_symbols(cells, symbols), drawn_boxes if boxes is None else _boxes(boxes)
    )
    check_repeats(square)
    if count:
        print_count(square, time_limit, as_json)
        return
    any_will_do = grid is not None and k is None and guarantee == "none"
    with ProgressLine() as progress:
        samples = pq.sample(
            square,
            1 if k is None else k,
            solver=solver or ("sat" if any_will_do else "auto"),
            guarantee=cast(Guarantee, guarantee),  # sample checks it
            seed=seed,
            time_limit=time_limit,
            progress=progress,
        )
    printer.write_squares(square.squares(samples).tolist(), lambda: facts_of(samples))
    report_draws(stopwatch, samples, counted(len(samples), "square"), *printer.written)


def _grid(argument: str | None, n: int | None, opening: opt.Opening) -> Grid:
    if argument is None:
        if n is None:
            raise pq.BadInput("give a grid, or the order of an empty one with -n")
        return blank_grid(n)
    if _ONE_LINE_GRID.fullmatch(argument) and not os.path.exists(argument):  # noqa: PTH110
        grid = read_grid(argument, "the grid")
    else:
        grid = read_grid(read_text(argument, reading=opening.reading), file_name(argument))
    if n not in (None, len(grid.cells)):
        raise pq.BadInput(f"sizes differ: the grid is of order {len(grid.cells)}, not {n}")
    return grid


def _boxes(text: str) -> tuple[int, int] | None:
    if sides := _BOXES.fullmatch(text.strip()):
        return int(sides[1]), int(sides[2])
    if text.lower() != "none":
        raise pq.BadInput(f"--boxes takes a size such as 3x3, or none, not '{shorten(text)}'")
    return None


def draw(
    stating: opt.Stating,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help=".svg, .png or .pdf.")],
    encoding: opt.Encoding = "compact",
    max_terms: opt.MaxTerms = MAX_TERMS,
) -> None:
    """Picture a permutation in its network, or a QUBO's sparsity.

    Give one permutation, such as '[2, 0, 1]' or a file, or state a problem.
    """
    statements, n, base = stating.statements, stating.n, stating.base
    pictures.check_picture(output)
    if statements and len(statements) == 1 and _is_permutation(statements[0], stating):
        first = check_base(base or 0)
        entries = read_entries(
            *_text_of(statements[0], "the permutation", stating.opening), n, first
        )
        row = np.array(one_line(entries, first))
        pictures.save(pictures.network(row, encoding=encoding, base=first), output)
    else:
        pq.draw(stating.stated().problem, output, encoding=encoding, max_terms=max_terms)
    summary(f"wrote {shorten(output, 200)}")


def _is_permutation(argument: str, stating: opt.Stating) -> bool:
    if is_file(argument):
        reading = stating.opening.reading
        return argument == "-" or not looks_like_problem(read_text(argument, reading=reading))
    return bool(_WRITTEN_OUT.fullmatch(plain(argument)))
