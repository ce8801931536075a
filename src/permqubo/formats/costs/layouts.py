"""Which layouts a table could have.

Each leaves its marks. Edges name the same nodes in two columns, and pairs name different things
there. A table of costs has labels that do not repeat. Coordinates are two numbers for each of many
points. Only two kinds of header are taken at their word: from, to, and x, y or lat, lon.

The `_by_` functions each look for one kind of mark. They give no layout if it is absent, one if it
settles the matter, and several if the user must choose.
"""

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput
from permqubo.formats.costs import coordinates, graphs, links, marks
from permqubo.formats.reading import caution, listed
from permqubo.formats.tables.cells import folded
from permqubo.formats.tables.looks import counts_up, is_symmetric
from permqubo.formats.tables.margins import block_of
from permqubo.formats.tables.table import Table
from permqubo.formats.tables.totals import without_total_rows

_SMALLEST_REAL_TOUR = 4
"""With fewer points there is nothing to choose."""
_MUTUAL_SHARE = 0.25
"""Below this share of the edges, those listed both ways round may be slips."""
_MOST_BY_CHANCE = 50
"""Longer tables of numbers hardly ever look like edges by accident."""
_EDGE_WIDTH = 3
"""Two ends and a cost."""
_ONE_WAY = {"->", "-->", "=>", "→", "directed"}


def fitting(table: Table, tour: bool | None) -> list[str]:
    """At least one. `tour` is what the user said about that, if anything."""
    if links.declared_columns(table):
        return _edges_or_arcs(table)
    if signs := marks.signs_of(table):
        return ["allowed"] if marks.are_truths(signs) else ["allowed", "forbidden"]
    return (
        _by_declared_axes(table)
        or _by_named_ends(table, tour)
        or _by_numbered_ends(table, tour)
        or _by_shape(block_of(table), tour)
    )


def _edges_or_arcs(table: Table) -> list[str]:
    """Where some pairs are listed both ways round and others are not, direction may matter."""
    ends = links.arranged(table)
    rows_of_links = table.cells[-ends.height :]
    if any(all(cell.lower() in _ONE_WAY for cell in column) for column in rows_of_links.T):
        return ["arcs"]
    tails, heads = (map(folded, ends.column(place)) for place in (0, 1))
    arcs = {(tail, head) for tail, head in zip(tails, heads, strict=True) if tail != head}
    mutual_count = sum((head, tail) in arcs for tail, head in arcs) // 2
    edge_count = len(arcs) - mutual_count
    is_mixed = _MUTUAL_SHARE * edge_count <= mutual_count < edge_count
    return ["edges", "arcs"] if is_mixed else ["edges"]


def _by_declared_axes(table: Table) -> list[str]:
    if not (declared := coordinates.declared_axes(table)):
        return []
    layout, axes = declared
    if layout == "globe":
        return ["globe"]
    headings = [(table.header or [])[place] for place in table.number_columns]
    if len(headings) == table.height and all(len(each) == 1 for each in headings):
        return []  # tasks may be called X, Y and Z too
    if table.width == 2 and graphs.is_surely_graph(table.numbers):
        return ["plane", "edges"]
    others = set(table.number_columns) - {0, *axes}  # the first may number the points
    return ["plane", "table"] if others or len(axes) > 2 else ["plane"]


def _by_named_ends(table: Table, tour: bool | None) -> list[str]:
    if not (ends := links.named_ends(table)):
        return []
    if table.height == 1 and table.header is None:
        raise BadInput(f"{table.name} has only one line, which could be a header with no rows")
    table = without_total_rows(table.with_header_if_apart())
    tails, heads = (list(map(folded, table.column(place))) for place in ends)
    if tour or not set(tails).isdisjoint(heads):
        return _edges_or_arcs(table)
    if len(set(tails)) == len(tails):
        raise BadInput(
            f"{table.name} has each name of {table.column_name(ends[0])} once, which leaves no "
            "choice; give it with --data if it describes the points, or say --layout pairs"
        )
    may_be_toured = len(set(tails)) == len(set(heads)) and graphs.has_no_loose_end(tails, heads)
    return ["pairs", "edges"] if may_be_toured or tour is False else ["pairs"]


