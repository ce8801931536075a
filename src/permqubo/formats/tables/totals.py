"""Rows and columns of totals or means, which show by adding up, whatever they are called.

The weight of the evidence is how many numbers go into the cells that come out right. Minima and
maxima only repeat other cells, as values do by chance, so they are never dropped unasked.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput
from permqubo.formats.reading import doubt
from permqubo.formats.tables.table import Table

_WHY = " as totals"
_MOST_SUMMARIES = 4
"""Total, mean, minimum and maximum."""
_ROUNDING = 0.00501
"""A mean may be shown with two decimals, and that of whole numbers with one."""
_HALF = 0.501
_TELLING_SPREAD = 8
"""In last places. Among closer numbers, any one more is often their rounded mean."""


class _Bar(NamedTuple):
    """The weights from which the user is asked, and from which that is needless."""

    asked: float
    sure: float


_USUAL = _Bar(3, 6)
_IN_A_SQUARE = _Bar(6, 9)
_IN_A_PATTERN = _Bar(9, 9)
"""In a multiplication table, the third row and column are the sums of the first two."""
_UNNAMED = _Bar(6, np.inf)
_UNNAMED_IN_A_SQUARE = _Bar(9, np.inf)
_NEVER = _Bar(np.inf, np.inf)


class _Summary(NamedTuple):
    places: list[int]
    weight: int = 0
    is_exact: bool = True
    """Totals that were typed go stale when a number changes."""


def without_totals(block: Table) -> Table:
    """For numbers alone, which may have totals both below and beside them."""
    if block.reading.totals is False or not block.width:
        return block
    rows, columns = _summary(block.numbers), _summary(block.numbers.T)
    across, down = block.header or [], block.labels or []
    is_square = block.height == block.width
    is_named_alike = bool(across) and across[-1:] == down[-1:] and across[0] != down[0]
    if not is_square or is_named_alike:
        bar = _USUAL
    else:
        bar = _IN_A_PATTERN if rows.places and columns.places else _IN_A_SQUARE
    unnamed = _UNNAMED_IN_A_SQUARE if is_square else _UNNAMED
    if 1 in block.cells.shape:
        unnamed = _NEVER
    is_found = rows.places or columns.places
    if block.reading.totals and not (is_found or any(_extreme_lines(block))):
        rows = _Summary([block.height - 1])
    dropped_rows = _judged(block, rows, bar if down else unnamed, is_row=True)
    dropped_columns = _judged(block, columns, bar if across else unnamed, is_row=False)
    if is_named_alike:  # then what sums up one side sums up the other, however weak its own signs
        dropped_rows = dropped_rows or _namesakes(down, [across[each] for each in dropped_columns])
        dropped_columns = dropped_columns or _namesakes(
            across, [down[each] for each in dropped_rows]
        )
    block = block.without_rows(dropped_rows, _WHY).without_columns(dropped_columns, _WHY)
    return _without_extremes(block)


def _namesakes(names: list[str], wanted: list[str]) -> list[int]:
    return [place for place, name in enumerate(names) if name and name in wanted]


def without_total_rows(table: Table) -> Table:
    """For records, with words and numbers side by side."""
    if table.reading.totals is False or table.height < 2:
        return table
    if table.reading.totals:
        rows = _summary(table.numbers[:, ~np.isnan(table.numbers[-1])])
        places = rows.places or _extremes(table.numbers) or [table.height - 1]
        return table.without_rows(places, _WHY)
    is_word = np.isnan(table.numbers[-1])
    counts_rows = (np.diff(table.numbers, axis=0) == 1).all(axis=0)
    numbers = table.numbers[:, ~is_word & ~counts_rows]
    rows = _summary(numbers)
    if not (places := rows.places or _extremes(numbers)):
        return table
    words = table.cells[:, is_word]
    own, others = words[places[0]], np.delete(words, places, axis=0)
    if not set(filter(None, own)).isdisjoint(others.flat):
        return table  # it names a node or a category, as other rows do
    lacks_a_word = ((own == "") & (others != "").all(axis=0)).any()
    if lacks_a_word and not rows.places:
        raise _doubt_of_extremes(table, table.row_name(places[0]))
    bar = _Bar(0, 0) if lacks_a_word else _USUAL if is_word.any() else _UNNAMED
    return table.without_rows(_judged(table, rows, bar, is_row=True), _WHY)


def _without_extremes(block: Table) -> Table:
    rows, columns = _extreme_lines(block)
    if block.reading.totals:
        return block.without_rows(rows, _WHY).without_columns(columns, _WHY)
    sides = ((rows, block.row_name, block.labels), (columns, block.column_name, block.header))
    for places, name_of, names in sides:
        if places and names and block.height != block.width:
            raise _doubt_of_extremes(block, name_of(places[0]))
        if places:
            taken = f"{name_of(places[0])} is taken as values"
            block = block.with_caution(f"{taken}; say --totals if it holds minima or maxima")
    return block


def _doubt_of_extremes(table: Table, subject: str) -> BadInput:
    cause = f"from {subject} on, it could hold the others' minima or maxima, or values"
    return doubt(table.name, cause, {"--totals": "minima or maxima", "--no-totals": "values"})


def _extreme_lines(block: Table) -> tuple[list[int], list[int]]:
    """The rows, and the columns. Marks, and a single row or column, fit by chance too often."""
    numbers = block.numbers
    rows, columns = _extremes(numbers), _extremes(numbers.T)
    if (rows or columns) and min(numbers.shape) > 1 and len(np.unique(numbers[numbers != 0])) > 2:
        return rows, columns
    return [], []


def _extremes(numbers: NDArray[np.float64]) -> list[int]:
    """The last rows, if they hold the others' minima or maxima, perhaps among totals and means."""
    height = len(numbers)
    for start in range(max(2, height - _MOST_SUMMARIES), height):
        body, last = numbers[:start], numbers[start:]
        others = [row for row in last if not _is_extreme(body, row)]
        if len(others) < len(last) and all(_evidence(body, row)[0] for row in others):
            return list(range(start, height))
    return []


