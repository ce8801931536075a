"""Choosing an encoding, and sizing a problem in it before anything is built."""

from dataclasses import dataclass

from permqubo.circuit.netlist import Netlist, Overflow, Tally
from permqubo.encodings.compact import CompactEncoding
from permqubo.encodings.lowering import Lowering
from permqubo.encodings.one_hot import OneHotEncoding
from permqubo.encodings.paper import PaperEncoding
from permqubo.encodings.smooth import SmoothEncoding
from permqubo.encodings.splitter import SplitterEncoding
from permqubo.encodings.waksman import WaksmanEncoding
from permqubo.encodings.walls import DomainWallEncoding, DualMatrixEncoding
from permqubo.errors import BadInput, SizeLimit, shorten, unknown
from permqubo.integers import bit_width, digits, whole
from permqubo.model.node import Node
from permqubo.model.problem import Problem

MAX_TERMS = 20_000_000

ENCODINGS: dict[str, type[Lowering]] = {
    encoding.name: encoding
    for encoding in (
        CompactEncoding,
        SplitterEncoding,
        WaksmanEncoding,
        SmoothEncoding,
        PaperEncoding,
        OneHotEncoding,
        DomainWallEncoding,
        DualMatrixEncoding,
    )
}


@dataclass(frozen=True)
class Estimate:
    """Counted before simplification, which lowers the variables and mostly the terms."""

    variables: int
    terms: int
    multiplicity: int | None


def unsupported_part(problem: Problem, encoding: str) -> Node | None:
    parts = [*problem.constraints, *([problem.minimize] if problem.minimize else [])]
    return next((part for part in parts if not ENCODINGS[encoding].supports(part)), None)


def supporting(problem: Problem) -> list[str]:
    return [name for name in ENCODINGS if unsupported_part(problem, name) is None]


def estimate(problem: Problem, encoding: str, ceiling: float) -> Estimate:
    """Count without building. Raises `Overflow` soon after the terms pass `ceiling`."""
    tally = Tally(ceiling)
    # No encoding is smaller than this, and a larger network takes long even to lay out.
    tally.foresee(max((8 * n * bit_width(n) ** 2 for n in problem.sizes.values()), default=0))
    ENCODINGS[encoding](problem, tally).run()
    return Estimate(tally.variable_bound, tally.term_bound, tally.multiplicity)


def lower(problem: Problem, encoding: str, max_terms: int = MAX_TERMS) -> Lowering:
    check_encoding(encoding)
    if (part := unsupported_part(problem, encoding)) is not None:
        raise BadInput(
            f"the {encoding} encoding lacks {part.brief(problem.base)}; "
            f"use one of {', '.join(supporting(problem))}"
        )
    check_size(problem, encoding, max_terms)
    lowering = ENCODINGS[encoding](problem, Netlist())
    lowering.run()
    return lowering


def check_encoding(encoding: str) -> None:
    if not isinstance(encoding, str) or encoding not in (*ENCODINGS, "auto"):
        raise unknown("encoding", encoding, [*ENCODINGS, "auto"])


def check_size(problem: Problem, encoding: str, max_terms: int) -> None:
    limit = whole(max_terms, "the limit on terms", least=0)
    try:
        terms, extent = estimate(problem, encoding, max(2 * limit, MAX_TERMS)).terms, "about"
    except Overflow as overflow:
        terms, extent = overflow.args[0], "more than"
    if terms > limit:
        amount = f"{terms:,}" if terms < 10**18 else shorten(digits(terms), 30)
        raise SizeLimit(
            f"the {encoding} QUBO would have {extent} {amount} terms, over the limit of "
            f"{limit:,}; raise it with --max-terms (max_terms in Python)"
        )