def _by_numbered_ends(table: Table, tour: bool | None) -> list[str]:
    """Whether the first two columns could be the numbers of nodes."""
    has_labels = table.reading.labels or (table.header and not table.header[0])
    if has_labels or table.number_columns[:2] != [0, 1]:
        return []
    numbers = table.numbers[:, table.number_columns]
    # One row may lack its ends: the totals, a header of numbers, or one with a slip.
    lacks_ends = np.isnan(numbers[:, :2]).any(axis=1)
    if lacks_ends.sum() > 1 or lacks_ends.all():
        return []
    numbers = numbers[~lacks_ends]
    height, width = numbers.shape
    if table.height == width or width > max(_EDGE_WIDTH, height):
        return _square_or_wide(table, numbers)

    # Small numbers often spell a graph by chance, and its lack of a tour would be a false proof.
    is_credible = tour is False or height > _MOST_BY_CHANCE or not graphs.has_dead_end(numbers)
    if width <= _EDGE_WIDTH and is_credible and graphs.is_surely_graph(numbers):
        return _edges_or_arcs(table)
    rivals = _rivals_of_a_tall_table(table, numbers)
    return ["table", *rivals] if rivals else []


def _square_or_wide(table: Table, numbers: NDArray[np.float64]) -> list[str]:
    """That shape speaks for a table, unless two columns make a graph with no loose end."""
    height, width = numbers.shape
    # Edges with more columns than a cost come with a header.
    may_be_edges = height == width == _EDGE_WIDTH or (table.header and height > 2)
    is_closed = may_be_edges and graphs.is_closed(numbers[:, :2])
    return ["table", "edges"] if is_closed and not is_symmetric(numbers) else []


def _rivals_of_a_tall_table(table: Table, numbers: NDArray[np.float64]) -> list[str]:
    """What else the rows could be, perhaps after a column that counts them."""
    height, width = numbers.shape
    is_numbered = width > 2 and counts_up(numbers[:, 0])
    rivals = []
    if graphs.may_be_graph(numbers) or (is_numbered and graphs.is_closed(numbers[:, 1:3])):
        rivals += ["edges", "pairs"]
    value_count = width - 1 if is_numbered else width
    may_be_points = value_count == 2 and height >= _SMALLEST_REAL_TOUR
    if may_be_points and (rivals or not table.header):  # under a header, `_by_shape` sees to it
        rivals += coordinates.fitting(numbers[:, -2:])
    return rivals


def _by_shape(block: Table, tour: bool | None) -> list[str]:
    """It is no list of edges, so it holds costs, or points if it has two full columns."""
    numbers = block.numbers
    if block.width == 2 and block.height > 2 and not np.isnan(numbers).any():
        if tour:
            return coordinates.fitting(numbers)
        are_plain_costs = not (numbers % 1).any() and not (numbers < 0).any()
        if block.height >= _SMALLEST_REAL_TOUR or not are_plain_costs:
            return ["table", *coordinates.fitting(numbers)]
        if tour is None:
            caution(block.name, "its two columns are taken as costs; say --layout plane for points")
    if np.isnan(numbers).all() and (not block.width or block.height != block.width):
        raise BadInput(f"{block.name} holds no costs; if it describes the points, use --data")
    if block.height != block.width and 1 in numbers.shape:
        raise BadInput(
            f"{block.name} has only one {'row' if block.height == 1 else 'column'} of numbers; "
            "give it with --data, or say --layout table if it is a table of costs"
        )
    _check_nothing_is_cut_off(block)
    return ["table"]


def _check_nothing_is_cut_off(block: Table) -> None:
    """The rows and columns have the same names, but one side has fewer."""
    across = {folded(name): name for name in block.header or ()}
    down = {folded(name): name for name in block.labels or ()}
    for side, short, full in (("row", down, across), ("column", across, down)):
        if short and short.keys() < full.keys() and not all(map(str.isdigit, full)):
            lacking = listed([name for key, name in full.items() if key not in short])
            raise BadInput(
                f"{block.name} has no {side} for {lacking}; add it, or say --layout table if "
                "the rows and the columns are two lists"
            )
