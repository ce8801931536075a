"""Sizing a problem before it is built, and choosing between products and lists of cycles.

The compiler runs on a `DryRun`, which counts gates and keeps none. That is done with products
alone, and with lists wherever they are possible; then each list in turn is left out, if it does not
pay. Where the two counts are close, `build` makes both QUBOs and keeps the smaller.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from permqubo.circuit.netlist import DryRun, Netlist, Overflow
from permqubo.encodings.compiler import compile_into
from permqubo.encodings.cycle_rules import optional_lists
from permqubo.encodings.encoding import CyclePlan, Encoding, Purpose
from permqubo.encodings.switched import Switched
from permqubo.integers import bit_width
from permqubo.model.group import Permutation
from permqubo.model.problem import Problem

_MOST_TRIALS = 4
"""Where more permutations could have their cycles listed, it is all of them or none."""
_CLOSE_RATIO = 1.25
_SLACK_TERMS = 20_000
"""Simplification may overturn two counts that differ by less than that ratio and these terms."""


@dataclass(frozen=True)
class Estimate:
    """Counted before simplification, which lowers the variables and mostly the terms."""

    variables: int
    terms: int
    multiplicity: int | None
    culprit: str = ""
    """What takes the most terms."""


class Sized(NamedTuple):
    plan: CyclePlan
    size: Estimate | Overflow

    def fits(self, limit: float) -> bool:
        return isinstance(self.size, Estimate) and self.size.terms <= limit

    def beats(self, other: "Sized") -> bool:
        if isinstance(self.size, Overflow) or isinstance(other.size, Overflow):
            return isinstance(other.size, Overflow)
        return is_smaller(*((each.variables, each.terms) for each in (self.size, other.size)))


def is_smaller(size: tuple[int, int], other: tuple[int, int]) -> bool:
    """In both variables and terms, or at least no larger."""
    return size[0] <= other[0] and size[1] <= other[1]


def _close_to(terms: int) -> float:
    return _CLOSE_RATIO * terms + _SLACK_TERMS


@dataclass(frozen=True)
class Planner:
    """`ceiling` and `room` are those of its dry runs."""

    kind: type[Encoding]
    problem: Problem
    ceiling: float
    room: int = 0

    def best(self, purpose: Purpose, limit: float) -> Sized:
        """The smallest. But a search keeps the products unless they pass the limit on terms."""
        if purpose is Purpose.QUBO:
            plain, listed = self._rivals
        else:
            plain = self.counted(replace(self._plain, purpose=purpose))
            listed = None if plain.fits(limit) else self._listed(plain.plan)
        return listed if listed and listed.beats(plain) else plain

    def close_call(self, limit: float) -> tuple[CyclePlan, CyclePlan] | None:
        """The plans without and with lists, if only building both can tell which is smaller."""
        plain, listed = self._rivals
        if not (listed and plain.fits(limit) and listed.fits(limit)) or plain.size == listed.size:
            return None
        fewer, more = sorted([plain.size.terms, listed.size.terms])
        return (plain.plan, listed.plan) if more <= _close_to(fewer) else None

    @cached_property
    def _rivals(self) -> tuple[Sized, Sized | None]:
        """Products are counted only until they have clearly lost."""
        listed = self._listed(self._plain)
        ceiling = min(self.ceiling, _close_to(listed.size.terms)) if listed else self.ceiling
        return replace(self, ceiling=ceiling).counted(self._plain), listed

    @property
    def _plain(self) -> CyclePlan:
        return CyclePlan(frozenset(self.kind.required_lists(self.problem)))

    @property
    def _groups(self) -> list[frozenset[Permutation]]:
        """Only networks have the choice."""
        return optional_lists(self.problem) if issubclass(self.kind, Switched) else []

    def _listed(self, plain: CyclePlan) -> Sized | None:
        """The best plan with any list that products could do without."""
        if not (groups := self._groups):
            return None
        best = self.counted(replace(plain, listed=plain.listed.union(*groups)))
        if len(groups) > _MOST_TRIALS:
            return best
        for group in groups:
            if fewer := best.plan.listed - group:
                rival = self.counted(replace(plain, listed=fewer))
                best = best if best.beats(rival) else rival
        return best

    def counted(self, plan: CyclePlan) -> Sized:
        dry_run, sizes = DryRun(self.ceiling, self.room), self.problem.sizes.values()
        try:
            # No encoding is smaller than this, and a larger network takes long even to lay out.
            dry_run.foresee(max((8 * n * bit_width(n) ** 2 for n in sizes), default=0))
            self.compiled(plan, dry_run)
        except Overflow as overflow:
            return Sized(plan, overflow)
        size = Estimate(
            dry_run.variable_bound, dry_run.term_bound, dry_run.multiplicity, dry_run.culprit
        )
        return Sized(plan, size)

    def compiled(self, plan: CyclePlan, net: Netlist) -> Encoding:
        encoding = self.kind(self.problem.with_ordered_padding(), net)
        encoding.plan = plan
        compile_into(encoding)
        return encoding
