"""Tables of costs, with a row for each position and a column for each value."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput
from permqubo.formats.costs.file import CostFile
from permqubo.formats.tables.cells import Content
from permqubo.formats.tables.labels import are_row_numbers
from permqubo.formats.tables.looks import is_symmetric
from permqubo.formats.tables.margins import block_of, with_margins_noted
from permqubo.formats.tables.table import Table
from permqubo.language.costs import check_table_size


def read_matrix(table: Table) -> CostFile:
    block = block_of(table)
    is_half_filled = _is_half_filled(block)
    block = block if is_half_filled else _without_empty_lines(block)
    check_table_size(max(block.cells.shape))
    prices = block.strict_numbers(missing_allowed=True)
    costs = with_names(block, np.fmax(prices, prices.T) if is_half_filled else prices)
    content = f"{block.height:,} × {block.width:,} costs"
    if missing := np.isnan(costs.table).sum():
        content += f", {missing:,} forbidden"
    with_margins_noted(block).report(
        content, "the empty half mirrors the other" if is_half_filled else ""
    )
    return costs


def with_names(block: Table, costs: NDArray[np.float64]) -> CostFile:
    rows, columns = _distinct(block.labels), _distinct(block.header)
    if block.height != block.width:
        block.distinct_labels()
    elif rows and columns:
        place_of = {label.casefold(): place for place, label in enumerate(rows)}
        order = [place_of.get(label.casefold()) for label in columns]
        if set(order) == set(range(len(rows))):
            costs, rows = costs[np.array(order)], columns
        if rows == columns and are_row_numbers(rows) and not block.corner:
            rows = columns = None  # as pandas writes a table with no names
    elif is_symmetric(costs) or not np.nan_to_num(costs.diagonal()).any():
        rows = columns = rows or columns  # distances, with their names on one side
    lacks_header = block.height == block.width and bool(block.labels) and not block.header
    return CostFile(costs, rows=rows, columns=columns, lacks_header=lacks_header)


def _without_empty_lines(block: Table) -> Table:
    """An empty column may be for remarks, or a task that nobody can do. Rows are alike.

    While the other side stays the shorter one, both readings have the same solutions.
    """
    is_empty = block.contents == Content.EMPTY
    rows, columns = (np.flatnonzero(is_empty.all(axis)).tolist() for axis in (1, 0))
    if not block.width or is_empty.all():
        raise BadInput(f"{block.name} holds no costs")
    if block.header and sorted(block.header) == sorted(block.labels or ()):
        return block
    spacers = [place for place in columns if block.header and not block.header[place]]
    height, width = block.height - len(rows), block.width - len(columns)
    doubtful = [block.row_name(place) for place in rows if height < width]
    doubtful += [block.column_name(j) for j in columns if width < height and j not in spacers]
    if doubtful:
        raise BadInput(
            f"{block.name}: {doubtful[0]} is empty; delete it, or write - in it to forbid it all"
        )
    return block.without_rows(rows, " as empty").without_columns(columns, " as empty")


def _is_half_filled(block: Table) -> bool:
    """A table of distances is often given as one triangle."""
    if not 2 < block.height == block.width or np.nan_to_num(block.numbers.diagonal()).any():
        return False
    upper = np.triu(np.ones(block.cells.shape, bool), 1)
    halves = [np.unique(each[upper]).tolist() for each in (block.contents, block.contents.T)]
    return sorted(halves) == [[Content.NUMBER], [Content.EMPTY]]


def _distinct(labels: list[str] | None) -> tuple[str, ...] | None:
    """Two places in the kitchen become Cook and Cook (2)."""
    if labels is None:
        return None
    seen: Counter[str] = Counter()
    names = []
    for label in labels:
        seen[label] += 1
        names.append(label if label and seen[label] == 1 else f"{label} ({seen[label]})".lstrip())
    return tuple(names)
