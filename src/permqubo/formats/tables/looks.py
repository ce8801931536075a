"""Whether a column of numbers holds values, or only names the rows.

A margin of words shows at once. One of numbers shows by counting 1, 2, 3, by being out of scale, or
by leaving a square behind. One such sign on its own is often chance, and then the answer is
`EITHER`, so that the user is asked. To ask the same of a row, pass the numbers transposed.
"""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

SURE_RUN = 4
"""A shorter run in a square of costs may well be chance."""
_OUT_OF_SCALE = 3
"""Numbers this many times above all others may be years or staff numbers."""
_MOST_CLOSING_ROWS = 2
"""Of totals and the like, which have a word where the other rows have their number."""


class Look(Enum):
    COUNTING = "1, 2, 3"
    OUT_OF_SCALE = "distinct, and all far above the other numbers"
    SUSPECT = "distinct, and in order or mostly above the other numbers"
    DISTINCT = "whole numbers, none twice"
    PLAIN = "anything else"


class Role(Enum):
    MARGIN = "it names the rows"
    VALUES = "it belongs to the block"
    EITHER = "only the user knows"


def look_of(numbers: NDArray[np.float64], place: int = 0) -> Look:
    """Of one column, beside the others. It may end in words, such as the label of the totals.

    >>> costs = [[7, 2], [3, 9], [4, 4]]
    >>> for first in ([1, 2, 3], [507, 112, 340], [6, 1, 8], [6, 1, 6]):
    ...     print(look_of(np.column_stack([first, costs]).astype(float)).name)
    COUNTING
    OUT_OF_SCALE
    DISTINCT
    PLAIN
    """
    closing_rows = int(np.isnan(numbers[::-1, place]).argmin())
    body = numbers[: len(numbers) - closing_rows]
    column, others = body[:, place], np.delete(body, place, axis=1)
    others = others[:, ~np.isnan(others).all(axis=0)]

    if _counts_but_for_one_gap(column):
        return Look.SUSPECT
    if closing_rows > _MOST_CLOSING_ROWS or not _are_distinct_integers(column):
        return Look.PLAIN
    is_shuffled_count = counts_up(np.sort(column))
    if is_shuffled_count and others.shape[1] > 1 and all(map(counts_up, np.sort(others.T))):
        return Look.PLAIN  # every column is one: ranks, or a table that counts through its cells
    if counts_up(column) and (len(column) > 2 or column[0] in (0, 1)):
        return Look.COUNTING
    if len(column) < 3 or not others.size:
        return Look.DISTINCT  # too little to compare it with
    if _is_out_of_scale(column, others):
        return Look.OUT_OF_SCALE

    rises_alone = _rises(column) and not _rises(others[:, 0])
    is_orderly = (rises_alone or is_shuffled_count) and len(column) >= SURE_RUN
    is_mostly_above = np.median(column) > np.nanmax(np.abs(others))
    return Look.SUSPECT if is_orderly or is_mostly_above else Look.DISTINCT


def role_of_first_column(numbers: NDArray[np.float64], has_other_margin: bool) -> Role:
    """A table that has names on its other side is likelier to have them on this one too.

    >>> numbered = np.array([[1, 7, 2, 5], [2, 3, 9, 1], [3, 4, 4, 8]], float)
    >>> role_of_first_column(numbered, has_other_margin=False).name  # it leaves a square
    'MARGIN'
    >>> role_of_first_column(numbered[:, :3], has_other_margin=True).name  # it is one already
    'EITHER'
    """
    height, width = numbers.shape
    is_square, leaves_square = height == width, height == width - 1
    look = look_of(numbers)
    if look in (Look.PLAIN, Look.DISTINCT) or width == 1 or _are_distances(numbers):
        return Role.VALUES

    if look is Look.COUNTING:
        is_long = height >= SURE_RUN or (height > 2 and not is_square)
        is_sure = leaves_square or (has_other_margin and is_long)
        may_be_years = height > 2 and _is_out_of_scale(numbers[:, 0], numbers[:, 1:])
        is_possible = has_other_margin or not is_square or may_be_years
    else:
        is_sure = look is Look.OUT_OF_SCALE and has_other_margin and leaves_square
        is_possible = has_other_margin or (not is_square and width > 2)

    if is_sure:
        return Role.MARGIN
    return Role.EITHER if is_possible else Role.VALUES


def may_number_the_rows(numbers: NDArray[np.float64]) -> bool:
    """Whether a first column that is taken as values still deserves a warning."""
    if min(numbers.shape) < 2 or max(numbers.shape) < 3 or look_of(numbers) is Look.PLAIN:
        return False
    first = numbers[:, 0]
    counts = first[0] in (0, 1) and counts_up(first)
    return counts or _is_out_of_scale(first, numbers[:, 1:])


def counts_up(numbers: NDArray[np.float64]) -> bool:
    return len(numbers) > 1 and numbers[0] % 1 == 0 and bool((np.diff(numbers) == 1).all())


def is_symmetric(numbers: NDArray[np.float64]) -> bool:
    return np.array_equal(numbers, numbers.T, equal_nan=True)


def _are_distances(numbers: NDArray[np.float64]) -> bool:
    """Symmetry, or a square with nothing on its diagonal, shows that no column is spare."""
    height, width = numbers.shape
    has_empty_diagonal = height == width and not np.nan_to_num(numbers.diagonal()).any()
    return has_empty_diagonal or is_symmetric(numbers)


def _are_distinct_integers(column: NDArray[np.float64]) -> bool:
    return len(column) > 1 and not (column % 1 != 0).any() and len(set(column)) == len(column)


def _counts_but_for_one_gap(column: NDArray[np.float64]) -> bool:
    rows = np.flatnonzero(~np.isnan(column))
    has_one_gap = len(rows) == len(column) - 1
    return has_one_gap and len(rows) > 2 and bool(np.ptp(column[rows] - rows) == 0)


def _is_out_of_scale(column: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    return bool(column.min() > _OUT_OF_SCALE * np.nan_to_num(np.abs(others)).max())


def _rises(column: NDArray[np.float64]) -> bool:
    return bool((np.diff(column) > 0).all())
