"""What stands beside a block of numbers: labels, a header of numbers, and remarks.

A margin of words shows at once. One of numbers shows by counting 1, 2, 3, by being out of scale, or
by leaving a square behind. One such sign on its own is often chance, and then the user is asked.
"""

import re
from collections.abc import Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput
from permqubo.formats.reading import doubt, listed
from permqubo.formats.tables.cells import Content
from permqubo.formats.tables.table import Table
from permqubo.formats.tables.totals import without_totals

_QUANTITY = re.compile(r"\W?\s?[+-]?\d[\d.,: ]*\D{0,8}")
_OUT_OF_SCALE = 3
_SURE_RUN = 4
"""A shorter run in a square of costs may well be chance."""


class _Look(Enum):
    COUNTING = "1, 2, 3"
    OUT_OF_SCALE = "distinct, and all far above the other numbers"
    SUSPECT = "distinct, and in order or mostly above the other numbers"
    DISTINCT = "whole numbers, none twice"
    PLAIN = "anything else"


def block_of(table: Table) -> Table:
    """The numbers alone, with all else in the header, the labels, or skipped."""
    has_corner = False
    if table.header is None and table.reading.header is None and _has_numeric_header(table):
        has_corner, table = table.contents[0, 0] != Content.NUMBER, table.with_header()
    is_labelled = has_corner and table.reading.labels is None
    block = without_remarks(table.with_labels(0) if is_labelled else with_labels(table))
    block = without_totals(block)
    _check_nothing_stands_beside(block)
    return block


def with_margins_noted(block: Table) -> Table:
    """The block is taken whole, though its first row or column may only number it."""
    if is_symmetric(block.numbers):
        return block
    if block.reading.labels is None and _may_number(block.numbers):
        advice = "delete it" if block.labels else "say --labels"
        taken = f"{block.column_name(0)} ({listed(block.column(0))}) is taken as costs"
        block = block.with_caution(f"{taken}; {advice} if it numbers the rows")
    if not block.header and block.reading.header is None and _may_number(block.numbers.T):
        taken = f"line {block.lines[0]} ({listed(block.cells[0].tolist())}) is taken as costs"
        block = block.with_caution(f"{taken}; say --header if it numbers the columns")
    return block


def _may_number(numbers: NDArray[np.float64]) -> bool:
    """Whether the first column looks like the numbers of the rows."""
    if min(numbers.shape) < 2 or max(numbers.shape) < 3 or _look(numbers, 0) is _Look.PLAIN:
        return False
    first = numbers[:, 0]
    counts = first[0] in (0, 1) and counts_up(first)
    return counts or _is_out_of_scale(first, numbers[:, 1:])


def with_labels(table: Table) -> Table:
    if table.reading.labels is not None:
        return table.with_labels(0) if table.reading.labels else table
    words = table.word_columns
    if table.width == 1:
        return table
    if words[:1] == [0]:
        return _without_row_numbers(table.with_labels(0))
    named = [place for place in words if _is_distinct(table.column(place))]
    if named[:1] == [1] and table.width > 2 and _look(table.numbers, 0) is not _Look.PLAIN:
        return table.without_columns([0], " (the rows' numbers)").with_labels(0)
    if _has_numeric_labels(table):
        return table.with_labels(0)
    if named:
        return table.with_labels(named[0])
    last, is_tall = table.width - 1, table.height >= _SURE_RUN
    is_numbered = table.header and is_tall and _look(table.numbers, last) is _Look.COUNTING
    return table.with_labels(last) if is_numbered and not is_symmetric(table.numbers) else table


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


def counts_up(numbers: NDArray[np.float64]) -> bool:
    return len(numbers) > 1 and numbers[0] % 1 == 0 and bool((np.diff(numbers) == 1).all())


def are_row_numbers(labels: Sequence[str]) -> bool:
    counts = ([str(first + row) for row in range(len(labels))] for first in (0, 1))
    return list(labels) in counts


def is_symmetric(numbers: NDArray[np.float64]) -> bool:
    return np.array_equal(numbers, numbers.T, equal_nan=True)


def _check_nothing_stands_beside(block: Table) -> None:
    """People work things out to the right of a table, with no heading or beyond an empty column."""
    if not block.header or not any(block.header):
        return
    is_empty, is_unnamed = block.contents == Content.EMPTY, np.array(block.header) == ""
    is_blank = is_empty.all(axis=0)
    is_apart = np.logical_or.accumulate(is_blank & is_unnamed)
    is_stray = is_apart & (is_unnamed | is_empty[-1])
    if block.height != block.width - is_blank.sum():
        is_stray |= is_unnamed
    if (strays := np.flatnonzero(is_stray & ~is_blank)).size:
        raise BadInput(
            f"{block.name}: {block.column_name(strays[0])} may not belong to the table; delete it, "
            "or give it a heading and leave no empty column before it"
        )


