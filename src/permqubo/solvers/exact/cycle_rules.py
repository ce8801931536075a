"""What constraints on powers of one permutation say about the lengths of its cycles."""

from dataclasses import dataclass, field

import numpy as np

from permqubo.integers import prime_powers
from permqubo.model.constraints import CycleType, FixedPoints, Order, Parity
from permqubo.model.expressions import (
    Equal,
    Expression,
    Power,
    Product,
    Unequal,
    Variable,
    is_identity,
)
from permqubo.model.node import Constraint, Node
from permqubo.permutations.arithmetic import Flags, Ints, residues


def exponent_of(part: Node) -> int | None:
    """The e with `part == p ** e`, in an expression that mentions no other unknown than p."""
    match part:
        case Variable():
            return 1
        case Power(root, exponent):
            inner = exponent_of(root)
            return None if inner is None else inner * exponent
        case Product(factors):
            exponents = [exponent_of(factor) for factor in factors]
            return None if None in exponents else sum(filter(None, exponents))
    return 0 if isinstance(part, Expression) and is_identity(part) else None


def is_about_cycles(constraint: Constraint) -> bool:
    """Whether the cycle type of its one unknown decides it."""
    kinds = Equal | Unequal | FixedPoints | Parity | Order | CycleType
    return isinstance(constraint, kinds) and None not in map(exponent_of, constraint.parts)


@dataclass
class CycleRules:
    """Arrays have one flag for each length from 1 to n."""

    n: int
    allowed: Flags
    demands: list[Flags] = field(default_factory=list)
    """For each, some cycle must have one of the flagged lengths."""
    fixed_counts: set[int] = field(default_factory=set)
    parities: set[bool] = field(default_factory=set)
    types: list[tuple[int, ...]] = field(default_factory=list)

    @classmethod
    def unrestricted(cls, n: int) -> "CycleRules":
        return cls(n, np.ones(n, bool))

    @property
    def contradictory(self) -> bool:
        fixed = max(self.fixed_counts, default=0)
        if fixed > self.n or (fixed and not self.allowed[0]):
            return True
        return len(self.fixed_counts) > 1 or len(self.parities) > 1

    def add(self, constraint: Constraint) -> bool:
        """Take in a constraint that is about cycles. False if these rules cannot express it."""
        exponent, *others = (exponent_of(part) or 0 for part in constraint.parts)
        exponent = abs(exponent - sum(others))
        lengths = np.arange(1, self.n + 1)
        powered = lengths // np.gcd(lengths, residues(exponent, lengths))
        match constraint:
            case Equal():
                self.allowed &= powered == 1
            case Unequal():
                self.demands.append(powered > 1)
            case FixedPoints(_, 0):
                self.allowed &= powered > 1
            case FixedPoints(_, count) if exponent == 1:
                self.fixed_counts.add(count)
            case Parity(_, odd) if exponent % 2:
                self.parities.add(odd)
            case Parity(_, odd):
                self.allowed &= not odd
            case Order(_, order):
                self._add_order(powered, order)
            case CycleType(_, listed) if exponent == 1:
                self.types.append(listed)
            case _:
                return False
        return True

    def _add_order(self, lengths: Ints, order: int) -> None:
        powers = prime_powers(order, self.n)
        if powers is None or sum(powers.values()) > self.n:
            self.allowed[:] = False
            return
        self.allowed &= residues(order, lengths) == 0
        self.demands += [lengths % power == 0 for power in powers.values()]
