"""From a table to its block of numbers, by taking off one margin after another.

A header of words is off already. One of numbers, such as tasks 1, 2, 3, is found here. Then come
the labels, the remarks and the totals.
"""

import numpy as np

from permqubo.formats.reading import listed
from permqubo.formats.tables.cells import Content
from permqubo.formats.tables.labels import with_labels_found
from permqubo.formats.tables.looks import (
    Look,
    Role,
    counts_up,
    is_symmetric,
    look_of,
    may_number_the_rows,
    role_of_first_column,
)
from permqubo.formats.tables.remarks import check_nothing_stands_beside, without_remarks
from permqubo.formats.tables.table import Table
from permqubo.formats.tables.totals import without_totals


def block_of(table: Table) -> Table:
    """The numbers alone, with all else in the header, the labels, or skipped."""
    has_corner = False
    if table.header is None and table.reading.header is None and _has_numeric_header(table):
        has_corner = table.contents[0, 0] != Content.NUMBER
        table = table.with_header()
    if has_corner and table.reading.labels is None:
        table = table.with_labels(0)  # what stands under a corner names the rows
    else:
        table = with_labels_found(table)
    block = without_totals(without_remarks(table))
    check_nothing_stands_beside(block)
    return block


def with_margins_noted(block: Table) -> Table:
    """The block is taken whole, though its first row or column may only number it."""
    if is_symmetric(block.numbers):
        return block
    if block.reading.labels is None and may_number_the_rows(block.numbers):
        advice = "delete it" if block.labels else "say --labels"
        taken = f"{block.column_name(0)} ({listed(block.column(0))}) is taken as costs"
        block = block.with_caution(f"{taken}; {advice} if it numbers the rows")
    if not block.header and block.reading.header is None and may_number_the_rows(block.numbers.T):
        taken = f"line {block.lines[0]} ({listed(block.cells[0].tolist())}) is taken as costs"
        block = block.with_caution(f"{taken}; say --header if it numbers the columns")
    return block


def _has_numeric_header(table: Table) -> bool:
    if table.height < 2 or table.width < 2:
        return False
    if 0 in table.word_columns and Content.WORD in table.contents[1:, 0]:
        role = _first_row_beside_names(table)
    elif table.contents[0, 0] in (Content.WORD, Content.EMPTY):
        role = _first_row_beside_a_corner(table)
    else:
        role = _first_row_of_bare_numbers(table)
    if role is Role.EITHER:
        raise table.header_doubt()
    return role is Role.MARGIN


def _first_row_beside_names(table: Table) -> Role:
    """The first column has names, so `Worker, 1, 2, 3` may be a header or a worker's costs."""
    if table.contents[0, 0] == Content.EMPTY:
        return Role.MARGIN
    places_with_numbers = np.flatnonzero(~np.isnan(table.numbers).all(axis=0))
    last = places_with_numbers.max(initial=0)
    numbers = table.numbers[:, 1 : last + 1]
    return role_of_first_column(numbers.T, has_other_margin=True) if numbers.size else Role.VALUES


def _first_row_beside_a_corner(table: Table) -> Role:
    """Numbers run across and down from a cell that has none: two margins, or a missing cost."""
    across, down = table.numbers[0, 1:], table.numbers[1:, 0]
    looks = {look_of(across[:, None]), look_of(down[:, None])}
    if Look.PLAIN in looks:
        is_pandas_column = len(across) == 1 and counts_up(down)
        return Role.MARGIN if is_pandas_column else Role.VALUES
    if table.contents[0, 0] == Content.WORD:
        return Role.MARGIN

    is_square, both_count = table.height == table.width, looks == {Look.COUNTING}
    if is_square and not any(table.cells.diagonal()):  # distances, with the diagonal left empty
        return Role.EITHER if both_count else Role.VALUES
    if both_count:
        return Role.MARGIN
    sides = (table.numbers[1:], table.numbers[:, 1:].T)
    roles = {role_of_first_column(side, has_other_margin=True) for side in sides}
    may_be_margins = not is_square or set(across) == set(down) or roles != {Role.VALUES}
    return Role.EITHER if may_be_margins else Role.VALUES


def _first_row_of_bare_numbers(table: Table) -> Role:
    if table.width > 2:
        return role_of_first_column(table.numbers.T, has_other_margin=False)
    # Two numbers count by chance too often to be sure.
    counts = table.numbers[0].tolist() in ([0, 1], [1, 2])
    leaves_square = table.height == 3 and not table.reading.labels
    return Role.EITHER if counts and leaves_square else Role.VALUES
