"""Single numbers that depend on a permutation. Equal terms are one object.

Whatever reads only one position folds into a table. So a rule on `kind[p]` never sees the points
themselves, and the frontier remembers a kind and not a point.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias, TypeVar

import numpy as np

from permqubo.model.arrays import MAX_BITS
from permqubo.model.operators import Numbers, as_numbers
from permqubo.solvers.budget import Effort, TooMuchWork

MAX_TERMS = 200_000
_WORK_PER_TERM = 1_200

Span: TypeAlias = tuple[Any, Any]
"""The least and the greatest value. They are floats exactly if the value is."""


@dataclass(frozen=True, eq=False)
class Tabled:
    """An array that is compared by identity, so that it can be part of a key."""

    values: Numbers
    span: Span


@dataclass(eq=False, kw_only=True)
class Term:
    span: Span
    operands: tuple["Term", ...] = ()
    last: int = -1
    """The greatest position that it reads."""
    number: int = 0
    """Greater than those of its operands."""

    @property
    def is_real(self) -> bool:
        return isinstance(self.span[0], float)

    @property
    def is_truth(self) -> bool:
        return not self.is_real and self.span[0] >= 0 and self.span[1] <= 1


@dataclass(eq=False)
class Known(Term):
    value: Any


@dataclass(eq=False)
class Reading(Term):
    """`table[p[position]]`."""

    position: int
    table: Tabled


@dataclass(eq=False)
class Call(Term):
    """`function(*settings, *operands)`, on arrays that broadcast."""

    function: Callable[..., Any]
    settings: tuple[Any, ...]


@dataclass(eq=False)
class Total(Term):
    """A weighted sum of integers, in any order."""

    weights: tuple[int, ...]
    constant: int


@dataclass(eq=False)
class Extreme(Term):
    """The least or the greatest operand. Of truth values that is "all" or "any"."""

    function: np.ufunc


@dataclass(eq=False)
class Place(Term):
    """The position that has this point."""

    point: int


@dataclass(eq=False)
class Earlier(Term):
    """Whether one point stands before another."""

    first: int
    second: int


@dataclass(eq=False)
class Overtaken(Term):
    """Σ weights[a, b], for the point `points[a]` here and each `points[b]` that is still left."""

    points: Tabled
    weights: Tabled


_Term = TypeVar("_Term", bound=Term)


class Terms:
    """Makes terms, and simplifies them as it does."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._terms: dict[tuple[Any, ...], Term] = {}
        self._tables: dict[Hashable, Tabled] = {}
        self._folded: dict[Hashable, Tabled] = {}

    def tabled(self, values: Numbers) -> Tabled:
        values = as_numbers(values)
        self._effort.spend(values.size)
        key = values.dtype.kind, values.shape, values.tobytes()
        if key not in self._tables:
            self._tables[key] = Tabled(values, (values.min().item(), values.max().item()))
        return self._tables[key]

    def known(self, value: Any) -> Known:
        value = float(value) if isinstance(value, float) else int(value)
        return self._kept(Known, (value,), (value, value))

    def reading(self, position: int, table: Tabled) -> Term:
        return self._made(Reading, (position, table), table.span, last=position)

    def place(self, point: int, n: int) -> Term:
        return self._made(Place, (point,), (0, n - 1))

    def earlier(self, first: int, second: int) -> Term:
        return self._made(Earlier, (first, second), (0, 1))

    def overtaken(self, position: int, points: Tabled, weights: Tabled) -> Term:
        least = weights.values.clip(max=0).sum(axis=1).min().item()
        most = weights.values.clip(min=0).sum(axis=1).max().item()
        return self._made(Overtaken, (points, weights), (least, most), last=position)

    def call(
        self, function: Callable[..., Any], operands: Sequence[Term], span: Span, *settings: Any
    ) -> Term:
        unknown = [each for each in operands if not isinstance(each, Known)]
        if not unknown:
            values = (np.asarray(each.span[0]) for each in operands)
            return self.known(np.asarray(function(*settings, *values)).item())
        if _read_one_position(unknown):
            return self.reading(unknown[0].last, self._table_of(function, settings, operands))
        return self._made(Call, (function, settings), span, tuple(operands))

    def _table_of(
        self, function: Callable[..., Any], settings: tuple[Any, ...], operands: Sequence[Term]
    ) -> Tabled:
        sources = tuple(each.table if isinstance(each, Reading) else each for each in operands)
        if (key := (function, settings, sources)) not in self._folded:
            values = (
                each.values if isinstance(each, Tabled) else np.asarray(each.span[0])
                for each in sources
            )
            self._folded[key] = self.tabled(function(*settings, *values))
        return self._folded[key]

    def weighted_sum(self, parts: Mapping[Term, int], constant: int = 0) -> Term:
        """As one call, where `total` leaves the order of adding open."""
        if not constant and list(parts.values()) == [1]:
            return next(iter(parts))
        span = _sum_span(parts, constant)
        return self.call(_weighted_sum, list(parts), span, tuple(parts.values()), constant)

    def total(self, summands: Iterable[tuple[Term, int]], constant: int = 0) -> Term:
        weights: dict[Term, int] = {}
        for term, weight in summands:
            if isinstance(term, Known):
                constant += weight * term.value
            elif isinstance(term, Total):
                constant += weight * term.constant
                for part, inner in zip(term.operands, term.weights, strict=True):
                    weights[part] = weights.get(part, 0) + weight * inner
            else:
                weights[term] = weights.get(term, 0) + weight
        self._effort.spend(len(weights) * _WORK_PER_TERM / 10)
        parts: dict[Term, int] = {}
        for term, weight in self._one_reading_each(weights):
            if isinstance(term, Known):
                constant += weight * term.value
            else:
                parts[term] = weight
        if len(parts) < 2 and not any(isinstance(each, Earlier) for each in parts):
            return self.weighted_sum(parts, constant)
        ordered = sorted(parts, key=lambda each: each.number)
        fields = tuple(parts[each] for each in ordered), constant
        return self._made(Total, fields, _sum_span(parts, constant), tuple(ordered))

    def _one_reading_each(self, weights: Mapping[Term, int]) -> list[tuple[Term, int]]:
        """The readings of one position are added up, which can leave a known number."""
        parts: dict[Term, int] = {}
        readings: dict[int, dict[Term, int]] = {}
        for term, weight in weights.items():
            if weight:
                is_reading = isinstance(term, Reading)
                (readings.setdefault(term.last, {}) if is_reading else parts)[term] = weight
        merged = list(parts.items())
        for alike in readings.values():
            merged += alike.items() if len(alike) == 1 else [(self.weighted_sum(alike), 1)]
        return merged

    def extreme(self, function: np.ufunc, operands: Iterable[Term]) -> Term:
        found: dict[Term, None] = {}
        for each in operands:
            is_alike = isinstance(each, Extreme) and each.function is function
            found |= dict.fromkeys(each.operands if is_alike else [each])
        unknown = [each for each in found if not isinstance(each, Known)]
        if len(found) == 1 or _read_one_position(unknown):
            return self.extreme_at_once(function, list(found))
        return self._made(Extreme, (function,), _extreme_span(function, found), tuple(found))

    def extreme_at_once(self, function: np.ufunc, operands: Sequence[Term]) -> Term:
        if len(operands) == 1:
            return operands[0]
        return self.call(_extreme, operands, _extreme_span(function, operands), function)

    def _made(
        self,
        kind: type[Term],
        fields: tuple[Any, ...],
        span: Span,
        operands: tuple[Term, ...] = (),
        last: int = -1,
    ) -> Term:
        if span[0] == span[1]:
            return self.known(span[0])
        return self._kept(kind, fields, span, operands, last)

    def _kept(
        self,
        kind: type[_Term],
        fields: tuple[Any, ...],
        span: Span,
        operands: tuple[Term, ...] = (),
        last: int = -1,
    ) -> _Term:
        key = kind, fields, type(span[0]), operands, last
        if key not in self._terms:
            if len(self._terms) >= MAX_TERMS:
                raise TooMuchWork("the rules have too many elements for the frontier")
            self._effort.spend(_WORK_PER_TERM)
            last = max([last, *(each.last for each in operands)])
            number = len(self._terms)
            self._terms[key] = kind(*fields, span=span, operands=operands, last=last, number=number)
        found = self._terms[key]
        assert isinstance(found, kind)
        return found


