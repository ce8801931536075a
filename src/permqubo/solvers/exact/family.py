"""Sets of permutations that can be counted, drawn from and listed directly."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, factorial, lgamma, log, log2, prod

import numpy as np

from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Budget
from permqubo.solvers.randomness import Randomness


class Family(ABC):
    name: str
    passes = 1
    """Over a row, roughly, that making a member takes."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def is_empty(self) -> bool:
        """Override it where the size is slow to compute."""
        return not self.size

    @property
    def log_size(self) -> float:
        """Binary, and only for choosing the smallest. It may be an estimate."""
        return log2(self.size)

    @abstractmethod
    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        """Independent members, each exactly uniform."""

    @abstractmethod
    def members(self, ranks: Ints) -> Ints:
        """One member for each number below `size`. Only small families are asked."""


@dataclass(frozen=True)
class Shuffles(Family):
    n: int
    name = "shuffling"

    @property
    def size(self) -> int:
        return factorial(self.n)

    @property
    def is_empty(self) -> bool:
        return False

    @property
    def log_size(self) -> float:
        return log_factorial(self.n)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        return randomness.shuffles(count, self.n)

    def members(self, ranks: Ints) -> Ints:
        return arrangements(ranks, range(self.n, 0, -1))


def log_factorial(n: int) -> float:
    return lgamma(n + 1) / log(2)


def arrangements(ranks: Ints, radices: Sequence[int]) -> Ints:
    """Permutations whose entry i is one of the `radices[i]` least points that are still unused.

    >>> arrangements(np.arange(3), [1, 3, 1, 1]).tolist()
    [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]]
    """
    if (total := prod(radices)) < len(ranks):
        return arrangements(np.arange(total), radices).take(ranks, axis=0)
    columns = np.zeros((len(radices), len(ranks)), np.min_scalar_type(len(radices)))
    for place, radix in reversed(list(enumerate(radices))):
        if radix > 1:
            ranks, columns[place] = np.divmod(ranks, radix)
        columns[place + 1 :] += columns[place + 1 :] >= columns[place]
    return columns.T.astype(np.int64, order="C")


def subsets_first(ranks: Ints, n: int, size: int) -> Ints:
    """For each number below C(n, size), a subset in order and then the other points in order."""
    if (total := comb(n, size)) < len(ranks):
        return subsets_first(np.arange(total), n, size).take(ranks, axis=0)
    outside = np.ones((len(ranks), n), bool)
    for left in range(size, 0, -1):
        binomials = np.array([comb(top, left) for top in range(n - size + left)])
        chosen = np.searchsorted(binomials, ranks, side="right") - 1
        outside[np.arange(len(ranks)), chosen] = False
        ranks = ranks - binomials[chosen]
    return np.argsort(outside, axis=1, kind="stable")
