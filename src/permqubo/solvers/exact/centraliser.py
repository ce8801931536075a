"""The permutations p with `a * p == p * b` for constants a and b. With a = b, a centraliser."""

from collections import Counter
from math import factorial

import numpy as np

from permqubo.errors import NoSolution
from permqubo.model.arrays import Array
from permqubo.model.group import Constant, Power, Product, Variable
from permqubo.model.properties import Equal
from permqubo.permutations.arithmetic import Ints, centraliser_size, cycle_listing, cycle_type
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.classes import log_centraliser_size
from permqubo.solvers.exact.family import Family, arrangements
from permqubo.solvers.randomness import Randomness


def conjugators(constraint: Array) -> Family | None:
    """The solutions, if the constraint has one of the forms of that equation."""
    if not isinstance(constraint, Equal):
        return None
    for sides in ((constraint.left, constraint.right), (constraint.right, constraint.left)):
        match sides:
            case (
                (Product((Constant() as a, Variable())), Product((Variable(), Constant() as b)))
                | (Product((Power(Variable(), -1), Constant() as a, Variable())), Constant() as b)
                | (Product((Variable(), Constant() as b, Power(Variable(), -1))), Constant() as a)
            ):
                if cycle_type(a.row) != cycle_type(b.row):
                    raise NoSolution
                return Conjugators(a.row, b.row)
    return None


class Conjugators(Family):
    """Each takes the cycles of a to equally long cycles of b, in any order and rotation."""

    name = "a centraliser"

    def __init__(self, a: Ints, b: Ints) -> None:
        self._type = cycle_type(a)
        self._places = np.argsort(cycle_listing(a))
        self._targets = cycle_listing(b)

    @property
    def size(self) -> int:
        return centraliser_size(self._type)

    @property
    def is_empty(self) -> bool:
        return False

    @property
    def log_size(self) -> float:
        return log_centraliser_size(self._type)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Ints:
        return self._assemble(
            [
                (length, randomness.shuffles(count, many), randomness.below(length, (count, many)))
                for length, many in Counter(self._type).items()
            ]
        )

    def members(self, ranks: Ints) -> Ints:
        choices = []
        for length, many in Counter(self._type).items():
            ranks, order = np.divmod(ranks, factorial(many))
            ranks, turns = np.divmod(ranks, length**many)
            turns = turns[:, None] // length ** np.arange(many) % length
            choices.append((length, arrangements(order, range(many, 0, -1)), turns))
        return self._assemble(choices)

    def _assemble(self, choices: list[tuple[int, Ints, Ints]]) -> Ints:
        """From the order of the cycles and the turn of each, for every length."""
        parts, start = [], 0
        for length, orders, turns in choices:
            places = orders[..., None] * length + (turns[..., None] + np.arange(length)) % length
            parts.append(start + places.reshape(len(orders), orders.shape[1] * length))
            start += parts[-1].shape[1]
        return self._targets[np.hstack(parts)[:, self._places]]
