"""What people write beside a table: columns of remarks, and sums worked out to its right."""

import re

import numpy as np

from permqubo.errors import BadInput
from permqubo.formats.tables.cells import Content
from permqubo.formats.tables.table import Table

_QUANTITY = re.compile(r"\W?\s?[+-]?\d[\d.,: ]*\D{0,8}")
"""A number with a currency before it, or a unit after it."""


def without_remarks(table: Table) -> Table:
    check_remarks(table, table.word_columns)
    return table.without_columns(table.word_columns)


def check_remarks(table: Table, places: list[int]) -> None:
    """A column of `9 h` or `$9` has no remarks, but numbers that cannot be read."""
    for place in places:
        rows = np.flatnonzero(table.contents[:, place] == Content.WORD)
        quantities = [row for row in rows if _QUANTITY.fullmatch(table.cells[row, place])]
        has_numbers = Content.NUMBER in table.contents[:, place]
        if has_numbers or 2 * len(quantities) > len(rows):
            row = (quantities or rows)[0]
            hint = f"; write bare numbers in {table.column_name(place)}, or delete it"
            raise table.sheet.no_number(table.cells[row, place], table.lines[row], hint)


def check_nothing_stands_beside(block: Table) -> None:
    """People work things out to the right of a table, with no heading or beyond an empty column."""
    if not block.header or not any(block.header):
        return
    is_empty = block.contents == Content.EMPTY
    is_blank, ends_early = is_empty.all(axis=0), is_empty[-1]
    is_unnamed = np.array(block.header) == ""
    is_beyond_gap = np.logical_or.accumulate(is_blank & is_unnamed)

    is_stray = is_beyond_gap & (is_unnamed | ends_early)
    is_square = block.height == block.width - is_blank.sum()
    if not is_square:  # a square needs all its columns, even one whose heading was forgotten
        is_stray |= is_unnamed
    if (strays := np.flatnonzero(is_stray & ~is_blank)).size:
        raise BadInput(
            f"{block.name}: {block.column_name(strays[0])} may not belong to the table; delete it, "
            "or give it a heading and leave no empty column before it"
        )
