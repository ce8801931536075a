"""Quadratic penalties on numbered wires: 0 where a relation holds, and at least 1 elsewhere."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.wires import FALSE, TRUE, Wires, stack, variables
from permqubo.permutations.arithmetic import Ints

Clause: TypeAlias = tuple[int, ...]
"""Places of a penalty's wires, with `~place` for a negated one. At least one must be true."""

MAX_TABULATED = 12
"""The most wires of a penalty whose clauses are found by trying every row."""


class Coefficients(NamedTuple):
    offset: int
    linear: Ints
    pairs: Ints
    weights: Ints

    @classmethod
    def of(cls, polynomial: Polynomial, arity: int) -> "Coefficients":
        assert polynomial.degree <= 2
        terms = polynomial.terms
        pairs = [monomial for monomial in terms if len(monomial) == 2]
        return cls(
            terms.get(frozenset(), 0),
            np.array([terms.get(frozenset([place]), 0) for place in range(arity)], np.int64),
            np.array([sorted(pair) for pair in pairs], np.int64).reshape(-1, 2),
            np.array([terms[pair] for pair in pairs], np.int64),
        )

    def evaluate(self, rows: Ints) -> Ints:
        products = rows[:, self.pairs[:, 0]] * rows[:, self.pairs[:, 1]]
        return np.asarray(self.offset + rows @ self.linear + products @ self.weights)


class Penalty(ABC):
    """One object stands for all instances; an array with a row of wires for each goes with it."""

    @property
    @abstractmethod
    def terms(self) -> Coefficients: ...

    @property
    def pair_count(self) -> int:
        return len(self.terms.pairs)

    @property
    def has_clauses(self) -> bool:
        return len(self.terms.linear) <= MAX_TABULATED

    @property
    def clauses(self) -> Sequence[Clause]:
        """The same relation for a SAT solver. By default, one clause for each penalised row."""
        rows = all_rows(len(self.terms.linear))
        penalised = rows[self.terms.evaluate(rows) > 0]
        return list(map(tuple, (np.arange(rows.shape[1]) ^ -penalised).tolist()))

    def implied(self, instances: Wires) -> Wires:
        """Pairs of wires that must be equal, given which wires are constant or repeated."""
        return np.empty((0, 2), np.int32)


def all_rows(width: int) -> Ints:
    """Every assignment of `width` bits; row r spells r, lowest bit first."""
    return np.arange(1 << width)[:, None] >> np.arange(width) & 1


class Formula(Penalty):
    """A penalty from a quadratic polynomial."""

    def __init__(self, polynomial: Polynomial, arity: int) -> None:
        self.arity = arity
        self._terms = Coefficients.of(polynomial, arity)

    @property
    def terms(self) -> Coefficients:
        return self._terms


@dataclass(frozen=True)
class Equation(Penalty):
    """(Σ weight · wire − total)²."""

    weights: tuple[int, ...]
    total: int

    @cached_property
    def terms(self) -> Coefficients:
        weights = np.array(self.weights, np.int64)
        left, right = np.triu_indices(len(weights), 1)
        linear = weights * (weights - 2 * self.total)
        pairs = np.column_stack([left, right])
        return Coefficients(self.total**2, linear, pairs, 2 * weights[left] * weights[right])

    @property
    def pair_count(self) -> int:
        return len(self.weights) * (len(self.weights) - 1) // 2


class ExactlyOne(Equation):
    has_clauses = True

    def __init__(self, arity: int) -> None:
        super().__init__((1,) * arity, 1)

    @property
    def clauses(self) -> Sequence[Clause]:
        places = range(len(self.weights))
        return [tuple(places), *((~left, ~right) for left, right in combinations(places, 2))]

    def implied(self, instances: Wires) -> Wires:
        undecided = variables(instances) != 0
        taken = (instances == TRUE).any(axis=1, keepdims=True)
        forced = undecided & (taken | (undecided.sum(axis=1, keepdims=True) == 1))
        values = np.broadcast_to(np.where(taken, FALSE, TRUE), instances.shape)
        return np.column_stack([instances[forced], values[forced]])


@dataclass(frozen=True)
class AtMostOne(Penalty):
    """A term for each pair."""

    arity: int

    has_clauses = True

    @cached_property
    def terms(self) -> Coefficients:
        pairs = np.column_stack(np.triu_indices(self.arity, 1))
        return Coefficients(0, np.zeros(self.arity, np.int64), pairs, np.ones(len(pairs), np.int64))

    @property
    def pair_count(self) -> int:
        return self.arity * (self.arity - 1) // 2

    @property
    def clauses(self) -> Sequence[Clause]:
        return [(~left, ~right) for left, right in combinations(range(self.arity), 2)]

    def implied(self, instances: Wires) -> Wires:
        """A wire is off if it stands twice, or beside one that is on."""
        ordered = np.sort(instances, axis=1)
        repeated = ordered[:, 1:][ordered[:, 1:] == ordered[:, :-1]]
        beaten = instances[(instances == TRUE).any(axis=1, keepdims=True) & (instances != TRUE)]
        return stack(np.append(repeated, beaten), FALSE)


@dataclass(frozen=True)
class Selection(Penalty):
    """Exactly the selector whose value the word spells is on, so the word is one of the values.

    The wires are the selectors, then for each of them the word's bits, negated to be true where
    they differ from its value. A selector earns 1 and pays 2 for each difference. Only one can
    gain, because the values are distinct, so no selector needs a term with another.
    """

    choices: int
    width: int

    has_clauses = True

    @cached_property
    def terms(self) -> Coefficients:
        differences = np.arange(self.pair_count)
        selectors = np.repeat(np.arange(self.choices), self.width)
        linear = np.repeat([-1, 0], [self.choices, self.pair_count])
        pairs = np.column_stack([selectors, self.choices + differences])
        return Coefficients(1, linear, pairs, np.full(self.pair_count, 2))

    @property
    def pair_count(self) -> int:
        return self.choices * self.width

    @property
    def clauses(self) -> Sequence[Clause]:
        excluded = ((~selector, ~bit) for selector, bit in self.terms.pairs.tolist())
        return [tuple(range(self.choices)), *excluded]