def _is_extreme(body: NDArray[np.float64], row: NDArray[np.float64]) -> bool:
    stated = ~np.isnan(row)
    least, most = np.fmin.reduce(body)[stated], np.fmax.reduce(body)[stated]
    is_telling = row[stated].any() and (least < most).sum() >= min(2, len(row))
    return bool(is_telling and ((row[stated] == least).all() or (row[stated] == most).all()))


def _judged(table: Table, summary: _Summary, bar: _Bar, is_row: bool) -> list[int]:
    if table.reading.totals or (summary.is_exact and summary.weight >= bar.sure):
        return summary.places
    if not summary.places or summary.weight < (bar.asked if summary.is_exact else bar.sure):
        return []
    subject = (table.row_name if is_row else table.column_name)(summary.places[0])
    verb = "adds up" if summary.is_exact else "nearly adds up"
    cause = f"{subject} {verb} the others, and could hold totals or values"
    raise doubt(table.name, cause, {"--totals": "totals", "--no-totals": "values"})


def _summary(numbers: NDArray[np.float64]) -> _Summary:
    """The last two rows, the last or the first, if they sum up the others."""
    height = len(numbers)
    for places in ([height - 2, height - 1], [height - 1], [0]):
        if height - len(places) < 2:
            continue
        body = numbers[1:] if places == [0] else numbers[: places[0]]
        found = [_evidence(body, numbers[place]) for place in places]
        weight = min(weight for weight, _ in found)
        if weight >= (_USUAL.sure if places == [0] else 1):
            return _Summary(places, weight, all(exact for _, exact in found))
    return _Summary([])


def _evidence(body: NDArray[np.float64], row: NDArray[np.float64]) -> tuple[int, bool]:
    """Its weight, and whether every cell is right. There is none unless most cells are."""
    given = ~np.isnan(body)
    sums, terms = body.sum(axis=0, where=given), (given & (body != 0)).sum(axis=0)
    means = sums / np.maximum(given.sum(axis=0), 1)
    stated = ~np.isnan(row)
    if stated.sum() == 1 < np.count_nonzero(sums) and np.isclose(row[stated], sums.sum()).all():
        return int(terms.sum()), True  # the grand total alone
    is_sum = np.isclose(row, sums, rtol=1e-9, atol=0)
    # Means that are all whole, or lost in the rounding, fit by chance too often.
    if (row[stated] % 1).any() and stated.sum() > 1:
        are_whole = not np.nan_to_num(body % 1).any()
        is_mean = np.isclose(row, means, rtol=0, atol=_ROUNDING * (10 if are_whole else 1))
        if is_mean[stated].all():
            varies = (body != row).any(axis=0, where=given) & (np.abs(row) > 100 * _ROUNDING)
            return int(terms[is_mean & varies].sum()), True
    if 2 * is_sum.sum() <= stated.sum() or not (is_sum & (terms > 1)).any():
        return _weight_of_rounded_means(body, row, means, terms), False
    return int(terms[is_sum].sum()), bool(is_sum[stated].all())


def _weight_of_rounded_means(
    body: NDArray[np.float64],
    row: NDArray[np.float64],
    means: NDArray[np.float64],
    terms: NDArray[np.intp],
) -> int:
    """Right to the row's last decimal. Only columns that vary far more than that tell anything."""
    stated = ~np.isnan(row)
    decimals = next((each for each in (0, 1) if (row.round(each) == row)[stated].all()), 2)
    last_place = 10.0**-decimals
    errors = np.abs(row - means) / last_place
    is_rounded = errors < _HALF
    # Where two margins meet, a mean of rounded means may be a whole place off.
    if stated.sum() < 3 or (stated & ~is_rounded).sum() > 1 or (errors >= 1).any():
        return 0
    spreads = np.fmax.reduce(body) - np.fmin.reduce(body)
    weight = int(terms[is_rounded & (spreads >= _TELLING_SPREAD * last_place)].sum())
    return weight if weight >= _IN_A_SQUARE.sure else 0