def _is_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _look(numbers: NDArray[np.float64], place: int) -> _Look:
    """Of one column. It may end in words, such as the label of the totals."""
    length = len(numbers) - int(np.isnan(numbers[::-1, place]).argmin())
    ids, others = numbers[:length, place], np.delete(numbers[:length], place, axis=1)
    others = others[:, ~np.isnan(others).all(axis=0)]
    is_given = ~np.isnan(ids)
    if is_given.sum() == length - 1 > 2 and np.ptp((ids - np.arange(length))[is_given]) == 0:
        return _Look.SUSPECT  # it counts, but for one slip
    if length < max(2, len(numbers) - 2) or (ids % 1 != 0).any() or len(set(ids)) < length:
        return _Look.PLAIN
    is_shuffled = counts_up(np.sort(ids))
    if is_shuffled and others.shape[1] > 1 and all(map(counts_up, np.sort(others.T))):
        return _Look.PLAIN  # ranks, or a table that counts through its cells
    if counts_up(ids) and (length > 2 or ids[0] in (0, 1)):
        return _Look.COUNTING
    if length < 3 or not others.size:
        return _Look.DISTINCT
    largest, steps = np.nanmax(np.abs(others)), np.diff(ids)
    if _is_out_of_scale(ids, others):
        return _Look.OUT_OF_SCALE
    rises_alone = (steps > 0).all() and not (np.diff(others[:, 0]) > 0).all()
    is_orderly = (rises_alone or is_shuffled) and length >= _SURE_RUN
    return _Look.SUSPECT if is_orderly or np.median(ids) > largest else _Look.DISTINCT


def _is_out_of_scale(ids: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    return bool(ids.min() > _OUT_OF_SCALE * np.nan_to_num(np.abs(others)).max())


def _is_margin(numbers: NDArray[np.float64], has_other_margin: bool) -> bool | None:
    """Whether the first column names the rows. None if it may or may not."""
    (height, width), look = numbers.shape, _look(numbers, 0)
    is_square, leaves_square = height == width, height == width - 1
    are_distances = is_square and not np.nan_to_num(numbers.diagonal()).any()
    is_unremarkable = look in (_Look.PLAIN, _Look.DISTINCT)
    if is_unremarkable or width == 1 or are_distances or is_symmetric(numbers):
        return False
    if look is _Look.COUNTING:
        is_long = height >= _SURE_RUN or (height > 2 and not is_square)
        if leaves_square or (has_other_margin and is_long):
            return True
        are_years = height > 2 and _is_out_of_scale(numbers[:, 0], numbers[:, 1:])
        return None if has_other_margin or not is_square or are_years else False
    if look is _Look.OUT_OF_SCALE and has_other_margin and leaves_square:
        return True
    return None if has_other_margin or (not is_square and width > 2) else False


def _has_numeric_labels(table: Table) -> bool:
    if table.header and not table.header[0] and any(table.cells[:, 0]):
        return True
    numbers = table.numbers[:, table.number_columns]
    verdict = _is_margin(numbers, bool(table.header))
    leaves_square = table.height == numbers.shape[1] - 1 > 2
    if verdict is None or (
        not verdict and table.header and leaves_square and _look(numbers, 0) is _Look.DISTINCT
    ):
        cause = f"{table.column_name(0)} ({listed(table.column(0))}) could be labels or values"
        raise doubt(table.name, cause, {"--labels": "labels", "--no-labels": "values"})
    return verdict


def _without_row_numbers(table: Table) -> Table:
    """Beside names, a table may also number its rows."""
    numbers = table.numbers[:, table.number_columns]
    height, width = numbers.shape
    if width < 2 or height < 3 or height == width or table.number_columns[0]:
        return table
    if _look(numbers, 0) is not _Look.COUNTING:
        return table
    if height == width - 1 or height > _SURE_RUN:
        return table.without_columns([0], " (the rows' numbers)")
    raise BadInput(
        f"{table.name}: {table.column_name(0)} could be the rows' numbers or values; "
        "delete it if it numbers them, or say --labels if only the first column does"
    )


def _has_numeric_header(table: Table) -> bool:
    if table.height < 2 or table.width < 2:
        return False
    corner = table.contents[0, 0]
    if Content.WORD in table.contents[1:, 0] and 0 in table.word_columns:
        last = max([0, *np.flatnonzero(~np.isnan(table.numbers).all(axis=0))])
        numbers = table.numbers[:, 1 : last + 1].T
        verdict = corner == Content.EMPTY or (numbers.size > 0 and _is_margin(numbers, True))
    elif corner in (Content.WORD, Content.EMPTY):
        verdict = _has_two_margins(table)
    elif table.width == 2:  # two numbers count by chance too often to be sure
        counts = table.numbers[0].tolist() in ([0, 1], [1, 2])
        verdict = None if counts and table.height == 3 and not table.reading.labels else False
    else:
        verdict = _is_margin(table.numbers.T, False)
    if verdict is None:
        raise table.header_doubt()
    return bool(verdict)


def _has_two_margins(table: Table) -> bool | None:
    """Numbers across and numbers down, beside a corner that has none."""
    across, down = table.numbers[0, 1:], table.numbers[1:, 0]
    looks = {_look(across[:, None], 0), _look(down[:, None], 0)}
    if _Look.PLAIN in looks:
        return len(across) == 1 and counts_up(down)  # as pandas writes one column
    if table.contents[0, 0] == Content.WORD:
        return True
    is_square, both_count = table.height == table.width, looks == {_Look.COUNTING}
    if is_square and not any(table.cells.diagonal()):
        return None if both_count else False
    if both_count:
        return True
    rows, columns = table.numbers[1:], table.numbers[:, 1:].T
    has_a_margin = any(_is_margin(each, True) is not False for each in (rows, columns))
    return None if set(across) == set(down) or has_a_margin or not is_square else False
