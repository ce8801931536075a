"""Tours. A permutation of one cycle is the list of its points from 0 on, and what is asked of an
entry is then asked of two neighbours in the list. With costs, that is Held and Karp's method."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from permqubo.analysis.allowed import Allowed
from permqubo.analysis.locality import UNUSED, local
from permqubo.model import operations
from permqubo.model.arrays import Array
from permqubo.model.group import Variable
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.classes import close_cycles
from permqubo.solvers.exact.family import Family
from permqubo.solvers.exact.frontier.paths import Frontier
from permqubo.solvers.randomness import Randomness

MAX_TOUR_POINTS = 512
_MAX_TURNED_POINTS = 64


def from_zero(n: int) -> Allowed:
    return Allowed(n, {0: np.arange(n) == 0})


def along_the_list(table: Numbers) -> Array:
    """For each point of the list, the table's element for the way to the next."""
    points = operations.entries(Variable("list", len(table)))
    successors = operations.take(points, np.roll(np.arange(len(table)), -1))
    return operations.lookup(operations.table(table), [points, successors])


def closed(lists: Ints) -> Ints:
    return close_cycles(lists, np.broadcast_to(np.arange(lists.shape[1]) == 0, lists.shape))


@dataclass(frozen=True)
class Tours(Family):
    lists: Family
    name, passes = Frontier.name, Frontier.passes

    @property
    def size(self) -> int:
        return self.lists.size

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        return closed(self.lists.draw(count, randomness, budget))

    def members(self, ranks: Ints) -> Ints:
        return closed(self.lists.members(ranks))


def turns_freely(variable: Variable, *groups: Sequence[Array]) -> bool:
    """Whether moving every entry one position on only reorders the elements of each group.

    That is a tour which the user wrote as a list. It may as well start at point 0.
    """
    if variable.n > _MAX_TURNED_POINTS:
        return False
    for arrays in groups:
        elements: list[tuple[Ints, Numbers]] = []
        for array in arrays:
            found = local(array) if array.size <= variable.n**2 else None
            if found is None or found.permutations != (variable,):
                return False
            elements += zip(found.reads, found.table(np.arange(array.size), 2), strict=True)
        turned = ((np.where(at == UNUSED, at, (at + 1) % variable.n), it) for at, it in elements)
        if _census(elements) != _census(turned):
            return False
    return True


def _census(elements: Iterable[tuple[Ints, Numbers]]) -> Counter[tuple[int, int, bytes]]:
    census: Counter[tuple[int, int, bytes]] = Counter()
    for (first, second), table in elements:
        if first > second != UNUSED:
            first, second, table = second, first, table.T
        census[first, second, table.dtype.char.encode() + table.tobytes()] += 1
    return census
