"""Results go to standard output, or to the file of -o."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from permqubo.cli.messages import detail, note, size_text, summary
from permqubo.cli.options import Printing
from permqubo.errors import BadInput, counted, shorten, unknown
from permqubo.formats.results import (
    STYLES,
    Facts,
    Square,
    check_results_path,
    text_of,
    text_of_squares,
    write_results,
    write_squares,
)
from permqubo.formats.text import file_and_part
from permqubo.qubo.rows import Rows
from permqubo.qubo.samples import Samples, guarantee_text


def print_json(document: dict[str, Any]) -> None:
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # counts print in full
    try:
        print(json.dumps(document))
    finally:
        sys.set_int_max_str_digits(limit)


class Stopwatch:
    def __init__(self) -> None:
        self._started = time.perf_counter()

    def report(self, outcome: str, reason: str, *facts: str) -> None:
        """One line. Of the reason, all but its first line is left to --verbose."""
        headline, _, details = reason.partition("\n")
        elapsed = f"{time.perf_counter() - self._started:.1f} s"
        rest = "; ".join(filter(None, [headline, ", ".join([*facts, elapsed])]))
        summary(f"{outcome}: {rest}")
        detail(details)


def facts_of(samples: Samples) -> dict[str, Any]:
    variables, terms = samples.size or (None, None)
    return {
        "guarantee": samples.guarantee,
        "solver": samples.solver,
        "reason": samples.reason,
        "variables": variables,
        "terms": terms,
        "hit_rate": samples.hit_rate,
    }


def report_draws(stopwatch: Stopwatch, samples: Samples, drawn: str, *more: str) -> None:
    """`drawn` is such as "5 squares"."""
    facts = [f"solver {samples.solver}"]
    facts.append(size_text(*samples.size) if samples.size else "no QUBO was built")
    if samples.hit_rate is not None:
        facts.append(f"hit rate {samples.hit_rate:.1%}")
    stopwatch.report(f"{drawn}, {guarantee_text(samples.guarantee)}", samples.reason, *facts, *more)


class Draws:
    """Batches of samples as they pass, and what can be said of them all afterwards."""

    def __init__(self, batches: Iterable[Samples]) -> None:
        self._batches = batches
        self._count = 0
        self._stopwatch = Stopwatch()

    def __iter__(self) -> Iterator[Samples]:
        for batch in self._batches:
            self._count += len(batch)
            self._last = batch
            yield batch

    def facts(self) -> dict[str, Any]:
        return facts_of(self._last)

    def report(self, *more: str) -> None:
        report_draws(self._stopwatch, self._last, counted(self._count, "sample"), *more)


class Printer:
    """Made before the work, so that a wrong style or file is refused at once."""

    def __init__(
        self, printing: Printing, inputs: Iterable[str], count: int = 1, pipes_numbers: bool = False
    ) -> None:
        if printing.style is not None and printing.style not in STYLES:
            raise unknown("format", printing.style, STYLES)
        self._style = "json" if printing.as_json else printing.style
        self._path, self._pipes_numbers = printing.output, pipes_numbers
        if self._path is not None:
            check_results_path(self._path, count)
            check_no_input(self._path, inputs)
            if self._style and not self._path.lower().endswith(f".{self._style}"):
                raise BadInput("the suffix of -o gives the format: leave out --format and --json")

    @property
    def written(self) -> list[str]:
        """For the summary."""
        return [f"wrote {shorten(self._path, 200)}"] if self._path else []

    def write(
        self, batches: Iterable[Rows], facts: Facts, as_tours: bool = False, comment: str = ""
    ) -> None:
        """`comment` goes first, in the styles that have comments."""
        if self._path:
            write_results(self._path, batches, facts)
            return
        batches = iter(batches)
        first = next(batches)
        style = self._style or _usual_style(first, as_tours)
        if comment and style not in ("csv", "json"):
            print(f"# {comment}")
        if style == "csv" and first.names:
            note("--format csv prints numbers; for the names, write a file with -o FILE.csv")
        batches = chain([first], batches)
        is_padded = any(names.padding for names in first.names.values())
        if style == "cycles" and self._pipes_numbers and not (is_padded or sys.stdout.isatty()):
            batches = (replace(rows, names={}) for rows in batches)
        sys.stdout.writelines(text_of(batches, style, facts))

    def write_squares(self, squares: Sequence[Square], facts: Facts) -> None:
        if self._path:
            write_squares(self._path, squares, facts)
        else:
            sys.stdout.write(text_of_squares(squares, self._style or "csv", facts))


def check_no_input(output: str, inputs: Iterable[str]) -> None:
    for path in inputs:
        with suppress(OSError):  # one of them is no file
            if Path(output).samefile(file_and_part(path)[0]):
                raise BadInput(f"{shorten(output)} is an input: give -o another name")


def _usual_style(rows: Rows, as_tours: bool) -> str:
    if as_tours:
        return "cycles"
    return "names" if rows.names and sys.stdout.isatty() else "line"
