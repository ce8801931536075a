"""Rules as small updates, once the order of the positions is known.

A sum becomes a running sum, so that one number is remembered and not all its parts. In the lowered
terms a position is the number of the step that fills it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from permqubo.model.operators import Numbers, Operator
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.frontier.operators import ORDERS, TRUTH, is_entry, plain
from permqubo.solvers.exact.frontier.rules import Rules
from permqubo.solvers.exact.frontier.terms import (
    Call,
    Earlier,
    Extreme,
    Known,
    Place,
    Reading,
    Span,
    Term,
    Terms,
    Total,
    below,
)

_MAX_PRECEDENCE_WEIGHT = 2**52


class Lowering:
    """Afterwards `checks` must all hold, and `costs` add up to the objective."""

    def __init__(self, rules: Rules, n: int, order: Ints, effort: Effort) -> None:
        self.n, self.terms = n, Terms(effort)
        self._steps = dict(zip(order.tolist(), range(len(order)), strict=True))
        self._lowered: dict[Term, Term] = {}

        self.checks = [self._term(each) for each in rules.checks]
        for total, limits in rules.limits.items():
            self._add_within(total, limits)
        for line in rules.different:
            self._keep_different([self._term(each) for each in line])
        self.costs: list[Term] = []
        for cost in rules.costs:
            self.costs += self._increments(cost) if isinstance(cost, Total) else [self._term(cost)]

    def _term(self, root: Term) -> Term:
        if root not in self._lowered:
            for term in below([root], self._still_needed):
                if term not in self._lowered:
                    self._lowered[term] = self._lower(term)
        return self._lowered[root]

    def _still_needed(self, term: Term) -> Iterable[Term]:
        """A sum asks for its own parts. Long chains of calls would be too deep for that."""
        return () if term in self._lowered or isinstance(term, Total) else term.operands

    def _lower(self, term: Term) -> Term:
        terms = self.terms
        match term:
            case Known(value):
                return terms.known(value)
            case Reading(position, table):
                return terms.reading(self._steps[position], table)
            case Call(function, settings):
                operands = [self._lowered[each] for each in term.operands]
                return terms.call(function, operands, term.span, *settings)
            case Extreme(function):
                so_far: list[Term] = []
                for group in _by_step(self._lowered[each] for each in term.operands):
                    so_far = [terms.extreme_at_once(function, [*so_far, *group])]
                return so_far[0]
        running: Term = terms.known(0)
        for increment in self._increments(term):
            running = _added(terms, running, increment)
        if running.span == term.span:
            return running
        return terms.call(_clipped, [running], term.span, *term.span)

    # Sums

    def _increments(self, total: Term) -> list[Term]:
        """What each step adds to it."""
        if isinstance(total, Total):
            parts, constant = dict(zip(total.operands, total.weights, strict=True)), total.constant
        else:
            parts, constant = {total: 1}, 0
        weights: dict[Term, int] = defaultdict(int, {self.terms.known(constant): 1})
        for term, weight in self._parts(parts):
            weights[term] += weight
        return [
            self.terms.weighted_sum({each: weights[each] for each in group})
            for group in _by_step(weights)
        ]

    def _parts(self, parts: Mapping[Term, int]) -> Iterable[tuple[Term, int]]:
        precedences: dict[tuple[int, int], int] = {}
        for part, weight in parts.items():
            if isinstance(part, Earlier):
                precedences[part.first, part.second] = weight
            elif isinstance(part, Place):
                is_here = np.arange(self.n) == part.point
                for position, step in self._steps.items():
                    yield self.terms.reading(step, self.terms.tabled(is_here * position)), weight
            else:
                yield self._term(part), weight
        if precedences:
            yield from ((each, 1) for each in self._overtakings(precedences))

    def _overtakings(self, precedences: Mapping[tuple[int, int], int]) -> list[Term]:
        """This takes the positions in their own order."""
        if sum(map(abs, precedences.values())) > _MAX_PRECEDENCE_WEIGHT:
            raise TooMuchWork("a partial sum could overflow")
        points, places = np.unique(list(precedences), return_inverse=True)
        matrix = np.zeros((len(points), len(points)), np.int64)
        matrix[tuple(places.reshape(-1, 2).T)] = list(precedences.values())
        tables = self.terms.tabled(points), self.terms.tabled(matrix)
        return [self.terms.overtaken(step, *tables) for step in range(self.n)]

    def _add_within(self, total: Term, limits: Span) -> None:
        """Drop the running sums that cannot end within the limits, and merge those that must."""
        terms, (least, most) = self.terms, limits
        increments = self._increments(total)
        rest_low, rest_high = (sum(each.span[end] for each in increments) for end in (0, 1))
        binds_below, binds_above = least > total.span[0], most < total.span[1]
        running: Term = terms.known(0)
        for increment in increments:
            running = _added(terms, running, increment)
            rest_low, rest_high = rest_low - increment.span[0], rest_high - increment.span[1]
            low, high = (
                max(running.span[0], least - rest_high),
                min(running.span[1], most - rest_low),
            )
            if low > high:
                self.checks.append(terms.known(0))
                return
            if (low, high) != running.span:
                self.checks.append(terms.call(_is_between, [running], TRUTH, low, high))
            if not binds_below:
                low = min(high, max(low, most - rest_high))
            elif not binds_above:
                high = max(low, min(high, least - rest_low))
            if (low, high) != running.span:
                running = terms.call(_clipped, [running], (low, high), low, high)

    def _keep_different(self, line: Sequence[Term]) -> None:
        """Remember the set of the values so far, but only of those that can come again."""
        terms = self.terms
        line = sorted(line, key=lambda each: each.last)
        least = min(each.span[0] for each in line)
        possible = [
            (2 << high - least) - (1 << low - least) for low, high in (it.span for it in line)
        ]
        seen: Term = terms.known(0)
        for place, value in enumerate(line):
            self.checks.append(terms.call(_lacks, [seen, value], TRUTH, least))
            later = int(np.bitwise_or.reduce([0, *possible[place + 1 :]]))
            seen = terms.call(_with_value, [seen, value], (0, later), least, later)


class RankLowering(Lowering):
    """For rules that only compare entries. A step chooses a rank among the points that are left.

    Of a placed entry it remembers how many of those left are below it.
    """

    @staticmethod
    def suits(rules: Rules) -> bool:
        needed = below(rules.roots, lambda term: () if _is_comparison(term) else term.operands)
        has_comparison = any(map(_is_comparison, needed))
        return has_comparison and not any(
            isinstance(it, Reading | Place | Earlier) for it in needed
        )

    def __init__(self, rules: Rules, n: int, order: Ints, effort: Effort) -> None:
        self._lower_left: dict[int, list[Term]] = {}
        super().__init__(rules, n, order, effort)

    def _still_needed(self, term: Term) -> Iterable[Term]:
        return () if _is_comparison(term) else super()._still_needed(term)

    def _lower(self, term: Term) -> Term:
        if not _is_comparison(term):
            return super()._lower(term)
        low, high = (self._steps[each.last] for each in term.operands)
        if low < high:
            return plain(
                self.terms, Operator.LESS_EQUAL, self._left_below(low, high), self._rank(high)
            )
        return plain(self.terms, Operator.LESS, self._rank(low), self._left_below(high, low))

    def _rank(self, step: int) -> Term:
        return self._left_below(step, step + 1)

    def _left_below(self, step: int, later: int) -> Term:
        """Before the later step, how many of the points left are below the entry of this one."""
        terms = self.terms
        if step not in self._lower_left:
            ranks = np.arange(self.n).clip(max=self.n - step - 1)
            self._lower_left[step] = [terms.reading(step, terms.tabled(ranks))]
        chain = self._lower_left[step]
        for passed in range(step + len(chain), later):
            span = (0, self.n - passed - 1)
            chain.append(terms.call(_after_taking, [chain[-1], self._rank(passed)], span))
        return chain[later - step - 1]

    def _parts(self, parts: Mapping[Term, int]) -> Iterable[tuple[Term, int]]:
        """An entry that is compared with all later ones alike adds its rank, as in inversions."""
        groups: dict[tuple[int, int, bool], dict[int, Term]] = defaultdict(dict)
        for part in filter(_is_comparison, parts):
            low, high = (self._steps[each.last] for each in part.operands)
            groups[min(low, high), parts[part], high < low][max(low, high)] = part
        others = dict(parts)
        for (step, weight, counts_lower), group in groups.items():
            if len(group) == self.n - step - 1:
                yield self._rank(step), weight if counts_lower else -weight
                yield self.terms.known(0 if counts_lower else len(group)), weight
                for part in group.values():
                    del others[part]
        yield from super()._parts(others)


def _is_comparison(term: Term) -> bool:
    """Of the entries at two positions."""
    if not isinstance(term, Call) or term.function not in ORDERS:
        return False
    return all(isinstance(each, Reading) and is_entry(each) for each in term.operands)


def _by_step(terms: Iterable[Term]) -> list[list[Term]]:
    groups = defaultdict(list)
    for term in terms:
        groups[term.last].append(term)
    return [groups[step] for step in sorted(groups)]


def _added(terms: Terms, running: Term, increment: Term) -> Term:
    if isinstance(running, Known):
        return terms.weighted_sum({increment: 1}, running.value)
    return terms.weighted_sum({running: 1, increment: 1})


def _is_between(low: int, high: int, values: Numbers) -> Numbers:
    return (values >= low) & (values <= high)


def _clipped(low: int, high: int, values: Numbers) -> Numbers:
    return np.asarray(np.minimum(np.maximum(values, low), high))


def _lacks(least: int, seen: Numbers, value: Numbers) -> Numbers:
    return np.asarray(seen >> value - least & 1 == 0)


def _with_value(least: int, kept: int, seen: Numbers, value: Numbers) -> Numbers:
    return np.asarray((seen | 1 << value - least) & kept)


def _after_taking(lower_left: Numbers, rank: Numbers) -> Numbers:
    return np.asarray(lower_left - (rank < lower_left))
