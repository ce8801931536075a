"""The arguments and options that commands share.

Those that always come together are the fields of a dataclass. A command takes the whole group as
one parameter, and `command.as_command` spreads it out for Typer.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

from permqubo.cli.inputs import Stated, data_file, stated
from permqubo.encodings.registry import CHOICES, ENCODINGS
from permqubo.errors import BadInput, shorten
from permqubo.formats.costs import LAYOUTS
from permqubo.formats.reading import Reading
from permqubo.formats.results import STYLES, SUFFIXES
from permqubo.formats.stating import Parts
from permqubo.qubo.samples import GUARANTEES


def _choice(flag: str, purpose: str, names: Iterable[str], default: str = "") -> Any:
    remark = f"  [default: {default}]" if default else ""
    return Option(flag, metavar="NAME", help=f"{purpose}: {', '.join(names)}.{remark}")


def solver_option(names: Iterable[str], default: str = "") -> Any:
    return _choice("--solver", "How to solve", names, default)


def _encoding_option(default: str = "") -> Any:
    return _choice("--encoding", "The QUBO", [*ENCODINGS, *CHOICES], default)


Base = Annotated[
    int | None,
    Option("--base", metavar="0|1", help="What points count from, in and out.  [default: 0]"),
]
Encoding = Annotated[str, _encoding_option()]
SolverEncoding = Annotated[str | None, _encoding_option("one that suits the solver")]
Count = Annotated[int, Option("-k", metavar="K", help="How many to draw.")]
Seed = Annotated[int | None, Option("--seed", metavar="INT", help="Makes the run repeatable.")]
Guarantee = Annotated[str, _choice("--guarantee", "The weakest that will do", GUARANTEES)]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="When to give up.")]
MaxTerms = Annotated[int, Option("--max-terms", metavar="INT", help="Refuse a larger QUBO.")]
Sweeps = Annotated[
    int | None, Option("--sweeps", metavar="INT", min=1, help="For each read of sa.")
]
MaxCalls = Annotated[
    int | None,
    Option("--max-calls", metavar="INT", min=1, help="The most calls to sa or tabu, in all."),
]
PenaltyWeight = Annotated[
    float | None,
    Option("--penalty-weight", metavar="W", help="With costs: replaces the provably safe weight."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Results = Annotated[
    str | None,
    Option("-o", "--output", metavar="FILE", help=f"Write a file: {', '.join(SUFFIXES)}."),
]
Verbose = Annotated[
    bool, Option("-v", "--verbose", help="Also say which solvers were passed over, and why.")
]


def _either(name: str, purpose: str, default: str = "by the file's structure") -> Any:
    help_text = f"{purpose}  [default: {default}]"
    return Option(f"--{name}/--no-{name}", show_default=False, help=help_text)


@dataclass(frozen=True)
class Opening:
    """How a file becomes text."""

    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="Which sheet of a workbook to read.")
    ] = None
    code_page: Annotated[
        str | None,
        Option("--code-page", metavar="NAME", help="For text that is not Unicode, such as cp1250."),
    ] = None

    @property
    def reading(self) -> Reading:
        return Reading(self.sheet, self.code_page)


@dataclass(frozen=True, kw_only=True)
class Stating:
    """All that states a problem."""

    statements: Annotated[
        list[str] | None,
        Argument(
            metavar="CONSTRAINT or FILE",
            show_default=False,
            help="Constraints such as 'order(p) == 6' or 'p[1:] != p[:-1] + 1', "
            "a TOML problem file, or a file of costs or edges.",
        ),
    ] = None
    n: Annotated[int | None, Option("-n", metavar="N", help="The number of points.")] = None
    data: Annotated[
        list[str] | None,
        Option(
            "--data",
            metavar="[NAME=]FILE",
            help="An array for the constraints to use. Without NAME, each column is an array "
            "called by its header, and the first names the points. May be repeated.",
        ),
    ] = None
    minimize: Annotated[
        str | None,
        Option("--minimize", metavar="NUMBER", help="An objective, such as 'inversions(p)'."),
    ] = None
    maximize: Annotated[
        str | None, Option("--maximize", metavar="NUMBER", help="An objective to make largest.")
    ] = None
    base: Base = None
    tour: Annotated[
        bool | None,
        _either("tour", "Whether p must be one cycle through all points.", "for edges and TSPLIB"),
    ] = None
    layout: Annotated[str, _choice("--layout", "How to read a cost file", LAYOUTS)] = "auto"
    name_column: Annotated[
        str | None,
        Option("--name-column", metavar="HEADING", help="Which column of --data names the points."),
    ] = None
    header: Annotated[
        bool | None, _either("header", "Whether a table's first row names its columns.")
    ] = None
    labels: Annotated[
        bool | None, _either("labels", "Whether its first column names its rows.")
    ] = None
    totals: Annotated[
        bool | None, _either("totals", "Whether its last row or column holds totals.")
    ] = None
    opening: Opening

    def stated(self, needs_costs: bool = False, ignores_costs: bool = False) -> Stated:
        margins = {"header": self.header, "labels": self.labels, "totals": self.totals}
        reading = Reading(
            self.opening.sheet, self.opening.code_page, name_column=self.name_column, **margins
        )
        options = Parts(
            n=self.n,
            base=self.base,
            minimize=self.minimize,
            maximize=self.maximize,
            data=[data_file(each, reading) for each in self.data or ()],
            reading=reading,
            ignores_costs=ignores_costs,
        )
        return stated(self.statements or (), options, self.tour, self.layout, needs_costs)


@dataclass(frozen=True)
class Printing:
    """Where permutations go, and in which style."""

    style: Annotated[
        str | None,
        _choice(
            "--format",
            "How to print permutations",
            STYLES,
            "line; cycles for the tours of optimize; on a terminal, names if there are any",
        ),
    ] = None
    as_json: Json = False
    output: Results = None


def sampler_options(solver: str, sweeps: int | None) -> dict[str, int] | None:
    if sweeps and solver != "sa":
        raise BadInput("--sweeps is for --solver sa")
    return {"num_sweeps": sweeps} if sweeps else None


def seed_or_system(text: str | None) -> Any:
    try:
        return text if text in (None, "system") else int(str(text))
    except ValueError:
        raise BadInput(
            f"a seed is a whole number or 'system', not '{shorten(str(text))}'"
        ) from None
