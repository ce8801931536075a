"""Constraints on permutations as small, sparse QUBOs: build them, solve them, sample uniformly.

The names in `__all__` here and in `permqubo.circuit` are the public interface.
"""

from typing import TYPE_CHECKING, Any

from permqubo import circuit
from permqubo.applications.matching import Match, match
from permqubo.errors import BadInput, Error, GaveUp, NoSolution, SizeLimit
from permqubo.formats.exports import export
from permqubo.formats.maps import decode
from permqubo.formats.problems import load
from permqubo.formats.syntax import parse
from permqubo.model.costs import cost
from permqubo.model.expressions import identity
from permqubo.model.problem import Problem
from permqubo.model.vocabulary import (
    commute,
    conjugate,
    constant,
    contains,
    cycle_type,
    derangement,
    discordant,
    even,
    fixed_points,
    fixes,
    involution,
    odd,
    one_of,
    order,
    permutation,
)
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.samples import Samples
from permqubo.solvers.auditing import Audit, audit
from permqubo.solvers.comparison import Comparison, compare
from permqubo.solvers.counting import count
from permqubo.solvers.optimization import Optimum, optimize
from permqubo.solvers.sampling import sample
from permqubo.solvers.verification import Verification, verify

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
    "audit",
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
    "decode",
    "derangement",
    "discordant",
    "even",
    "export",
    "fixed_points",
    "fixes",
    "identity",
    "involution",
    "load",
    "match",
    "odd",
    "one_of",
    "optimize",
    "order",
    "parse",
    "permutation",
    "sample",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "CircuitSampler":  # it loads dimod and Numba, which most commands do without
        from permqubo.solvers.circuit.sampler import CircuitSampler

        return CircuitSampler
    raise AttributeError(f"module 'permqubo' has no attribute {name!r}")
