"""Constraints on whole permutations, each with its plain meaning."""

from math import lcm

import numpy as np

from permqubo.integers import digits
from permqubo.model.expressions import Expression
from permqubo.model.node import Constraint, Values, node
from permqubo.permutations.arithmetic import Flags, Ints, cycle_lengths, identity, is_odd
from permqubo.permutations.notation import list_text
from permqubo.permutations.patterns import first_occurrences


@node
class FixedPoints(Constraint):
    permutation: Expression
    count: int

    def holds(self, values: Values) -> Flags:
        fixed = self.permutation.evaluate(values) == identity(self.permutation.n)
        return np.asarray(fixed.sum(axis=1) == self.count)

    def longhand(self, base: int) -> str:
        return f"fixed_points({self.permutation.text(base)}) == {digits(self.count)}"


@node
class Parity(Constraint):
    permutation: Expression
    odd: bool

    def holds(self, values: Values) -> Flags:
        return np.asarray(is_odd(self.permutation.evaluate(values)) == self.odd)

    def longhand(self, base: int) -> str:
        return f"{'odd' if self.odd else 'even'}({self.permutation.text(base)})"


@node
class Order(Constraint):
    permutation: Expression
    order: int

    def holds(self, values: Values) -> Flags:
        rows = cycle_lengths(self.permutation.evaluate(values)).tolist()
        return np.array([lcm(*set(lengths)) == self.order for lengths in rows], bool)

    def longhand(self, base: int) -> str:
        return f"order({self.permutation.text(base)}) == {digits(self.order)}"


@node
class CycleType(Constraint):
    permutation: Expression
    lengths: tuple[int, ...]
    """Every cycle, longest first."""

    def holds(self, values: Values) -> Flags:
        wanted = np.sort(np.repeat(self.lengths, self.lengths))
        return np.asarray((_shapes(self.permutation, values) == wanted).all(axis=1))

    def longhand(self, base: int) -> str:
        return f"cycle_type({self.permutation.text(base)}) == {list_text(self.lengths)}"


@node
class Conjugate(Constraint):
    """Neither side is constant; with a constant side the constraint is a `CycleType`."""

    left: Expression
    right: Expression

    def holds(self, values: Values) -> Flags:
        return np.asarray((_shapes(self.left, values) == _shapes(self.right, values)).all(axis=1))

    def longhand(self, base: int) -> str:
        return f"conjugate({self.left.text(base)}, {self.right.text(base)})"


def _shapes(permutation: Expression, values: Values) -> Ints:
    return np.sort(cycle_lengths(permutation.evaluate(values)), axis=1)


@node
class Discordant(Constraint):
    rows: tuple[Expression, ...]

    def holds(self, values: Values) -> Flags:
        rows = [row.evaluate(values) for row in self.rows]
        if len(rows) == 2:  # the common case, and ten times as quick without a sort
            return np.asarray((rows[0] != rows[1]).all(axis=1))
        rectangles = np.stack(np.broadcast_arrays(*rows))
        return np.asarray(np.diff(np.sort(rectangles, axis=0), axis=0).all(axis=(0, 2)))

    def longhand(self, base: int) -> str:
        return f"discordant({', '.join(row.text(base) for row in self.rows)})"


@node
class Contains(Constraint):
    permutation: Expression
    pattern: Expression

    def occurrences(self, values: Values) -> Ints:
        """The positions of one occurrence in each row, or −1s."""
        return first_occurrences(self.permutation.evaluate(values), self.pattern.evaluate(values))

    def selections(self, values: Values) -> Ints:
        """The same, as a 1 at each of those positions."""
        positions = self.occurrences(values)[:, :, None]
        return np.asarray((positions == np.arange(self.permutation.n)).sum(axis=1))

    def holds(self, values: Values) -> Flags:
        return self.occurrences(values)[:, 0] >= 0

    def longhand(self, base: int) -> str:
        return f"contains({self.permutation.text(base)}, {self.pattern.text(base)})"