def below(
    roots: Iterable[Term], operands: Callable[[Term], Iterable[Term]] = lambda term: term.operands
) -> list[Term]:
    """The roots and all that they need, each after its operands."""
    found = set(pending := list(roots))
    while pending:
        fresh = set(operands(pending.pop())) - found
        found |= fresh
        pending += fresh
    return sorted(found, key=lambda term: term.number)


def _read_one_position(terms: Sequence[Term]) -> bool:
    return all(isinstance(each, Reading) and each.last == terms[0].last for each in terms)


def _weighted_sum(weights: tuple[int, ...], constant: int, *values: Numbers) -> Numbers:
    products = (weight * value for weight, value in zip(weights, values, strict=True))
    return np.asarray(sum(products, constant))


def _sum_span(parts: Mapping[Term, int], constant: int) -> Span:
    ends = [sorted(weight * end for end in term.span) for term, weight in parts.items()]
    if abs(constant) + sum(max(-low, high) for low, high in ends) >> MAX_BITS:
        raise TooMuchWork("a partial sum could overflow")
    return constant + sum(low for low, _ in ends), constant + sum(high for _, high in ends)


def _extreme(function: np.ufunc, *values: Numbers) -> Numbers:
    return reduce(function, values)


def _extreme_span(function: np.ufunc, operands: Iterable[Term]) -> Span:
    low, high = function.reduce(np.array([each.span for each in operands])).tolist()
    return low, high
