"""The primitive operations on arrays. Each has a shape, a kind, bounds and a meaning.

Broadcasting is explicit, as a `Take`. Build these nodes with `operations`, which simplifies.
"""

from abc import abstractmethod
from functools import cached_property
from math import prod
from typing import Any, TypeAlias

import numpy as np

from permqubo.errors import BadInput, SizeLimit
from permqubo.model.group import Permutation
from permqubo.model.node import Node, node
from permqubo.model.operators import (
    TRUTH_BOUNDS,
    Bounds,
    Kind,
    Numbers,
    Operator,
    Reduction,
    as_numbers,
)
from permqubo.permutations.arithmetic import Ints

Shape: TypeAlias = tuple[int, ...]

MAX_ELEMENTS = 1 << 24
MAX_BITS = 62

_HARMLESS_BITS = 18
"""No primitive makes an overflow of operands this narrow: two multiply, and 2²⁴ such add up."""


def check_size(shape: Shape) -> None:
    if prod(shape) > MAX_ELEMENTS:
        raise SizeLimit(f"an array of shape {shape} is over the limit of {MAX_ELEMENTS:,} elements")


def overflow() -> SizeLimit:
    return SizeLimit(f"an integer could overflow: its range passes the limit of {MAX_BITS} bits")


@node
class Array(Node):
    """A fixed shape of truth values, integers or floats."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_size(self.shape)
        if self.kind is Kind.TRUTH:
            return
        if any(part.magnitude >> _HARMLESS_BITS for part in self._operands):
            # Integer bounds would wrap just where it matters, so floats stand in for them.
            with np.errstate(over="ignore", invalid="ignore"):
                rough = self._bounds(*(_as_floats(part.bounds) for part in self._operands))
            if self.kind is Kind.INTEGER and _extent(rough) > 2.0**MAX_BITS:
                raise overflow()
            if not np.isfinite(_extent(rough)):
                raise BadInput("a float could overflow: scale the numbers down")
        if self.kind is Kind.INTEGER and self.magnitude >> MAX_BITS:
            raise overflow()

    @property
    @abstractmethod
    def shape(self) -> Shape: ...

    @cached_property
    def kind(self) -> Kind:
        return max(part.kind for part in self._operands)

    def _bounds(self, *operands: Bounds) -> Bounds:
        """From the bounds of the parts that are arrays. It is not asked of truth values."""
        return TRUTH_BOUNDS

    @cached_property
    def bounds(self) -> Bounds:
        if self.kind is Kind.TRUTH:
            return TRUTH_BOUNDS
        low, high = self._bounds(*(part.bounds for part in self._operands))
        return Bounds(_single_if_uniform(low), _single_if_uniform(high))

    @property
    def low(self) -> Numbers:
        return self.bounds.low

    @property
    def high(self) -> Numbers:
        return self.bounds.high

    @cached_property
    def magnitude(self) -> int:
        """No value is further from 0, when rounded down."""
        return int(_extent(self.bounds))

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def _operands(self) -> list["Array"]:
        return [part for part in self.parts if isinstance(part, Array)]

    def spread(self, bound: Numbers) -> Numbers:
        """A bound with a value for each element."""
        return np.broadcast_to(bound, self.shape)


def _as_floats(bounds: Bounds) -> Bounds:
    return Bounds(bounds.low.astype(float), bounds.high.astype(float))


def _extent(bounds: Bounds) -> Any:
    return max(-np.min(bounds.low, initial=0).item(), np.max(bounds.high, initial=0).item())


def _single_if_uniform(bound: Any) -> Numbers:
    values = np.asarray(bound)
    return np.asarray(values.flat[0]) if values.size and values.min() == values.max() else values


@node
class Table(Array):
    """A constant."""

    values: Numbers

    @cached_property
    def shape(self) -> Shape:
        return self.values.shape

    @cached_property
    def kind(self) -> Kind:
        return {"b": Kind.TRUTH, "i": Kind.INTEGER, "f": Kind.REAL}[self.values.dtype.kind]

    @cached_property
    def bounds(self) -> Bounds:
        values = _single_if_uniform(as_numbers(self.values))
        return Bounds(values, values)

    def compute(self, *parts: Numbers) -> Numbers:
        return self.values[None]


@node
class Entries(Array):
    """`p[:]`."""

    permutation: Permutation

    @cached_property
    def shape(self) -> Shape:
        return (self.permutation.n,)

    @cached_property
    def kind(self) -> Kind:
        return Kind.INTEGER

    def _bounds(self, *operands: Bounds) -> Bounds:
        return Bounds(np.array(0), np.array(self.permutation.n - 1))

    def compute(self, *parts: Numbers) -> Numbers:
        return parts[0]


@node
class Take(Array):
    """`source.ravel()[places]`: any slicing, reshaping or broadcasting."""

    source: Array
    places: Ints

    @cached_property
    def shape(self) -> Shape:
        return self.places.shape

    def _bounds(self, *operands: Bounds) -> Bounds:
        def taken(bound: Numbers) -> Numbers:
            return self.source.spread(bound).take(self.places) if bound.ndim else bound

        return Bounds(*map(taken, operands[0]))

    def compute(self, *parts: Numbers) -> Numbers:
        (source,) = parts
        return source.reshape(len(source), self.source.size).take(self.places, axis=1)


@node
class Join(Array):
    """The elements of all pieces, in one row."""

    pieces: tuple[Array, ...]

    @cached_property
    def starts(self) -> Ints:
        """Of each piece, and last the size."""
        return np.cumsum([0, *(piece.size for piece in self.pieces)])

    @cached_property
    def shape(self) -> Shape:
        return (int(self.starts[-1]),)

    def _bounds(self, *operands: Bounds) -> Bounds:
        def joined(bounds: tuple[Numbers, ...]) -> Numbers:
            return np.concatenate(list(map(Array.spread, self.pieces, bounds)), axis=None)

        return Bounds(*map(joined, zip(*operands, strict=True)))

    def compute(self, *parts: Numbers) -> Numbers:
        (rows,) = np.broadcast_shapes(*{part.shape[:1] for part in parts})
        joined = np.empty((rows, self.size), self.kind.dtype)
        for part, start, end in zip(parts, self.starts, self.starts[1:], strict=False):
            joined[:, start:end] = part.reshape(len(part), end - start)
        return joined


@node
class Lookup(Array):
    """`table[indices]`, with an index for each axis. They have one shape, and stay in range."""

    table: Array
    indices: tuple[Array, ...]

    @cached_property
    def shape(self) -> Shape:
        return self.indices[0].shape

    @cached_property
    def kind(self) -> Kind:
        return self.table.kind

    def _bounds(self, *operands: Bounds) -> Bounds:
        """Over the part of the table that the indices can reach."""
        reach = tuple(slice(int(each.low.min()), int(each.high.max()) + 1) for each in self.indices)
        low, high = (self.table.spread(bound)[reach] for bound in operands[0])
        open_axes = tuple(
            axis for axis, index in enumerate(self.indices) if not isinstance(index, Table)
        )
        known = tuple(
            index.values - span.start if isinstance(index, Table) else 0
            for index, span in zip(self.indices, reach, strict=True)
        )
        return Bounds(
            low.min(open_axes, keepdims=True)[known], high.max(open_axes, keepdims=True)[known]
        )

    def compute(self, *parts: Numbers) -> Numbers:
        table, *indices = parts
        places = np.arange(len(table)).reshape(-1, *[1] * self.ndim)
        for length, index in zip(self.table.shape, indices, strict=True):
            places = places * length + index
        return np.asarray(table.take(places))


@node
class Elementwise(Array):
    """The operands have one shape. A divisor is a `Table`."""

    operator: Operator
    operands: tuple[Array, ...]

    @cached_property
    def shape(self) -> Shape:
        return self.operands[0].shape

    @cached_property
    def kind(self) -> Kind:
        return self.operator.kind(*(operand.kind for operand in self.operands))

    def _bounds(self, *operands: Bounds) -> Bounds:
        if self.operator is Operator.MULTIPLY and self.operands[0] == self.operands[1]:
            operands = (Operator.ABSOLUTE.bounds(operands[0]),) * 2
        return self.operator.bounds(*operands)

    def compute(self, *parts: Numbers) -> Numbers:
        return self.operator(*parts)


# The rest work along the last axis of their source.


@node
class Reduce(Array):
    reduction: Reduction
    source: Array

    @cached_property
    def shape(self) -> Shape:
        return self.source.shape[:-1]

    @cached_property
    def kind(self) -> Kind:
        return max(self.source.kind, Kind(self.reduction is Reduction.SUM))

    def _bounds(self, *operands: Bounds) -> Bounds:
        return Bounds(*(self.reduction(self.source.spread(bound)) for bound in operands[0]))

    def compute(self, *parts: Numbers) -> Numbers:
        return self.reduction(parts[0])


@node
class Cumsum(Array):
    source: Array

    @cached_property
    def shape(self) -> Shape:
        return self.source.shape

    @cached_property
    def kind(self) -> Kind:
        return max(self.source.kind, Kind.INTEGER)

    def _bounds(self, *operands: Bounds) -> Bounds:
        return Bounds(*(self.compute(self.spread(bound)) for bound in operands[0]))

    def compute(self, *parts: Numbers) -> Numbers:
        return np.cumsum(parts[0], axis=-1)


@node
class MatrixProduct(Array):
    """`source @ matrix`, for a constant with two axes."""

    source: Array
    matrix: Numbers

    @cached_property
    def shape(self) -> Shape:
        return (*self.source.shape[:-1], self.matrix.shape[1])

    @cached_property
    def kind(self) -> Kind:
        return max(self.source.kind, Kind.INTEGER, Table(self.matrix).kind)

    @property
    def _operands(self) -> list[Array]:
        return [self.source, Table(self.matrix)]

    def _bounds(self, *operands: Bounds) -> Bounds:
        low, high = (self.source.spread(bound) for bound in operands[0])
        gains, losses = np.maximum(self.matrix, 0), np.minimum(self.matrix, 0)
        return Bounds(low @ gains + high @ losses, high @ gains + low @ losses)

    def compute(self, *parts: Numbers) -> Numbers:
        return np.asarray(as_numbers(parts[0]) @ self.matrix)


@node
class AllDifferent(Array):
    source: Array

    @cached_property
    def shape(self) -> Shape:
        return self.source.shape[:-1]

    @cached_property
    def kind(self) -> Kind:
        return Kind.TRUTH

    def compute(self, *parts: Numbers) -> Numbers:
        ordered = np.sort(parts[0], axis=-1)
        return np.asarray((ordered[..., 1:] != ordered[..., :-1]).all(axis=-1))


@node
class Frequencies(Array):
    """How often each of 0 … count−1 occurs. Other values are not counted."""

    source: Array
    count: int

    @cached_property
    def shape(self) -> Shape:
        return (*self.source.shape[:-1], self.count)

    @cached_property
    def kind(self) -> Kind:
        return Kind.INTEGER

    def _bounds(self, *operands: Bounds) -> Bounds:
        return Bounds(np.array(0), np.array(self.source.shape[-1]))

    def compute(self, *parts: Numbers) -> Numbers:
        (source,) = parts
        lines = source.shape[:-1]
        bins = np.arange(prod(lines)).reshape(*lines, 1) * self.count + source
        counted = bins[(source >= 0) & (source < self.count)]
        return np.bincount(counted, minlength=prod(lines) * self.count).reshape(*lines, self.count)
