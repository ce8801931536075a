"""Reshaping a QUBO for annealing, without changing the order of its solutions.

An annealer passes from one solution to the next through states that break a rule, so a low penalty
weight lets it move. But the weight must hold against whatever a broken rule saves in costs. Here
those savings are taken away, by terms that are constant wherever every line has exactly one bit on:

- A multiplier for each line pays back what emptying that line would save. This is the augmented
  Lagrangian method.
- Centring takes from each coupling its mean along a line, and adds it to the linear terms.
  Otherwise a tour could save all its edges, by leaving every other place empty.

Centring goes only part of the way: about so far that the couplings of a good solution cancel.
Any further, and bits gain by crowding together.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.lines import Lines, parallel_groups
from permqubo.qubo.matrix import Matrix

Couplings: TypeAlias = "scipy.sparse.csr_array[np.float64]"

_FIRST_CENTRING = 0.65
_CENTRING_EXPONENT = 0.7
"""A little more centring than cancels did best on tours and on quadratic assignments."""
_MULTIPLIER_STEP = 0.4
"""In units of the weight, for a line that is empty in every read."""
_MEMORY = 0.95
"""The share of its correction that a multiplier keeps from one round to the next."""
_ELITE = 16
_MOST_CENTRED_TERMS = 5_000_000


@dataclass(frozen=True)
class _Costs:
    """linear · x + x · couplings · x / 2, where the couplings are symmetric."""

    linear: Floats
    couplings: Couplings

    def centred(self, group: Lines) -> "_Costs":
        """Put x − (its mean along its line) + 1 / (the line's length) in the place of x."""
        means = scipy.sparse.diags_array(1 / _lengths(group)) @ group
        couplings = self.couplings - (self.couplings @ means.T) @ group
        couplings = couplings - group.T @ (means @ couplings)
        linear = self.linear + self.couplings @ means.sum(axis=0)
        return _Costs(linear - group.T @ (means @ linear), couplings.tocsr())

    def terms_if_centred(self, group: Lines) -> float:
        """About: every two lines that share a coupling become fully coupled."""
        lengths = _lengths(group)
        firsts, seconds = (group @ abs(self.couplings) @ group.T).nonzero()
        return float(lengths[firsts] @ lengths[seconds]) / 2

    def matrix(self) -> Matrix:
        upper = scipy.sparse.triu(self.couplings, 1, format="csr")
        return Matrix(0, self.linear + self.couplings.diagonal() / 2, upper)


class Landscape:
    def __init__(self, penalties: Matrix, costs: Matrix, lines: Lines, growth: float) -> None:
        """Centring may multiply the number of terms by `growth`; at 1 it couples no new pair."""
        self._penalties, self._plain, self._lines = penalties, costs, lines
        self._centred = _centred(penalties, costs, lines, growth)
        self._centring = _FIRST_CENTRING
        self._multipliers = np.zeros(lines.shape[0])
        self._corrections = np.zeros(lines.shape[0])
        self._elite = np.empty((0, penalties.size), bool)
        self._chances = (lines.T @ (1 / _lengths(lines))) / np.maximum(lines.sum(axis=0), 1)
        """Of each variable on a line to be on, in a random solution."""
        costs = self._costs()
        self._multipliers += _fitted(lines.T.tocsr(), -_fields(costs, self._chances))

    def roughness(self) -> float:
        """How much the cost of turning a bit on varies, in random states."""
        costs, chances = self._costs(), np.where(self._chances > 0, self._chances, 0.5)
        squares = self._centred.upper.power(2)
        variances = _fields(costs, self._chances) ** 2 + squares @ chances + chances @ squares
        priced = variances[variances > 0]
        return float(np.sqrt(priced.mean())) if len(priced) else 0

    def matrix(self, weight: float) -> Matrix:
        costs, penalties = self._costs(), self._penalties
        linear = costs.linear + self._lines.T @ self._corrections + weight * penalties.linear
        return Matrix(0, linear, costs.upper + weight * penalties.upper)

    def _costs(self) -> Matrix:
        share, centred, plain = self._centring, self._centred, self._plain
        linear = share * centred.linear + (1 - share) * plain.linear
        upper = share * centred.upper + (1 - share) * plain.upper
        return Matrix(0, linear + self._lines.T @ self._multipliers, upper)

    def level(self, solutions: Flags) -> None:
        """Fit the centring and the multipliers to the best solutions so far: in those, a bit
        should on average neither gain nor lose by going off.
        """
        if not len(self._elite):
            self._corrections[:] = 0  # they made up for a guess
        known = np.vstack([self._elite, solutions])
        _, cheapest = np.unique(self._plain.energies(known), return_index=True)
        self._elite = solutions = known[cheapest[:_ELITE]]
        states, plain = solutions.astype(float), self._plain.upper
        usual = self._chances @ plain @ self._chances
        if usual > 0 and plain.min() >= 0:
            good = np.median(((states @ plain) * states).sum(axis=1))
            self._centring = min(1, good / usual) ** _CENTRING_EXPONENT
        fields = _fields(self._costs(), states)
        on = np.nonzero(solutions)[1]
        self._multipliers += _fitted(self._lines.T.tocsr()[on], -fields[solutions])

    def correct(self, reads: Flags, weight: float) -> None:
        """Make lines that these left empty more attractive, and crowded ones less."""
        excess = self._lines @ reads.mean(axis=0) - 1
        self._corrections *= _MEMORY
        self._corrections += _MULTIPLIER_STEP * weight * np.clip(excess, -1, 1)


def _centred(penalties: Matrix, costs: Matrix, lines: Lines, growth: float) -> Matrix:
    present = abs(penalties.upper) + abs(costs.upper)
    allowed = min(growth * present.nnz, _MOST_CENTRED_TERMS)
    current = _Costs(costs.linear, (costs.upper + costs.upper.T).tocsr())
    for group in parallel_groups(lines) if costs.upper.nnz else ():
        if current.terms_if_centred(group) <= allowed:
            trial = current.centred(group)
            if (present + abs(trial.matrix().upper)).nnz <= allowed:
                current = trial
    return current.matrix()


def _lengths(lines: Lines) -> Floats:
    return np.diff(lines.indptr).astype(float)


def _fields(costs: Matrix, states: Floats) -> Floats:
    """What each bit costs, in each state."""
    return np.asarray(costs.linear + states @ costs.upper + states @ costs.upper.T)


def _fitted(equations: Lines, targets: Floats) -> Floats:
    """By least squares."""
    if not equations.shape[1]:
        return np.empty(0)
    return np.asarray(scipy.sparse.linalg.lsqr(equations, targets, atol=1e-12, btol=1e-12)[0])
