"""`cost`: a price for each entry of a permutation, where a missing price forbids the entry."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from permqubo.errors import BadInput, SizeLimit, shorten, unknown
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression
from permqubo.language.elementwise import point_spelling
from permqubo.language.operands import Labels, Operand, labels_of, places_by_label
from permqubo.language.permutations import PermutationExpression, constant
from permqubo.language.vocabulary import self_spelled
from permqubo.model import operations
from permqubo.model.arrays import Shape, Table
from permqubo.model.operators import Floats, Reduction
from permqubo.model.statement import Mentions, Statement
from permqubo.permutations.arithmetic import Flags

MAX_COST_POINTS = 4_096
MAX_COST = 2.0**53


@self_spelled
def cost(p: Any, table: Any) -> ArrayExpression:
    """Σ table[i][p[i]]. A missing entry is forbidden; a zero is not missing.

    The table is one of:
    - a dense array or nested list, where None or a masked entry is missing;
    - a DataFrame, which is matched to the names of p by its labels, and where NaN is missing;
    - a dict of dicts, by position and then by value, where an absent key is missing;
    - a SciPy sparse matrix, where an entry that is not stored is missing;
    - a NetworkX graph on the points of p, where an edge costs its "weight", or 1 without one.
    """
    p = constant(p)
    check_table_size(p.n)
    prices = _prices(p, table)
    missing = np.isnan(prices)
    prices = np.where(missing, 0, prices)
    if (np.abs(prices) >= MAX_COST).any():
        raise BadInput("a cost is 2^53 or more, which float64 cannot hold exactly: scale down")
    is_whole = (prices == prices // 1).all() and np.abs(prices).max(axis=1).sum() < MAX_COST
    padding = [(0, p.n - length) for length in prices.shape]  # which costs nothing
    padded = operations.table(np.pad(prices.astype(int) if is_whole else prices, padding))
    paid = operations.lookup(padded, [operations.table(range(p.n)), operations.entries(p.node)])
    restrictions = _restrictions(p, np.pad(~missing, padding, constant_values=True))
    return ArrayExpression(
        operations.reduce_last(Reduction.SUM, paid),
        spelling.call("cost", p.spelling, spelling.word("<{} × {} table>".format(*prices.shape))),
        Mentions.merged([p.mentions, Mentions(restrictions=restrictions, has_cost=True)]),
    )


def check_table_size(n: int) -> None:
    if n > MAX_COST_POINTS:
        raise SizeLimit(f"a cost table on {n:,} points is over the limit of {MAX_COST_POINTS:,}")


def _restrictions(p: PermutationExpression, allowed: Flags) -> tuple[Statement, ...]:
    """One for each row that misses an entry, so that a clash can name the rows at fault."""
    restrictions, entries = [], operations.entries(p.node)
    real_values = len(p.names.values) if p.names else p.n
    for row in np.flatnonzero(~allowed.all(axis=1)).tolist():
        entry = p[row]
        node = operations.lookup(operations.table(allowed[row]), [operations.take(entries, row)])
        points = point_spelling(np.flatnonzero(allowed[row, :real_values]) + p.first, entry)
        text = spelling.call("one_of", entry.spelling, points)
        if real_values < p.n:
            text = spelling.word(f"{text.texts[0]} or left over")
        restrictions.append(ArrayExpression(node, text, replace(p.mentions, restrictions=())))
    return tuple(restrictions)


def _prices(p: PermutationExpression, table: Any) -> Floats:
    """A row for each position and a column for each value, with NaN for a missing entry."""
    shape = (len(p.names.positions), len(p.names.values)) if p.names else (p.n, p.n)
    labels: tuple[Labels, ...] = ()
    if isinstance(table, Operand):
        if not isinstance(table.node, Table) or table.is_category:
            raise BadInput(f"a cost table is a constant of numbers, unlike {table.brief()}")
        cells, labels = table.node.values, table.axes
    elif hasattr(table, "adjacency"):
        cells, labels = _from_graph(table, p)
    elif isinstance(table, Mapping) and not scipy.sparse.issparse(table):
        cells = _from_dicts(table, p)
    elif scipy.sparse.issparse(table):
        cells = _from_sparse(table, shape)
    elif hasattr(table, "isna"):
        cells, labels = np.ma.array(table.to_numpy(), mask=table.isna()), labels_of(table)
    else:
        cells = table
    prices = _from_dense(cells, shape)
    if p.names and len(labels) == 2:
        for axis, names in enumerate([p.names.positions, p.names.values]):
            if axis_labels := labels[axis]:
                prices = prices.take(places_by_label(names, axis_labels, "the cost table"), axis)
    _check_shape(prices.shape, shape)
    return prices


def _check_shape(shape: Shape, wanted: Shape) -> None:
    if shape != wanted:
        raise BadInput(
            f"sizes differ: the cost table must be {wanted[0]} × {wanted[1]}, not of shape {shape}"
        )


def _from_dense(table: Any, shape: Shape) -> Floats:
    try:
        cells = np.ma.array(table, copy=True)
        if cells.dtype == object:
            cells = np.ma.masked_where(cells.data == None, cells)  # noqa: E711
        casting: Any = "unsafe" if cells.dtype == object else "same_kind"
        prices = cells.filled(0).astype(float, casting=casting)
    except (TypeError, ValueError, OverflowError):
        raise BadInput(
            f"the cost table must be {shape[0]} rows of {shape[1]} real numbers"
        ) from None
    if prices.ndim != 2:
        _check_shape(prices.shape, shape)
    for i, j in np.argwhere(~np.isfinite(prices))[:1]:
        raise BadInput(
            f"the cost at [{i}][{j}] is {prices[i, j]}: costs must be finite; "
            "to forbid an entry, give None or leave it out of a sparse table"
        )
    return np.where(np.ma.getmaskarray(cells), np.nan, prices)


def _from_dicts(table: Mapping[Any, Any], p: PermutationExpression) -> Any:
    numbers = tuple(str(p.first + point) for point in range(p.n))
    positions, values = (p.names.positions, p.names.values) if p.names else (numbers, numbers)
    rows = _in_order(table, positions)
    for position, row in zip(positions, rows, strict=True):
        if not isinstance(row, Mapping):
            raise BadInput(f"the cost table needs a dict of costs for {shorten(position)}")
    return [_in_order(row, values) for row in rows]


def _in_order(entries: Mapping[Any, Any], keys: tuple[str, ...]) -> list[Any]:
    """None for an absent key."""
    by_text = {str(key): entry for key, entry in entries.items()}
    for stranger in sorted(by_text.keys() - set(keys)):
        raise BadInput(f"the cost table: {unknown('key', stranger, keys)}")
    return [by_text.get(key) for key in keys]


def _from_sparse(table: Any, shape: Shape) -> Any:
    _check_shape(table.shape, shape)
    stored = table.tocoo(copy=True)
    stored.sum_duplicates()
    prices = np.ma.array(np.zeros(shape, stored.dtype), mask=True)
    prices[stored.row, stored.col] = stored.data
    return prices


def _from_graph(graph: Any, p: PermutationExpression) -> tuple[Any, tuple[Labels, ...]]:
    is_numbered = set(graph) == set(range(p.n))
    if not is_numbered and not p.names:
        raise BadInput(
            f"the graph's nodes must be 0 to {p.n - 1}, or the names of {p.brief()}; "
            "networkx.convert_node_labels_to_integers renames them"
        )
    if graph.is_multigraph():
        raise BadInput("a multigraph has no single cost for an entry: use a Graph or a DiGraph")
    check_table_size(len(graph))
    nodes = sorted(graph) if is_numbered else list(graph)
    place_of = {node: place for place, node in enumerate(nodes)}
    prices = np.ma.array(np.zeros((len(nodes),) * 2, object), mask=True)
    for source, neighbours in graph.adjacency():
        for target, edge in neighbours.items():
            prices[place_of[source], place_of[target]] = edge.get("weight", 1)
    labels = tuple(map(str, nodes))
    by_name = not is_numbered or (p.names is not None and set(labels) == set(p.names.positions))
    return prices, (labels, labels) if by_name else ()
