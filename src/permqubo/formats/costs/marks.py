"""Tables that have no costs, but mark the pairs that are allowed, or those that are not."""

from collections import Counter
from dataclasses import replace

import numpy as np

from permqubo.errors import BadInput
from permqubo.formats.costs.file import CostFile
from permqubo.formats.costs.matrices import with_names
from permqubo.formats.reading import listed
from permqubo.formats.tables.cells import Content
from permqubo.formats.tables.margins import block_of
from permqubo.formats.tables.table import Table
from permqubo.language.costs import check_table_size

_UNMARKED = {"", "-", ".", "_", "0"}
_YES = {"true", "yes", "✓", "✔", "✅"}
_NO = {"false", "no", "✗", "✘", "❌"}
_MOST_SIGNS = 2


def signs_of(table: Table) -> set[str]:
    """The one or two signs that fill several columns. Empty if it is no table of marks."""
    if table.height < 3 or np.count_nonzero(table.contents[1:, 1:] == Content.NUMBER):
        return set()
    columns = _columns(table)
    spread = Counter(sign for column in columns for sign in column)
    signs = {sign for sign, count in spread.items() if count > 1 or sign in _YES | _NO}
    marked = [column for column in columns if column <= signs or column & (_YES | _NO)]
    return signs if len(signs) <= _MOST_SIGNS and len(marked) > 1 else set()


def are_truths(signs: set[str]) -> bool:
    return signs <= _YES | _NO and not signs <= _NO


def is_binary(table: Table) -> bool:
    return np.array_equal(np.unique(block_of(table).numbers), [0, 1])


def read_marks(table: Table, marks_allow: bool) -> CostFile:
    signs = signs_of(table)
    block = _block_of_signs(table, signs) if signs else block_of(table)
    check_table_size(max(block.cells.shape))
    found = {cell.casefold() for cell in block.cells[block.numbers != 0]} - _UNMARKED
    found -= _NO if are_truths(found) else set()
    if len(found) != 1:
        raise BadInput(
            f"{table.name} must have one kind of mark, with 0 or nothing elsewhere, "
            f"but it has {listed(sorted(found)) or 'none'}"
        )
    is_marked = np.array([[cell.casefold() in found for cell in row] for row in block.cells])
    is_allowed = is_marked == marks_allow
    costs = with_names(block, np.where(is_allowed, 0.0, np.nan))
    block.report(
        f"{is_allowed.sum():,} allowed pairs of {block.height:,} × {block.width:,}",
        f"{listed(list(found))} marks the {'allowed' if marks_allow else 'forbidden'} ones",
    )
    return replace(costs, weighted=False)


def _columns(table: Table) -> list[set[str]]:
    """What each holds, below what may be a header."""
    body = table.cells[table.header is None :]
    return [{cell.casefold() for cell in column} - _UNMARKED for column in body.T]


def _block_of_signs(table: Table, signs: set[str]) -> Table:
    """Of the columns that hold anything else, the first has the labels and the rest are remarks."""
    others = [place for place, column in enumerate(_columns(table)) if not column <= signs]
    top = {cell.casefold() for cell in np.delete(table.cells[0], others)}
    if table.reading.header is None and not top <= signs | _UNMARKED:
        table = table.with_header()
    for place in others:
        rows = [row for row, cell in enumerate(table.column(place)) if cell.casefold() not in signs]
        if len(rows) < table.height:
            row = next(row for row in rows if table.cells[row, place] not in _UNMARKED)
            raise table.fault(row, f"{listed([table.cells[row, place]])} is not one of the marks")
    if not others or table.reading.labels is False:
        return table.without_columns(others)
    return table.without_columns(others[1:]).with_labels(others[0])
