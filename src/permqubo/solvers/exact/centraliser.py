"""The permutations p with `a * p == p * b` for constants a and b. With a = b, a centraliser."""

from collections import Counter
from math import factorial

import numpy as np

from permqubo.model.expressions import Constant, Equal, Power, Product, Variable
from permqubo.model.node import Constraint
from permqubo.permutations.arithmetic import Ints, centraliser_size, cycle_listing, cycle_type
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.family import Empty, Family, arrangements
from permqubo.solvers.randomness import Randomness


def conjugators(constraint: Constraint) -> Family | None:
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
                alike = cycle_type(a.row) == cycle_type(b.row)
                return Conjugators(a.row, b.row) if alike else Empty()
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
