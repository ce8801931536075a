"""What the conditions on one permutation say about the lengths of its cycles.

Fixed points, cycles and parity, of any power, are sums over the cycles of a weight that depends
only on the length. A condition on one such sum is tabulated for every total, so its spelling does
not matter. Orders and cycle types are several conditions of that kind.

>>> import permqubo as pq
>>> p = pq.permutation("p", 6)
>>> rules = cycle_rules(6, [pq.derangement(p * p).node, (pq.cycles(p) > 1).node])
>>> rules.lengths.tolist(), rules.tallies[0].accepted.tolist()
([3, 4, 5, 6], [False, False, True])
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from permqubo.analysis.views import exponent_of
from permqubo.integers import prime_powers
from permqubo.model.arrays import Array, Elementwise, Entries, Lookup, Reduce, Table
from permqubo.model.group import Permutation
from permqubo.model.node import Node
from permqubo.model.operations import as_take
from permqubo.model.operators import Numbers, Operator
from permqubo.model.properties import Conjugate, CycleCount, Equal, HasCycleType, HasOrder, Odd
from permqubo.permutations.arithmetic import Flags, Ints, residues

_MAX_CELLS = 1 << 24


@dataclass(frozen=True, eq=False)
class Tally:
    """A sum over the cycles that must come to an accepted total."""

    weights: Ints
    """What a cycle adds, by its length from 0 to n."""
    accepted: Flags
    """By the total. The last flag stands for all greater totals too, unless the total wraps."""
    wraps: bool = False

    def reduced(self, totals: Ints) -> Ints:
        """Totals as places in `accepted`."""
        states = len(self.accepted)
        return totals % states if self.wraps else np.minimum(totals, states - 1)


@dataclass(eq=False)
class CycleRules:
    n: int
    allowed: Flags
    """By the length, from 0 to n."""
    tallies: list[Tally] = field(default_factory=list)
    cycle_type: tuple[int, ...] | None = None
    """Longest first, if a rule gives it. It may still break the other rules."""
    covered: list[Array] = field(default_factory=list)
    """The conditions that together say the same as these rules."""

    @property
    def lengths(self) -> Ints:
        """Those that are allowed, ascending. There are none if the rules plainly clash."""
        return np.flatnonzero(self.allowed)

    def admit(self, lengths: Ints) -> Flags:
        """For each row of cycle lengths, padded with zeros, whether it obeys the rules."""
        fits = (self.allowed[lengths] | (lengths == 0)).all(axis=1)
        for tally in self.tallies:
            fits &= tally.accepted[tally.reduced(tally.weights[lengths].sum(axis=1))]
        if self.cycle_type:
            wanted = list(self.cycle_type)
            fits &= [sorted(row[row > 0].tolist(), reverse=True) == wanted for row in lengths]
        return np.asarray(fits)


def cycle_rules(n: int, truths: Iterable[Array]) -> CycleRules:
    """From conditions that all mention the same single unknown."""
    rules = CycleRules(n, np.arange(n + 1) > 0)
    piecemeal: dict[tuple[int, int, bool], list[tuple[Array, Ints]]] = defaultdict(list)
    for truth in truths:
        if agreement := _agreement(truth):
            piecemeal[agreement[:3]].append((truth, agreement.places))
        elif _add(rules, truth):
            rules.covered.append(truth)
    for (left, right, is_equal), pieces in piecemeal.items():
        places = np.concatenate([each for _, each in pieces], axis=None)
        if np.bincount(places, minlength=n).all():
            rules.allowed &= (_fixed_points(n, left - right) > 0) == is_equal
            rules.covered += [truth for truth, _ in pieces]
    if np.array_equal(rules.lengths, [n]):
        _set_type(rules, (n,))
    return rules


def is_about_cycles(truth: Array) -> bool:
    """Whether the cycle type of its one unknown decides it, even if no rules can express it."""
    if isinstance(truth, Equal | Odd | CycleCount | HasOrder | HasCycleType | Conjugate):
        return all(_exponent(part) is not None for part in truth.parts)
    if _is_total_agreement(truth):
        return True
    return all(isinstance(part, Array) and is_about_cycles(part) for part in truth.parts)


def _exponent(part: Node) -> int | None:
    return exponent_of(part) if isinstance(part, Permutation) else None


# Conditions as rules


def _add(rules: CycleRules, truth: Array) -> bool:
    """False if the rules cannot express it."""
    match truth:
        case HasOrder(permutation, order) if (exponent := exponent_of(permutation)) is not None:
            _add_order(rules, exponent, order)
        case HasCycleType(permutation, lengths) if exponent_of(permutation) in (1, -1):
            _set_type(rules, lengths)
        case HasCycleType(permutation, lengths) if exponent := exponent_of(permutation):
            _add_type_of_power(rules, exponent, lengths)
        case _:
            if not (found := _by_total(truth, rules.n, {})):
                return False
            accepted = np.asarray(found.values.reshape(rules.n + 1, -1).all(axis=1))
            _add_tally(rules, found.weights, accepted)
    return True


def _add_tally(rules: CycleRules, weights: Ints, accepted: Flags) -> None:
    lengths = np.arange(rules.n + 1)
    counts_points = ((weights == 0) | (weights == lengths)).all()
    if counts_points and len(_trimmed(accepted[::-1])) == 2:
        # "All of these points" is "none of the others", and "not all" is "some of the others".
        weights, accepted = lengths - weights, accepted[::-1]
    short = _trimmed(accepted)
    if not accepted.any():
        rules.allowed[:] = False
    elif short.tolist() == [True, False]:
        rules.allowed &= weights == 0
    elif (weights[1:] == 1).all() and accepted[1] and not accepted[2:].any():
        _set_type(rules, (rules.n,))
    elif len(short) > 2 and (accepted[2:] == accepted[:-2]).all():
        rules.tallies.append(Tally(weights % 2, accepted[:2], wraps=True))
    elif len(short) > 1:
        rules.tallies.append(Tally(np.minimum(weights, len(short) - 1), short))


def _trimmed(accepted: Flags) -> Flags:
    """Up to the first flag that all later ones repeat."""
    return accepted[: np.flatnonzero(accepted != accepted[-1]).max(initial=-1) + 2]


def _set_type(rules: CycleRules, lengths: tuple[int, ...]) -> None:
    rules.allowed &= np.bincount(lengths, minlength=rules.n + 1) > 0
    if rules.cycle_type not in (None, lengths):
        rules.allowed[:] = False
    rules.cycle_type = lengths


def _add_order(rules: CycleRules, exponent: int, order: int) -> None:
    powers = prime_powers(order, rules.n)
    if powers is None or sum(powers.values()) > rules.n:
        rules.allowed[:] = False
        return
    powered = _powered(rules.n, exponent)
    rules.allowed &= residues(order, np.maximum(powered, 1)) == 0
    for power in powers.values():
        supplies = (powered > 0) & (powered % power == 0)
        rules.tallies.append(Tally(supplies.astype(np.int64), np.array([False, True])))


def _add_type_of_power(rules: CycleRules, exponent: int, lengths: tuple[int, ...]) -> None:
    powered, pieces = _powered(rules.n, exponent), _pieces(rules.n, exponent)
    rules.allowed &= np.isin(powered, lengths)
    for length, count in Counter(lengths).items():
        rules.tallies.append(Tally(pieces * (powered == length), np.arange(count + 2) == count))


# What a power makes of a cycle, by its length from 0 to n


def _pieces(n: int, exponent: int) -> Ints:
    lengths = np.arange(1, n + 1)
    return np.concatenate([[0], np.gcd(lengths, residues(abs(exponent), lengths))])


def _powered(n: int, exponent: int) -> Ints:
    """The length of each piece."""
    return np.arange(n + 1) // np.maximum(_pieces(n, exponent), 1)


def _fixed_points(n: int, exponent: int) -> Ints:
    lengths = np.arange(n + 1)
    return np.where(residues(abs(exponent), np.maximum(lengths, 1)) == 0, lengths, 0)


# Arrays that one sum over the cycles decides


class _ByTotal(NamedTuple):
    weights: Ints
    values: Numbers
    """The array, with a first axis for the totals from 0 to n."""


def _by_total(array: Array, n: int, known: dict[Array, _ByTotal | None]) -> _ByTotal | None:
    if array not in known:
        known[array] = _statistic(array, n) or _combined(array, n, known)
    return known[array]


def _combined(array: Array, n: int, known: dict[Array, _ByTotal | None]) -> _ByTotal | None:
    if array.size * n > _MAX_CELLS:
        return None
    weights, operands = None, []
    for part in array.parts:
        if not part.sizes:
            operands.append(part.evaluate({}))
            continue
        found = _by_total(part, n, known) if isinstance(part, Array) else None
        if found is None or (weights is not None and (weights != found.weights).any()):
            return None
        weights = found.weights
        operands.append(found.values)
    return None if weights is None else _ByTotal(weights, array.compute(*operands))


def _statistic(array: Array, n: int) -> _ByTotal | None:
    if isinstance(array, Reduce) and _is_total_agreement(array):
        agreement = _agreement(array.source)
        assert agreement is not None
        totals = np.arange(n + 1)
        true = totals if agreement.is_equal else n - totals
        values = {"sum": true, "min": true == n, "max": true > 0}[array.reduction.value]
        return _ByTotal(_fixed_points(n, agreement.left - agreement.right), values)
    if not isinstance(array, Equal | Odd | CycleCount) or not is_about_cycles(array):
        return None
    first, *others = (_exponent(part) or 0 for part in array.parts)
    totals = np.arange(n + 1)
    if isinstance(array, Equal):
        return _ByTotal(_fixed_points(n, first - others[0]), totals == n)
    if isinstance(array, Odd):
        return _ByTotal(_pieces(n, 1), (n - totals) * (first % 2) % 2 == 1)
    return _ByTotal(_pieces(n, first), totals.clip(min=1))


class _Agreement(NamedTuple):
    """`(p ** left)[places] == (p ** right)[places]`, or the same with `!=`."""

    left: int
    right: int
    is_equal: bool
    places: Ints


def _agreement(truth: Array) -> _Agreement | None:
    source, chosen = as_take(truth)
    match source:
        case Elementwise(Operator.EQUAL | Operator.NOT_EQUAL as operator, operands):
            left, right = map(_entries_of_power, operands)
            if left and right and np.array_equal(left[1], right[1]):
                low, high = sorted([left[0], right[0]])
                return _Agreement(low, high, operator is Operator.EQUAL, left[1].take(chosen))
    return None


def _is_total_agreement(array: Array) -> bool:
    """Whether it is one sum, `all` or `any` of an agreement at every position."""
    if not isinstance(array, Reduce) or array.size > 1 or array.shape:
        return False
    agreement, n = _agreement(array.source), max(array.sizes.values(), default=0)
    return agreement is not None and bool((np.bincount(agreement.places, minlength=n) == 1).all())


def _entries_of_power(array: Array) -> tuple[int, Ints] | None:
    """The exponent and the places with `array == (p ** exponent)[places]`."""
    source, places = as_take(array)
    match source:
        case Table(values):
            return 0, values.take(places)
        case Entries(permutation) if (exponent := exponent_of(permutation)) is not None:
            return exponent, places
        case Lookup(Entries(permutation), (index,)):
            outer, inner = exponent_of(permutation), _entries_of_power(index)
            if outer is not None and inner:
                return outer + inner[0], inner[1].take(places)
    return None
