"""Permutation expressions as users hold them: unknowns, constants, `*`, `~` and `**`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import whole
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression, Operators, Unevaluated, expression, refusing
from permqubo.language.indexing import indexed
from permqubo.language.operands import Domain, Operand, mentions_of, places_by_label, plus
from permqubo.model import operations
from permqubo.model.arrays import Array
from permqubo.model.group import Constant, Permutation, Variable, is_identity
from permqubo.model.names import Names
from permqubo.model.operators import Operator
from permqubo.model.properties import Equal
from permqubo.model.statement import Mentions, Spelling, Written
from permqubo.permutations.notation import one_line, point_count


@dataclass(frozen=True, eq=False, repr=False)
class PermutationExpression(Unevaluated, Written[Permutation]):
    names: Names | None = None
    first: int = 0
    """The value of its first point in arithmetic: 1 in text that counts from 1."""

    __array_ufunc__ = None  # so that `array == p` and `array * p` come to us

    @property
    def n(self) -> int:
        return self.node.n

    @property
    def name(self) -> str:
        return self.text()

    def __mul__(self, other: Any) -> "PermutationExpression":
        return _product(self, other)

    def __rmul__(self, other: Any) -> "PermutationExpression":
        return _product(other, self)

    def __pow__(self, exponent: int) -> "PermutationExpression":
        exponent = whole(exponent, "an exponent")
        if exponent == 1:
            return self
        if exponent == -1:
            return ~self
        root = on_one_set(self)
        text = spelling.infix(root.spelling, "**", spelling.literal(exponent))
        return _derived(root.node**exponent, text, [root], root.names)

    def __invert__(self) -> "PermutationExpression":
        names = self.names and Names(self.names.values, self.names.positions)
        return _derived(~self.node, spelling.prefix("~", self.spelling), [self], names)

    def __eq__(self, other: object) -> Any:
        return _equality(self, "==", other)

    def __ne__(self, other: object) -> Any:
        return _equality(self, "!=", other)

    def __hash__(self) -> int:
        return hash(self.key)

    def __getitem__(self, key: Any) -> ArrayExpression:
        return expression(indexed(self.entries, key))

    def __iter__(self) -> Iterator[ArrayExpression]:
        return iter(expression(self.entries))

    @cached_property
    def entries(self) -> Operand:
        """`p[:]`, spelled `p` so that an index can follow."""
        node = operations.entries(self.node)
        if self.names is None:
            domain = Domain(self.n, self.first)
            return Operand(plus(node, self.first), self.spelling, self.mentions, domain)
        values: tuple[str | None, ...] = self.names.values
        node = operations.take(node, np.arange(len(self.names.positions)))
        if len(values) < self.n:  # all the padding is one value, one past the last
            node = operations.lookup(
                operations.table(np.arange(self.n).clip(0, len(values))), [node]
            )
            values = (*values, None)
        domain = Domain(len(values), self.first, values)
        axes = (self.names.positions,)
        return Operand(plus(node, self.first), self.spelling, self.mentions, domain, axes)

    def _as_operand(self) -> Operand:
        return indexed(self.entries, slice(None))

    __lt__ = __le__ = __gt__ = __ge__ = refusing(
        "permutations compare only by == and !=; to compare the entries, write {}[:]"
    )
    __xor__ = refusing("write ** for a power, or {}[:] for the entries")
    __add__ = __radd__ = __sub__ = __rsub__ = __neg__ = __abs__ = __rpow__ = refusing(
        "{0} is a permutation: for arithmetic on its entries, write {0}[:]"
    )
    __floordiv__ = __rfloordiv__ = __truediv__ = __rtruediv__ = __mod__ = __rmod__ = __add__
    __and__ = __rand__ = __or__ = __ror__ = __rxor__ = __matmul__ = __rmatmul__ = __add__
    __setitem__ = refusing("{} cannot be assigned to: state a constraint with ==")

    @property
    def array_form(self) -> Any:
        """SymPy's `*` asks its right side for this, and never lets that side answer instead."""
        raise BadInput(f"a SymPy permutation cannot stand left of *: write pq.constant(s) * {self}")


class Identity:
    """The identity of whatever size it meets."""

    def __pow__(self, exponent: int) -> "Identity":
        return self

    def __invert__(self) -> "Identity":
        return self

    def __repr__(self) -> str:
        return "identity"

    def __reduce__(self) -> str:
        """A copy is the same object."""
        return "identity"


identity = Identity()


def permutation(name: str, n: Any, values: Iterable[str] | None = None) -> PermutationExpression:
    """An unknown permutation of the points 0 … n−1, or of a list of names.

    With a second list, it gives each of the first one of the second, and none twice. The lists
    may differ in length; the shorter one is then used up.
    """
    check_name(name)
    if isinstance(n, str) or not isinstance(n, Iterable) or getattr(n, "ndim", 1) == 0:
        if values is not None:
            raise BadInput("give a number of points, or one or two lists of names")
        names, node = None, Variable(name, point_count(n))
    else:
        positions = _checked_names(n)
        names = Names(positions, positions if values is None else _checked_names(values))
        node = Variable(name, point_count(names.n))
    mentions = Mentions({name: node.n}, {name: names} if names else {})
    return PermutationExpression(node, spelling.word(name), mentions, names)


def check_name(name: Any) -> None:
    if not isinstance(name, str) or not name.isidentifier() or name.lower() == "identity":
        raise BadInput(
            f"{shorten(repr(name))} cannot name a permutation: "
            "use letters, digits and _, start with a letter, and avoid 'identity'"
        )


