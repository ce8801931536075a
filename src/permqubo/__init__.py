"""Constraints on permutations as small, sparse QUBOs: build them, solve them, sample uniformly.

The names in `__all__` here and in `permqubo.circuit` are the public interface.
"""

from typing import TYPE_CHECKING, Any

from permqubo import circuit
from permqubo.applications.latin import latin_square, sudoku
from permqubo.applications.matching import Match, match
from permqubo.applications.pictures import draw
from permqubo.applications.tournaments import round_robin
from permqubo.checks.auditing import Audit, audit
from permqubo.checks.comparison import Comparison, compare
from permqubo.checks.verification import Verification, verify
from permqubo.errors import BadInput, Error, GaveUp, NoSolution, SizeLimit
from permqubo.formats.exports import export
from permqubo.formats.maps import decode
from permqubo.formats.stating import load
from permqubo.formats.syntax import parse
from permqubo.language.costs import cost
from permqubo.language.functions import (
    all_different,
    array,
    frequencies,
    implies,
    one_of,
    roll,
    stack,
    where,
)
from permqubo.language.permutations import constant, identity, permutation
from permqubo.language.rules import (
    avoids,
    commute,
    conjugate,
    contains,
    cycle_type,
    derangement,
    discordant,
    even,
    fixes,
    involution,
    odd,
    order,
)
from permqubo.language.statistics import (
    cycles,
    descents,
    differential_uniformity,
    fixed_points,
    inversions,
    nonlinearity,
)
from permqubo.model.problem import Problem
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.samples import Samples
from permqubo.verbs.counting import count
from permqubo.verbs.optimization import Optimum, optimize
from permqubo.verbs.sampling import sample

if TYPE_CHECKING:
    from permqubo.solvers.circuit.sampler import CircuitSampler

__all__ = [
    "Audit",
    "BadInput",
    "CircuitSampler",
    "Comparison",
    "Error",
    "GaveUp",
    "Match",
    "NoSolution",
    "Optimum",
    "Problem",
    "Qubo",
    "Samples",
    "SizeLimit",
    "Verification",
    "all_different",
    "array",
    "audit",
    "avoids",
    "build",
    "circuit",
    "commute",
    "compare",
    "conjugate",
    "constant",
    "contains",
    "cost",
    "count",
    "cycle_type",
    "cycles",
    "decode",
    "derangement",
    "descents",
    "differential_uniformity",
    "discordant",
    "draw",
    "even",
    "export",
    "fixed_points",
    "fixes",
    "frequencies",
    "identity",
    "implies",
    "inversions",
    "involution",
    "latin_square",
    "load",
    "match",
    "nonlinearity",
    "odd",
    "one_of",
    "optimize",
    "order",
    "parse",
    "permutation",
    "roll",
    "round_robin",
    "sample",
    "stack",
    "sudoku",
    "verify",
    "where",
]

__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name == "CircuitSampler":  # it loads dimod and Numba, which most commands do without
        from permqubo.solvers.circuit.sampler import CircuitSampler

        return CircuitSampler
    raise AttributeError(f"module 'permqubo' has no attribute {name!r}")
