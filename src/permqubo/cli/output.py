"""Results go to standard output; progress and summaries go to standard error."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from permqubo.errors import shorten, unknown
from permqubo.formats.permutations import STYLES, lines_of
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import cycles
from permqubo.qubo.samples import Samples
from permqubo.solvers.budget import Progress


@contextmanager
def progress_line() -> Iterator[Progress | None]:
    """On a terminal, one line that is rewritten and then removed."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console  # slow to load
    from rich.text import Text

    with Console(stderr=True).status("starting") as status:
        yield lambda doing: status.update(Text(doing))


def note(text: str) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # counts print in full
    try:
        print(json.dumps(document))
    finally:
        sys.set_int_max_str_digits(limit)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def size_text(variables: int, terms: int) -> str:
    return f"{counted(variables, 'variable')}, {counted(terms, 'term')}"


@dataclass(frozen=True)
class Printer:
    """Made at the start of a command, so that a wrong style is refused before any work."""

    style: str
    started: float = field(default_factory=time.perf_counter)

    @classmethod
    def of(cls, style: str, as_json: bool) -> "Printer":
        if style not in STYLES:
            raise unknown("format", style, STYLES)
        return cls("json" if as_json else style)

    @property
    def elapsed(self) -> str:
        return f"{time.perf_counter() - self.started:.1f} s"

    def rows(
        self, values: Values, count: int, base: int, labels: list[str] | None = None, **facts: Any
    ) -> None:
        """`facts` go into the JSON object. With `labels`, cycles use the points' own names."""
        if self.style == "json":
            rows = [
                {name: (each[row] + base).tolist() for name, each in values.items()}
                for row in range(count)
            ]
            print_json({"samples": rows, **facts} | ({"labels": labels} if labels else {}))
        elif labels and self.style == "cycles" and list(values) == ["p"]:
            for row in values["p"]:
                print(
                    "".join(
                        f"({', '.join(shorten(labels[i]) for i in each)})" for each in cycles(row)
                    )
                )
        else:
            sys.stdout.writelines(f"{line}\n" for line in lines_of(values, count, self.style, base))

    def summary(self, samples: Samples, noun: str = "sample") -> None:
        facts = [size_text(*samples.size) if samples.size else "no QUBO was built"]
        facts += [f"solver {samples.solver}", f"guarantee {samples.guarantee}"]
        facts += [] if samples.hit_rate is None else [f"hit rate {samples.hit_rate:.1%}"]
        note(
            f"{counted(len(samples), noun)}: {', '.join(facts)}, {self.elapsed}\n  {samples.reason}"
        )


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
