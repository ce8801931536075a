"""An array node with what its numbers and its axes stand for, and constants as such operands."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from permqubo.errors import BadInput, shorten, unknown
from permqubo.language import spelling
from permqubo.model import operations
from permqubo.model.arrays import MAX_BITS, Array, Shape, Table, check_size, overflow
from permqubo.model.operators import Kind, Numbers, Operator
from permqubo.model.statement import Mentions, Spelling, Written

Labels: TypeAlias = tuple[str, ...] | None
"""The names along an axis, if it has any."""

_LARGEST_WHOLE_FLOAT = 2.0**40
"""Up to here 3.0 is taken for 3. Larger floats stay floats, which cannot overflow."""


@dataclass(frozen=True)
class Domain:
    """What the integers of an array stand for: the points of a permutation, or strings."""

    size: int
    first: int = 0
    """The value of the first point: 1 in text that counts from 1."""
    names: tuple[str | None, ...] | None = None
    """None among them is the value of a position that is left over."""
    is_category: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Operand(Written[Array]):
    """The spelling of points moves with the base. That of other numbers does not."""

    domain: Domain | None = None
    axes: tuple[Labels, ...] = ()
    """Empty if no axis has labels."""
    verdict: bool | None = field(default=None, kw_only=True)
    """For `==` and `!=` of two constraints or two costs: the answer if Python asks for one."""

    @property
    def shape(self) -> Shape:
        return self.node.shape

    @property
    def is_category(self) -> bool:
        return self.domain is not None and self.domain.is_category

    @property
    def is_point(self) -> bool:
        return self.domain is not None and not self.domain.is_category

    @property
    def names(self) -> tuple[str | None, ...] | None:
        return self.domain.names if self.domain else None

    @property
    def first(self) -> int:
        return self.domain.first if self.domain else 0

    @property
    def labels(self) -> tuple[Labels, ...]:
        return self.axes or (None,) * len(self.shape)

    @property
    def from_zero(self) -> Array:
        return plus(self.node, -self.first)

    @property
    def value_spelling(self) -> Spelling:
        """The same number in either base."""
        if not self.is_point:
            return self.spelling
        return spelling.shifted(self.spelling, lambda base: self.first - base)


def plus(array: Array, amount: int) -> Array:
    return operations.apply(Operator.ADD, array, operations.table(amount)) if amount else array


def mentions_of(parts: Iterable[Written[Any]]) -> Mentions:
    return Mentions.merged(part.mentions for part in parts)


def as_operand(value: Any) -> Operand:
    """An expression, a permutation's entries, a constant, or a list of those."""
    if hasattr(type(value), "_as_operand"):
        value = value._as_operand()
    if isinstance(value, Operand):
        return value
    if isinstance(value, list | tuple) and _holds_expressions(value):
        return stacked([as_operand(item) for item in value])
    return _constant(value)


def as_number(value: Any) -> Operand:
    """An operand that arithmetic can take."""
    operand = as_operand(value)
    if operand.is_category:
        raise BadInput(f"{operand.brief()} is a string, not a number: strings have only == and !=")
    if operand.domain is None:
        return operand
    return replace(operand, spelling=operand.value_spelling, domain=None)


def as_integer(value: Any, purpose: str) -> Operand:
    operand = as_number(value)
    if operand.node.kind is Kind.REAL:
        raise BadInput(f"{purpose} takes whole numbers, but {operand.brief()} is a float")
    return operand


def _holds_expressions(items: Sequence[Any]) -> bool:
    kinds = set(map(type, items))
    if any(issubclass(kind, Operand) or hasattr(kind, "_as_operand") for kind in kinds):
        return True
    is_nested = any(issubclass(kind, list | tuple) for kind in kinds)
    return is_nested and any(
        isinstance(item, list | tuple) and _holds_expressions(item) for item in items
    )


# Constants


def _constant(value: Any) -> Operand:
    axes = labels_of(value)
    cells = _cells(list(value.values()) if isinstance(value, Mapping) else value)
    if cells.dtype.kind != "U":
        numbers = _numbers(cells)
        return Operand(operations.table(numbers), spelling.literal(numbers), Mentions(), None, axes)
    names, codes = np.unique(cells, return_inverse=True)
    domain = Domain(len(names), names=tuple(names.tolist()), is_category=True)
    node = operations.table(codes.reshape(cells.shape))
    return Operand(node, spelling.literal(cells), Mentions(), domain, axes)


def labels_of(value: Any) -> tuple[Labels, ...]:
    """Those of a dict, a Series or a DataFrame. Mere row numbers are none."""
    axes = [value] if isinstance(value, Mapping) else getattr(value, "axes", [])
    labels = tuple(
        None if type(axis).__name__ == "RangeIndex" else tuple(map(str, axis)) for axis in axes
    )
    return labels if any(labels) else ()


