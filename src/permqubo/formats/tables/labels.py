"""Which column of a table names its rows, if any."""

from collections.abc import Sequence

from permqubo.errors import BadInput
from permqubo.formats.reading import doubt, listed
from permqubo.formats.tables.looks import (
    SURE_RUN,
    Look,
    Role,
    is_symmetric,
    look_of,
    role_of_first_column,
)
from permqubo.formats.tables.table import Table

_ROW_NUMBERS = " (the rows' numbers)"


def with_labels_found(table: Table) -> Table:
    """The places where people put them are tried from the commonest to the rarest."""
    if table.reading.labels is not None:
        return table.with_labels(0) if table.reading.labels else table
    if table.width == 1:
        return table
    if 0 in table.word_columns:
        return _without_row_numbers(table.with_labels(0))

    name_columns = [place for place in table.word_columns if _are_names(table.column(place))]
    if 1 in name_columns and table.width > 2 and look_of(table.numbers) is not Look.PLAIN:
        return table.without_columns([0], _ROW_NUMBERS).with_labels(0)
    if _has_numeric_labels(table):
        return table.with_labels(0)
    if name_columns:
        return table.with_labels(name_columns[0])
    return table.with_labels(table.width - 1) if _is_numbered_on_the_right(table) else table


def are_row_numbers(labels: Sequence[str]) -> bool:
    counts = ([str(first + row) for row in range(len(labels))] for first in (0, 1))
    return list(labels) in counts


def _are_names(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _has_numeric_labels(table: Table) -> bool:
    has_empty_corner = table.header and not table.header[0]
    if has_empty_corner and any(table.cells[:, 0]):
        return True
    numbers = table.numbers[:, table.number_columns]
    role = role_of_first_column(numbers, has_other_margin=bool(table.header))

    # Staff numbers in no order look like costs. Only the square that they leave gives them away.
    leaves_square = table.height > 2 and table.height == numbers.shape[1] - 1
    may_be_ids = table.header and leaves_square and look_of(numbers) is Look.DISTINCT
    if role is Role.EITHER or may_be_ids:
        cause = f"{table.column_name(0)} ({listed(table.column(0))}) could be labels or values"
        raise doubt(table.name, cause, {"--labels": "labels", "--no-labels": "values"})
    return role is Role.MARGIN


def _is_numbered_on_the_right(table: Table) -> bool:
    if not table.header or table.height < SURE_RUN or is_symmetric(table.numbers):
        return False
    return look_of(table.numbers, table.width - 1) is Look.COUNTING


def _without_row_numbers(table: Table) -> Table:
    """Beside names, a table may also number its rows."""
    numbers = table.numbers[:, table.number_columns]
    height, width = numbers.shape
    if width < 2 or height < 3 or height == width or 0 in table.word_columns:
        return table
    if look_of(numbers) is not Look.COUNTING:
        return table
    leaves_square = height == width - 1
    if leaves_square or height > SURE_RUN:
        return table.without_columns([0], _ROW_NUMBERS)
    raise BadInput(
        f"{table.name}: {table.column_name(0)} could be the rows' numbers or values; "
        "delete it if it numbers them, or say --labels if only the first column does"
    )
