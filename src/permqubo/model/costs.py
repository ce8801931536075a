"""Objectives: a price for each entry of a permutation."""

from __future__ import annotations

from functools import cached_property
from hashlib import sha256
from math import isfinite
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.model.expressions import Expression, OneOf, as_expression
from permqubo.model.node import Constraint, Node, Values, node
from permqubo.permutations.arithmetic import Ints

Floats: TypeAlias = NDArray[np.float64]

MAX_COST_POINTS = 4_096
MAX_COST = 2.0**53


@node
class CostTerm(Node):
    permutation: Expression
    table: Floats
    """Read-only, n × n, with NaN for a forbidden entry."""

    def __post_init__(self) -> None:
        self.table.setflags(write=False)
        if (np.abs(self.table) >= MAX_COST).any():
            raise BadInput("a cost is 2^53 or more, which float64 cannot hold exactly: scale down")

    @cached_property
    def choices(self) -> list[Ints]:
        """For each entry, the points that it may take."""
        return [np.flatnonzero(~np.isnan(row)) for row in self.table]

    @cached_property
    def key(self) -> str:
        return f"cost({self.permutation.key}, {sha256(self.table.tobytes()).hexdigest()})"

    def evaluate(self, values: Values) -> Floats:
        rows = self.permutation.evaluate(values)
        return np.asarray(self.table[np.arange(self.permutation.n), rows].sum(axis=1))

    def text(self, base: int = 0) -> str:
        n = self.permutation.n
        return f"cost({self.permutation.text(base)}, <{n} × {n} table>)"


@node
class Cost(Node):
    """A sum of priced permutations and a number. Costs add, subtract and scale."""

    terms: tuple[CostTerm, ...]
    offset: float = 0.0

    __array_ufunc__ = None

    @cached_property
    def key(self) -> str:
        return f"{sorted(term.key for term in self.terms)} {self.offset}"

    @cached_property
    def restrictions(self) -> tuple[Constraint, ...]:
        """What the missing entries forbid."""
        return tuple(
            OneOf(term.permutation[index], tuple(points.tolist()))
            for term in self.terms
            for index, points in enumerate(term.choices)
            if len(points) < term.permutation.n
        )

    def evaluate(self, values: Values, count: int) -> Floats:
        """The cost of each of the `count` rows; NaN where it uses a forbidden entry."""
        total = sum(term.evaluate(values) for term in self.terms) + self.offset
        return np.broadcast_to(total, count)

    def text(self, base: int = 0) -> str:
        offset = [str(self.offset)] if self.offset else []
        return " + ".join([term.text(base) for term in self.terms] + offset)

    def __add__(self, other: Cost | float) -> Cost:
        if not isinstance(other, Cost):
            return Cost(self.terms, self.offset + _number(other))
        merged: dict[str, CostTerm] = {}
        for term in self.terms + other.terms:
            earlier = merged.get(term.permutation.key)
            table = term.table + earlier.table if earlier else term.table
            merged[term.permutation.key] = CostTerm(term.permutation, table)
        return Cost(tuple(merged.values()), self.offset + other.offset)

    def __mul__(self, factor: float) -> Cost:
        scale = _number(factor)
        terms = (CostTerm(term.permutation, term.table * scale) for term in self.terms)
        return Cost(tuple(terms), self.offset * scale)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Cost:
        return self * -1

    def __sub__(self, other: Cost | float) -> Cost:
        return -(-self + other)

    def __rsub__(self, other: float) -> Cost:
        return -self + other

    def __truediv__(self, divisor: float) -> Cost:
        if _number(divisor) == 0:
            raise BadInput("a cost cannot be divided by 0")
        return self * (1 / divisor)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cost) and self.key == other.key

    __hash__ = Node.__hash__


def _number(value: Any) -> float:
    if not isinstance(value, Real) or not isfinite(value):
        raise BadInput(f"a cost combines with finite numbers, not with {shorten(repr(value))}")
    return float(value)


def cost(p: Any, table: Any) -> Cost:
    """Σ table[i][p[i]]. A missing entry is forbidden; a zero is not missing.

    The table is one of:
    - a dense array or nested list, where None or a masked entry is missing;
    - a SciPy sparse matrix, where an entry that is not stored is missing;
    - a NetworkX graph on the nodes 0 … n−1, where an edge costs its "weight", or 1 without one.
    """
    p = as_expression(p)
    check_table_size(p.n)
    if hasattr(table, "adjacency"):
        prices = _from_graph(table, p.n)
    elif scipy.sparse.issparse(table):
        prices = _from_sparse(table, p.n)
    else:
        prices = _from_dense(table, p.n)
    for i, j in np.argwhere(~np.isfinite(prices.filled(0)))[:1]:
        raise BadInput(
            f"the cost at [{i}][{j}] is {prices[i, j]}: costs must be finite; "
            "to forbid an entry, give None or leave it out of a sparse table"
        )
    return Cost((CostTerm(p, prices.filled(np.nan)),))


def check_table_size(n: int) -> None:
    if n > MAX_COST_POINTS:
        raise SizeLimit(f"a cost table on {n:,} points is over the limit of {MAX_COST_POINTS:,}")


def _check_shape(shape: tuple[int, ...], n: int) -> None:
    if shape != (n, n):
        raise BadInput(f"sizes differ: the cost table must be {n} × {n}, not of shape {shape}")


def _from_dense(table: Any, n: int) -> Any:
    try:
        cells = np.ma.array(table, copy=True)
        _check_shape(cells.shape, n)
        if cells.dtype == object:
            cells = np.ma.masked_where(cells.data == None, cells)  # noqa: E711
        return np.ma.array(cells.filled(0).astype(float, casting=_casting(cells)), mask=cells.mask)
    except BadInput:
        raise
    except (TypeError, ValueError, OverflowError):
        raise BadInput(f"the cost table must be {n} rows of {n} real numbers") from None


def _casting(cells: Any) -> Any:
    return "unsafe" if cells.dtype == object else "same_kind"


def _from_sparse(table: Any, n: int) -> Any:
    _check_shape(table.shape, n)
    stored = table.tocoo(copy=True)
    stored.sum_duplicates()
    prices = np.ma.array(np.zeros((n, n), stored.dtype), mask=True)
    prices[stored.row, stored.col] = stored.data
    return _from_dense(prices, n)


def _from_graph(graph: Any, n: int) -> Any:
    if set(graph) != set(range(n)):
        raise BadInput(
            f"the graph's nodes must be 0 to {n - 1}; "
            "networkx.convert_node_labels_to_integers renames them"
        )
    if graph.is_multigraph():
        raise BadInput("a multigraph has no single cost for an entry: use a Graph or a DiGraph")
    prices = np.ma.array(np.zeros((n, n), object), mask=True)
    for source, neighbours in graph.adjacency():
        for target, edge in neighbours.items():
            prices[int(source), int(target)] = edge.get("weight", 1)
    return _from_dense(prices, n)