def _checked_names(given: Any) -> tuple[str, ...]:
    is_set = isinstance(given, Set) and not hasattr(given, "mapping")  # a dict's keys have an order
    if is_set or isinstance(given, str) or not isinstance(given, Iterable):
        raise BadInput(f"names must be a list of strings, not {shorten(repr(given))}")
    names = list(given)
    point_count(len(names))
    for name, count in Counter(map(str, names)).most_common(1):
        if count > 1:
            raise BadInput(f"the name '{shorten(name)}' appears more than once")
    for name in names:
        if not isinstance(name, str):
            raise BadInput(
                f"a name must be a string, not {shorten(repr(name))}, since a number is a "
                "position: convert the list with map(str, ...)"
            )
    return tuple(map(str, names))


def constant(entries: Any) -> PermutationExpression:
    """A known permutation, for where a plain list will not do, as in `~constant([1, 2, 0])`."""
    if isinstance(entries, PermutationExpression):
        return entries
    if isinstance(entries, Identity):
        raise BadInput("identity has no size here: write it as a list, such as [0, 1, 2]")
    if isinstance(entries, Operators | str | int | float | None):
        raise BadInput(f"expected a permutation, not {shorten(repr(entries))}")
    return known(Constant(one_line(entries)))


def known(node: Constant, first: int = 0) -> PermutationExpression:
    return PermutationExpression(node, spelling.points(node.row), Mentions(), first=first)


def _derived(
    node: Permutation, text: Spelling, parts: list[PermutationExpression], names: Names | None
) -> PermutationExpression:
    first = max(part.first for part in parts)
    if isinstance(node, Constant):
        return known(node, first)
    return PermutationExpression(node, text, mentions_of(parts), names, first)


def square(value: Any) -> PermutationExpression:
    """A permutation with no padding, as rules about whole permutations need."""
    given = constant(value)
    if given.names and given.names.padding:
        raise BadInput(
            f"{given.brief()} has {len(given.names.positions)} positions and "
            f"{len(given.names.values)} values, so only its entries can be used, as in {given}[:]"
        )
    return given


def on_one_set(value: Any) -> PermutationExpression:
    """A permutation that can be followed from a value back to a position, as cycles are."""
    given = square(value)
    if given.names:
        _check_match(
            given.names.values, given.names.positions, f"{given.brief()} and its positions"
        )
    return given


def _check_match(left: tuple[str, ...], right: tuple[str, ...], owners: str) -> None:
    """Unrelated lists go by place. Lists that share a name must be one list."""
    if left != right and not set(left).isdisjoint(right):
        raise BadInput(f"the names of {owners} differ, or differ in order: use one list for both")


def alike(*operands: Any) -> list[PermutationExpression]:
    """The operands as permutations of the same points."""
    model = next((each for each in operands if isinstance(each, PermutationExpression)), None)
    if model is None:
        model = constant(next((each for each in operands if each is not identity), identity))
    converted = [beside(operand, model) for operand in operands]
    for other in converted:
        if other.n != model.n:
            raise BadInput(
                f"sizes differ: {model.brief()} has {model.n} points "
                f"and {other.brief()} has {other.n}"
            )
    return converted


def beside(value: Any, model: PermutationExpression) -> PermutationExpression:
    """A permutation, where `identity` and a list or a dict of names follow the model."""
    if value is identity:
        return known(Constant.identity(on_one_set(model).n), model.first)
    if model.names and isinstance(value, Mapping):
        order = places_by_label(model.names.positions, list(value), "the dict")
        value = np.array(list(value.values()), object)[order].tolist()
    if model.names and isinstance(value, list | tuple) and all(isinstance(v, str) for v in value):
        value = places_by_label(value, model.names.values, model.brief())
    return square(value)


def _product(left: Any, right: Any) -> PermutationExpression:
    first, second = alike(left, right)
    names = first.names or second.names
    if first.names and second.names:
        owners = f"{first.brief()} and {second.brief()}"
        _check_match(first.names.values, second.names.positions, owners)
        names = Names(first.names.positions, second.names.values)
    text = spelling.infix(first.spelling, "*", second.spelling)
    return _derived(first.node * second.node, text, [first, second], names)


def _equality(left: Any, relation: str, right: Any) -> ArrayExpression:
    if isinstance(right, Operators):
        raise BadInput(f"{left} is a permutation: to compare its entries, write {left}[:]")
    first, second = alike(left, right)
    if first.names and second.names:
        owners = f"{first.brief()} and {second.brief()}"
        _check_match(first.names.positions, second.names.positions, owners)
        _check_match(first.names.values, second.names.values, owners)
    node: Array = Equal(first.node, second.node)
    node = node if relation == "==" else operations.apply(Operator.NOT, node)
    right_text = spelling.word("identity") if is_identity(second.node) else second.spelling
    return stated(node, spelling.infix(first.spelling, relation, right_text), first, second)


def stated(node: Array, text: Spelling, *permutations: PermutationExpression) -> ArrayExpression:
    """A property of whole permutations, as an expression."""
    return ArrayExpression(node, text, mentions_of(permutations))


def property_of(node: Array, *permutations: PermutationExpression) -> ArrayExpression:
    """The same inside a function of the vocabulary, which gives it its text."""
    return stated(node, spelling.word(""), *permutations)
