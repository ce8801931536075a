"""The arguments and options that commands share."""

from typing import Annotated, Any

from typer import Argument, Option

from permqubo.encodings.registry import ENCODINGS
from permqubo.errors import BadInput, shorten
from permqubo.formats.costs import LAYOUTS
from permqubo.formats.permutations import STYLES


def _choice(*flags: str, purpose: str, names: Any) -> Any:
    return Option(*flags, metavar="NAME", help=f"{purpose}: {', '.join(names)}.")


def solver_option(names: tuple[str, ...]) -> Any:
    return _choice("--solver", purpose="How to solve", names=names)


Statements = Annotated[
    list[str] | None,
    Argument(
        metavar="[CONSTRAINT or FILE]...",
        show_default=False,
        help="Constraints such as 'order(p) == 6', a TOML problem file, or a file of costs or "
        "edges. They are built from p[i], *, ~, **, identity, ==, !=, <, one_of, fixes, "
        "derangement, fixed_points, involution, order, even, odd, commute, conjugate, "
        "cycle_type, contains and discordant.",
    ),
]
Points = Annotated[int | None, Option("-n", metavar="N", help="The number of points.")]
Base = Annotated[
    int | None,
    Option("--base", metavar="0|1", help="What points count from, in and out.  [default: 0]"),
]
Tour = Annotated[
    bool | None,
    Option(
        "--tour/--no-tour",
        show_default=False,
        help="Whether p must be one cycle through all points.  [default: for edges and TSPLIB]",
    ),
]
Layout = Annotated[str, _choice("--layout", purpose="How to read a cost file", names=LAYOUTS)]
Encoding = Annotated[str, _choice("--encoding", purpose="The QUBO", names=[*ENCODINGS, "auto"])]
Style = Annotated[str, _choice("--format", purpose="How to print permutations", names=STYLES)]
Count = Annotated[int, Option("-k", metavar="K", help="How many to draw.")]
Seed = Annotated[int | None, Option("--seed", metavar="INT", help="Makes the run repeatable.")]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="When to give up.")]
MaxTerms = Annotated[int, Option("--max-terms", metavar="INT", help="Refuse a larger QUBO.")]
Sweeps = Annotated[
    int | None, Option("--sweeps", metavar="INT", min=1, help="For each read of sa.")
]
PenaltyWeight = Annotated[
    float | None,
    Option("--penalty-weight", metavar="W", help="With costs: replaces the provably safe weight."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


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
