"""Expressions whose value is a permutation, and the constraints that their operators make."""

from __future__ import annotations

import operator
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any

import numpy as np

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.integers import digits, whole
from permqubo.model.node import Constraint, Node, Values, node
from permqubo.permutations import arithmetic
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.permutations.notation import list_text, one_line, point

MAX_DEPTH = 50
MAX_OPERANDS = 1_000

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@node
class Expression(Node):
    """A permutation made of named permutations and constants by `*`, `~` and `**`."""

    __array_ufunc__ = None  # so that `array == p` and `array * p` come to us

    def __post_init__(self) -> None:
        if self.depth > MAX_DEPTH:
            raise SizeLimit(f"an expression is nested more than {MAX_DEPTH} levels deep")
        if self.operand_count > MAX_OPERANDS:
            raise SizeLimit(f"an expression has more than {MAX_OPERANDS:,} operands")

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of points."""

    @abstractmethod
    def evaluate(self, values: Values) -> Ints: ...

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self._operands()), default=0)

    @cached_property
    def operand_count(self) -> int:
        return sum(part.operand_count for part in self._operands()) or 1

    def _operands(self) -> list[Expression]:
        return [part for part in self.parts if isinstance(part, Expression)]

    def __mul__(self, other: Any) -> Expression:
        return product(self, other)

    def __rmul__(self, other: Any) -> Expression:
        return product(other, self)

    def __pow__(self, exponent: int) -> Expression:
        exponent = whole(exponent, "an exponent")
        return self if exponent == 1 else _folded(Power(self, exponent))

    def __invert__(self) -> Expression:
        return self**-1

    def __getitem__(self, index: int) -> Entry:
        return Entry(self, point(index, self.n))

    def __iter__(self) -> Iterator[Entry]:
        return (self[index] for index in range(self.n))

    def __eq__(self, other: object) -> Equal:  # type: ignore[override]
        return Equal(*pair(self, other))

    def __ne__(self, other: object) -> Unequal:  # type: ignore[override]
        return Unequal(*pair(self, other))

    __hash__ = Node.__hash__


@node
class Variable(Expression):
    name: str
    points: int

    @property
    def n(self) -> int:
        return self.points

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {self.name: self.n}

    def evaluate(self, values: Values) -> Ints:
        return np.atleast_2d(np.asarray(values[self.name], np.int64))

    def text(self, base: int = 0) -> str:
        return self.name


@node
class Constant(Expression):
    entries: tuple[int, ...]

    @classmethod
    def of(cls, row: Ints) -> Constant:
        return cls(tuple(row.ravel().tolist()))

    @property
    def n(self) -> int:
        return len(self.entries)

    @cached_property
    def row(self) -> Ints:
        return np.array(self.entries)

    def evaluate(self, values: Values) -> Ints:
        return self.row[None]

    def text(self, base: int = 0) -> str:
        return list_text(self.entries, base)


@node
class Product(Expression):
    """Applies its factors from left to right."""

    factors: tuple[Expression, ...]

    @property
    def n(self) -> int:
        return self.factors[0].n

    def evaluate(self, values: Values) -> Ints:
        return reduce(arithmetic.compose, (factor.evaluate(values) for factor in self.factors))

    def text(self, base: int = 0) -> str:
        return " * ".join(factor.text(base) for factor in self.factors)


@node
class Power(Expression):
    root: Expression
    exponent: int

    @property
    def n(self) -> int:
        return self.root.n

    def evaluate(self, values: Values) -> Ints:
        return arithmetic.power(self.root.evaluate(values), self.exponent)

    def text(self, base: int = 0) -> str:
        root = _atom_text(self.root, base)
        return f"~{root}" if self.exponent == -1 else f"{root} ** {digits(self.exponent)}"


def _atom_text(expression: Expression, base: int) -> str:
    return f"({expression.text(base)})" if expression.parts else expression.text(base)


class Identity:
    """The identity of whatever size it meets."""

    def __pow__(self, exponent: int) -> Identity:
        return self

    def __invert__(self) -> Identity:
        return self

    def __repr__(self) -> str:
        return "identity"


identity = Identity()


def is_identity(expression: Expression) -> bool:
    return isinstance(expression, Constant) and expression.entries == tuple(range(expression.n))


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Identity):
        raise BadInput("identity has no size here: write it as a list, such as [0, 1, 2]")
    if isinstance(value, Node | str | int | float | None):
        raise BadInput(f"expected a permutation, not {shorten(repr(value))}")
    return Constant(one_line(value))


def alike(*operands: Any) -> tuple[Expression, ...]:
    """The operands as expressions on the same points."""
    sized = [None if isinstance(each, Identity) else as_expression(each) for each in operands]
    first = next((each for each in sized if each is not None), None) or as_expression(identity)
    for other in sized:
        if other is not None and other.n != first.n:
            raise BadInput(
                f"sizes differ: {first.brief()} has {first.n} points "
                f"and {other.brief()} has {other.n}"
            )
    return tuple(each or Constant(tuple(range(first.n))) for each in sized)


def pair(left: Any, right: Any) -> tuple[Expression, Expression]:
    first, second = alike(left, right)
    return first, second


def product(*operands: Any) -> Expression:
    groups = (each.factors if isinstance(each, Product) else [each] for each in alike(*operands))
    factors = tuple(factor for group in groups for factor in group)
    return factors[0] if len(factors) == 1 else _folded(Product(factors))


def _folded(expression: Expression) -> Expression:
    return expression if expression.sizes else Constant.of(expression.evaluate({}))


@node
class Equal(Constraint):
    left: Expression
    right: Expression

    def holds(self, values: Values) -> Flags:
        return np.asarray((self.left.evaluate(values) == self.right.evaluate(values)).all(axis=1))

    def longhand(self, base: int) -> str:
        return _comparison_text(self.left, "==", self.right, base)


@node
class Unequal(Constraint):
    left: Expression
    right: Expression

    def holds(self, values: Values) -> Flags:
        return ~Equal(self.left, self.right).holds(values)

    def longhand(self, base: int) -> str:
        return _comparison_text(self.left, "!=", self.right, base)


def _comparison_text(left: Expression, relation: str, right: Expression, base: int) -> str:
    right_text = "identity" if is_identity(right) else right.text(base)
    return f"{left.text(base)} {relation} {right_text}"


@node
class Entry(Node):
    """`p[i]`: where a permutation sends one point."""

    permutation: Expression
    index: int

    def evaluate(self, values: Values) -> Ints:
        return self.permutation.evaluate(values)[:, self.index]

    def text(self, base: int = 0) -> str:
        return f"{_atom_text(self.permutation, base)}[{self.index + base}]"

    def compare(self, relation: str, other: Any, base: int = 0) -> Constraint:
        n = self.permutation.n
        if isinstance(other, Entry):
            alike(self.permutation, other.permutation)
            return Compare(self, relation, other)
        if relation in ("==", "!="):
            return OneOf(self, (point(other, n, base),), negated=relation == "!=")
        bound = whole(other, "a bound") - base
        return OneOf(self, tuple(j for j in range(n) if RELATIONS[relation](j, bound)))

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return self.compare("==", other)

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        return self.compare("!=", other)

    def __lt__(self, other: Entry | int) -> Constraint:
        return self.compare("<", other)

    def __le__(self, other: Entry | int) -> Constraint:
        return self.compare("<=", other)

    def __gt__(self, other: Entry | int) -> Constraint:
        return self.compare(">", other)

    def __ge__(self, other: Entry | int) -> Constraint:
        return self.compare(">=", other)

    __hash__ = Node.__hash__


@node
class OneOf(Constraint):
    """An entry is one of the listed points or, if negated, none of them."""

    entry: Entry
    listed: tuple[int, ...]
    negated: bool = False

    @cached_property
    def allowed(self) -> Flags:
        """A flag for each point."""
        flags = np.full(self.entry.permutation.n, self.negated)
        flags[list(self.listed)] = not self.negated
        return flags

    def holds(self, values: Values) -> Flags:
        return self.allowed[self.entry.evaluate(values)]

    def longhand(self, base: int) -> str:
        entry = self.entry.text(base)
        if len(self.listed) == 1:
            return f"{entry} {'!=' if self.negated else '=='} {self.listed[0] + base}"
        return f"one_of({entry}, {list_text(np.flatnonzero(self.allowed).tolist(), base)})"


@node
class Compare(Constraint):
    left: Entry
    relation: str
    right: Entry

    def holds(self, values: Values) -> Flags:
        relation = RELATIONS[self.relation]
        return np.asarray(relation(self.left.evaluate(values), self.right.evaluate(values)))

    def longhand(self, base: int) -> str:
        return f"{self.left.text(base)} {self.relation} {self.right.text(base)}"
