"""The conditions and the objective as terms, sorted by how early each can rule a prefix out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from permqubo.model.arrays import AllDifferent, Array
from permqubo.model.operators import Operator
from permqubo.solvers.exact.frontier.operators import ORDERS, apply
from permqubo.solvers.exact.frontier.terms import (
    Call,
    Earlier,
    Extreme,
    Known,
    Span,
    Term,
    Terms,
    Total,
)
from permqubo.solvers.exact.frontier.unrolling import Unroller

MASK_BITS = 62
_FEW_DIFFERENT = 5
"""Up to this many values that must differ are remembered one by one, and more as a set."""


@dataclass
class Rules:
    terms: Terms
    checks: list[Term] = field(default_factory=list)
    limits: dict[Term, Span] = field(default_factory=dict)
    """Sums that must end in a range."""
    different: list[list[Term]] = field(default_factory=list)
    """Integers that must all differ, from a range that fits a bit mask."""
    costs: list[Term] = field(default_factory=list)

    @classmethod
    def of(
        cls, unroller: Unroller, conditions: Iterable[Array], summands: Iterable[Array]
    ) -> "Rules":
        rules = cls(unroller.terms)
        for condition in conditions:
            for place in range(condition.size):
                if isinstance(condition, AllDifferent) and _fits_a_mask(
                    line := unroller.line(condition.source, place)
                ):
                    rules.different.append(line)
                else:
                    rules._require(unroller.element(condition, place))
        rules._gather_precedences()
        costs = [term for summand in summands for term in unroller.elements(summand)]
        whole = rules.terms.total((each, 1) for each in costs if not each.is_real)
        rules.costs = [whole, *(each for each in costs if each.is_real)]
        return rules

    @property
    def roots(self) -> list[Term]:
        different = (term for line in self.different for term in line)
        return [*self.checks, *self.limits, *different, *self.costs]

    def _require(self, truth: Term) -> None:
        match truth:
            case Known(1):
                pass
            case Extreme(np.minimum):
                for each in truth.operands:
                    self._require(each)
            case Call(Operator.NOT, operands=(Extreme(np.maximum) as denied,)):
                for each in denied.operands:
                    self._require(apply(self.terms, Operator.NOT, each))
            case Call(Operator.EQUAL, operands=(Total() as total, Known(value))):
                self._limit(total, value, value)
            case Call(order, operands=(left, Known(value))) if order in ORDERS:
                most = value - (order is Operator.LESS)
                match left:
                    case Total():
                        self._limit(left, -inf, most)
                    case Call(Operator.ABSOLUTE, operands=(Total() as total,)):
                        self._limit(total, -most, most)
                    case _:
                        self.checks.append(truth)
            case _:
                self.checks.append(truth)

    def _limit(self, total: Term, least: float, most: float) -> None:
        """Limits on one sum meet, whatever its constant and its sign."""
        assert isinstance(total, Total)
        sign = 1 if total.weights[0] > 0 else -1
        bare = self.terms.total([(total, sign)], -sign * total.constant)
        ends = [sign * (end - total.constant) for end in (least, most)][::sign]
        low, high = self.limits.get(bare, bare.span)
        self.limits[bare] = max(low, ends[0]), min(high, ends[1])

    def _gather_precedences(self) -> None:
        """As one count of those that are broken."""
        precedences = [each for each in self.checks if isinstance(each, Earlier)]
        if precedences:
            broken = ((self.terms.earlier(each.second, each.first), 1) for each in precedences)
            self._limit(self.terms.total(broken), 0, 0)
            self.checks = [each for each in self.checks if not isinstance(each, Earlier)]


def _fits_a_mask(line: Sequence[Term]) -> bool:
    width = max(each.span[1] for each in line) - min(each.span[0] for each in line)
    return len(line) > _FEW_DIFFERENT and width < MASK_BITS