def _cells(value: Any) -> Numbers:
    """Numbers alone, or strings alone."""
    if isinstance(value, range):
        check_size((max(0, (value.stop - value.start) // value.step),))
    if isinstance(value, Set) or np.ma.is_masked(value):
        raise BadInput(f"an array needs a value at each place, unlike {shorten(repr(value))}")
    if hasattr(value, "toarray"):  # sparse, where a missing entry is 0 as in SciPy
        check_size(value.shape)
        value = value.toarray()
    try:
        cells = np.asarray(getattr(value, "array_form", value))
    except ValueError:
        raise BadInput(f"the rows of {shorten(repr(value))} differ in length") from None
    check_size(cells.shape)
    if cells.dtype.kind in "biuf":
        return cells
    items = np.array(value, object).ravel().tolist()
    if all(isinstance(item, str) for item in items):
        return np.array(items, str).reshape(cells.shape)
    if all(isinstance(item, Integral) for item in items):
        if any(abs(item) >> MAX_BITS for item in items):
            raise overflow()
        return cells.astype(np.int64)
    if all(isinstance(item, Real) for item in items):
        return cells.astype(float)
    stray = next((item for item in items if not isinstance(item, Real | str)), value)
    raise BadInput(f"expected numbers alone or strings alone, not {shorten(repr(stray))}")


def _numbers(cells: Numbers) -> Numbers:
    """A copy, which the user's later changes do not reach."""
    if cells.dtype.kind == "b":
        return cells.copy()
    if cells.dtype.kind in "iu":
        if max(-int(cells.min(initial=0)), int(cells.max(initial=0))) >> MAX_BITS:
            raise overflow()
        return cells.astype(np.int64)
    if not np.isfinite(cells).all():
        raise BadInput(f"numbers must be finite, not {cells[~np.isfinite(cells)].flat[0]}")
    floats = cells.astype(float)
    is_whole = (floats == floats // 1) & (np.abs(floats) <= _LARGEST_WHOLE_FLOAT)
    return floats.astype(np.int64) if is_whole.all() else floats


# Bringing operands together


def in_one_domain(operands: Sequence[Operand]) -> tuple[list[Operand], Domain | None]:
    """Recode strings and named points, so that equal names are equal numbers."""
    domains = {operand.domain for operand in operands}
    if len(domains) == 1:
        return list(operands), domains.pop()
    if not all(operand.names for operand in operands):
        return [as_number(operand) for operand in operands], None
    leader = min(operands, key=lambda each: (each.is_category, isinstance(each.node, Table)))
    assert leader.domain is not None
    known = leader.names or ()
    names = tuple(
        dict.fromkeys([*known, *(name for each in operands for name in each.names or ())])
    )
    if leader.is_point:
        for operand in operands:
            if operand.is_category and isinstance(operand.node, Table):
                _check_names(operand, known)
    domain = leader.domain if names == known else Domain(len(names), 0, names, is_category=True)
    return [recoded(operand, names, domain) for operand in operands], domain


def _check_names(strings: Operand, known: Sequence[str | None]) -> None:
    """A blank cell names nobody. Any other stranger is a slip."""
    for name in sorted(set(filter(None, strings.names or ())) - set(known)):
        raise unknown("name", name, filter(None, known))


def recoded(operand: Operand, names: Sequence[str | None], domain: Domain) -> Operand:
    code_of = {name: code for code, name in enumerate(names)}
    codes = operations.table([code_of[name] + domain.first for name in operand.names or ()])
    return replace(operand, node=operations.lookup(codes, [operand.from_zero]), domain=domain)


def in_one_order(operands: Sequence[Operand]) -> tuple[list[Operand], tuple[Labels, ...]]:
    """Broadcastable operands, with labelled axes in the order of the first that has labels."""
    try:
        shape = np.broadcast_shapes(*{operand.shape for operand in operands})
    except ValueError:
        shapes = " and ".join(f"{each.brief()} of shape {each.shape}" for each in operands)
        raise BadInput(f"sizes differ: {shapes} do not broadcast") from None
    axes: list[Labels] = [None] * len(shape)
    ordered = []
    for operand in operands:
        for axis, labels in enumerate(operand.axes, start=-len(operand.axes)):
            if labels is None or len(labels) != shape[axis]:
                continue
            wanted = axes[axis] = axes[axis] or labels
            if labels != wanted and not set(labels).isdisjoint(wanted):
                order = places_by_label(wanted, labels, operand.brief())
                places = operations.places_of(operand.shape).take(order, axis)
                operand = replace(operand, node=operations.take(operand.node, places))
        ordered.append(operand)
    return ordered, tuple(axes) if any(axes) else ()


def places_by_label(names: Iterable[str | None], labels: Sequence[str], owner: str) -> list[int]:
    """Where each of the names stands among the labels."""
    place_of: dict[str | None, int] = {}
    for place, label in enumerate(labels):
        if place_of.setdefault(label, place) != place:
            raise BadInput(f"{owner} has the label '{shorten(label)}' twice")
    places = []
    for name in names:
        if name is None:
            raise BadInput(
                f"a position may be left over, and {owner} has no entry for that; "
                "index by the inverse, as in a[~p], which gives each value its position"
            )
        if name not in place_of:
            raise BadInput(f"in {owner}: {unknown('label', name, labels)}")
        places.append(place_of[name])
    return places


def stacked(operands: Sequence[Operand]) -> Operand:
    """Along a new first axis."""
    for operand in operands:
        if operand.shape != operands[0].shape:
            raise BadInput(
                f"sizes differ: {operands[0].brief()} has shape {operands[0].shape} "
                f"and {operand.brief()} has {operand.shape}"
            )
    shape = (len(operands), *operands[0].shape)
    check_size(shape)
    rows, domain = in_one_domain(operands)
    rows, axes = in_one_order(rows)
    node = operations.reshape(operations.join([row.node for row in rows]), shape)
    text = spelling.listed(row.spelling for row in rows)
    return Operand(node, text, mentions_of(rows), domain, (None, *axes) if axes else ())
