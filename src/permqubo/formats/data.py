"""Arrays from files, for constraints to use: one from a whole file, or one from each column."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, counted, shorten, unknown
from permqubo.formats.reading import BY_STRUCTURE, Reading, caution, doubt, listed
from permqubo.formats.tables.cells import Content, as_label, content_of, folded
from permqubo.formats.tables.labels import are_row_numbers
from permqubo.formats.tables.looks import counts_up
from permqubo.formats.tables.margins import block_of
from permqubo.formats.tables.sheet import Sheet
from permqubo.formats.tables.table import Table, check_cell_count
from permqubo.formats.tables.totals import without_total_rows
from permqubo.language.operands import Labels, Operand, as_operand

_LARGEST_EXACT = 2**53
_SHORTEST_WORD = 3
"""Shorter ones are codes, where `a` and `A` may well differ."""
_NO_SEPARATOR = "\0"
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?")
_FRACTION = re.compile(r"0\d*|50?|[27]5")
"""What follows a decimal comma far more often than it fills a column."""
_USUAL_HEADING = re.compile(
    r"(.*_)?(name|naam|nom|nombre|nome|id|person|people|who|team|player|worker|job|task|item)s?",
    re.IGNORECASE,
)
"""Nothing in its structure tells a list of names with a header from one without."""


@dataclass(frozen=True, eq=False)
class Data:
    values: NDArray[Any]
    """Integers, floats, truth values or strings."""
    axes: tuple[Labels, ...]

    def _as_operand(self) -> Operand:
        """It is how the language takes this for an array."""
        return replace(as_operand(self.values), axes=self.axes if any(self.axes) else ())


@dataclass(frozen=True)
class Columns:
    names: Labels
    """Of the points."""
    length: int
    arrays: dict[str, Data]
    headings: list[str]
    """Of all columns but the one with the names, wanted or not."""


def read_array(
    text: str, name: str, reading: Reading = BY_STRUCTURE, n: int | None = None, called: str = ""
) -> Data:
    """A column or a row, which both give one axis, or a table.

    The number of points, and what the array is called, may tell a header from the first word.
    """
    table = _table(text, name, reading)
    _check_commas_part_cells(table, text)
    if table.width == 2 and table.word_columns == [1] and counts_up(table.numbers[:, 0]):
        block = table.with_labels(0)
    elif _are_numbers(table):
        block = _block_of_numbers(table)
    else:
        block = _block_of_words(table, n, called)
    values, remarks = _values(block, _spellings(block), called or "it")
    rows, columns = block.distinct_labels(), tuple(block.header or ())
    across = columns if columns and len(set(columns)) == len(columns) else None
    subject = f"{called} is " * bool(called)
    if block.width == 1 or block.height == 1:
        block.report(subject + counted(values.size, "value"), *remarks)
        return Data(values.ravel(), (_named(rows if block.width == 1 else across),))
    block.report(f"{subject}{block.height:,} × {block.width:,} values", *remarks)
    return Data(values, (_named(rows), _named(across)))


def read_columns(
    text: str,
    name: str,
    reading: Reading = BY_STRUCTURE,
    n: int | None = None,
    wanted: Collection[str] | None = None,
) -> Columns:
    """An array for each column, called by its header, with _ for what a name cannot have.

    With `wanted`, only those words become arrays, and they match a header in any letter case.
    """
    table = _with_needed_header(_table(text, name, reading), n, wanted)
    table = without_total_rows(table)
    naming = _naming_column(table)
    if naming is not None:
        table = replace(table, labels=table.column(naming))
    names, spellings = table.distinct_labels(), _spellings(table)
    headings = [_identifier(heading) for heading in table.header or ()]
    arrays, remarks = {}, ["the points have no names"] * (names is None)
    for word in dict.fromkeys(filter(None, headings) if wanted is None else wanted):
        if (place := _place_of(word, headings, naming, name)) is not None:
            values, found = _values(table.columns([place]), spellings, word)
            arrays[word] = Data(values.ravel(), (names,))
            remarks += found
    replace(table, header=headings or None).report(counted(table.height, "point"), *remarks)
    others = [each for place, each in enumerate(headings) if each and place != naming]
    return Columns(names, table.height, arrays, others)


# Finding the values


def _table(text: str, name: str, reading: Reading) -> Table:
    check_cell_count(text, name)
    sheet = Sheet.of(text, name)
    if _is_column_of_phrases(sheet) or _is_column_of_decimals(sheet, reading):
        sheet = Sheet.of_lines(text, name, _NO_SEPARATOR)
    return Table.of(sheet, reading)


def _is_column_of_phrases(sheet: Sheet) -> bool:
    """Spaces may part the cells of a table, or the words of one cell on each line."""
    rows = [row.cells for row in sheet.rows]
    if sheet.separator is not None or len(rows) < 2 or max(map(len, rows)) < 2:
        return False
    body = rows[1:]
    is_ragged = len(set(map(len, body))) > 1 or (len(rows[0]) == 1 < len(body[0]))
    is_wordy = all(len(cells[0]) > 1 and sheet.as_number(cells[0]) is None for cells in body)
    has_numbers = sum(sheet.as_number(cell) is not None for cell in body[-1]) > 1
    repeats = len({cells[0] for cells in body}) < len(body)
    is_csv = sheet.name.lower().endswith(".csv")
    return is_wordy and not has_numbers and (is_ragged or repeats or is_csv)


def _is_column_of_decimals(sheet: Sheet, reading: Reading) -> bool:
    """Under a single heading, 3,5 may be one number. A lone column has no semicolon to show it."""
    if sheet.separator != "," or len(sheet.rows) < 2 or reading.header is False:
        return False
    heading, *body = (row.cells for row in sheet.rows)
    is_headed = len(heading) == 1 and content_of(heading[0]) is Content.WORD
    if not is_headed or not all(_DECIMAL_COMMA.fullmatch(",".join(cells)) for cells in body):
        return False
    if reading.header or any(len(cells) == 1 for cells in body):
        return True
    cause = f"{listed(heading)} could head one column with decimal commas, or be the title of two"
    raise doubt(sheet.name, cause, {"--header": "one column", "--no-header": "two"})


def _check_commas_part_cells(table: Table, text: str) -> None:
    """With no heading, lines such as 3,5 are pairs, or one column with decimal commas."""
    if table.width != 2 or table.height < 2 or table.header or table.reading.labels:
        return
    lines = [",".join(cells) for cells in table.cells]
    if not all(map(_DECIMAL_COMMA.fullmatch, lines)) or lines[0] not in text:
        return
    whole, part = table.cells[0]
    advice = f"write {whole}.{part} for decimals, or {whole};{part} for two columns"
    parts = set(table.cells[:, 1])
    if all(map(_FRACTION.fullmatch, parts)) or any(re.match(r"0\d", each) for each in parts):
        raise table.fault(0, f"{lines[0]} could be one number or two; in each line, {advice}")
    caution(table.name, f"{lines[0]} is taken as two numbers; {advice}")


def _are_numbers(table: Table) -> bool:
    """Whether the values are, whatever labels and remarks stand beside them."""
    if table.height == 1:
        return table.contents[0, -1] == Content.NUMBER and len(table.word_columns) < 2
    return any(Content.NUMBER in table.contents[:, place] for place in table.number_columns)


def _block_of_numbers(table: Table) -> Table:
    """An array may have any shape, so bare numbers are taken as they stand."""
    is_bare = (
        table.header is None and not table.word_columns and table.contents[0, 0] == Content.NUMBER
    )
    has_say = table.reading.labels or table.reading.totals
    if is_bare and not has_say:
        # pandas writes 0, 1, 2 … above a table that has no names.
        leaves_square = table.height == table.width + 1 > 3
        has_indices = leaves_square and table.numbers[0, 0] == 0 and counts_up(table.numbers[0])
        if has_indices and table.reading.header is None:
            raise table.header_doubt()
        return table
    if table.header is None and table.height == 1:
        return table.with_labels(0)
    return block_of(table)


def _block_of_words(table: Table, n: int | None, called: str) -> Table:
    """A first word that occurs again is a value. One that does not may be a header."""
    if table.height == 1 and table.header is None:
        has_label = table.reading.labels
        if has_label is None:
            is_single = list(table.cells[0]).count(table.cells[0, 0]) == 1
            has_label = is_single and _is_heading(table.cells[0, 0], table.width, n, called)
        return table.with_labels(0) if has_label else table
    if table.header is None and table.reading.header is None and 0 in table.rows_apart():
        is_heading = _is_heading(table.cells[0, -1], table.height, n, called)
        if is_heading or not table.cells[0, 0] or (table.width > 1 and table.rows_apart() == [0]):
            table = table.with_header()
        elif table.height != n:
            raise table.header_doubt()
    has_labels = table.reading.labels
    if has_labels is None:
        first = set(table.cells[:, 0])
        is_apart = table.width == 2 or first.isdisjoint(table.cells[:, 1:].flat)
        has_labels = table.width > 1 and len(first) == table.height and is_apart
        if has_labels and table.sheet.separator is None and table.header is None:
            raise BadInput(
                f"{table.name}: each line could be one value, or a label and values; "
                "put each value in quotes, or say --labels"
            )
    return table.with_labels(0) if has_labels else table


def _is_heading(first: str, length: int, n: int | None, called: str) -> bool:
    return length - 1 == n or _identifier(first).casefold() == called.casefold() != ""


def _with_needed_header(table: Table, n: int | None, wanted: Collection[str] | None) -> Table:
    """The first row is the header, if anything says so. Or else someone would be left out."""
    if table.header is not None or table.reading.header is False:
        return table
    if table.reading.name_column is not None:
        return table.with_header()
    if table.width == 1 and table.height == n:
        return table
    first = table.cells[0]
    repeated = [cell for j, cell in enumerate(first) if cell and cell in table.cells[1:, j]]
    is_numeric = Content.NUMBER in table.contents[0] and Content.WORD not in table.contents[0, 1:]
    if repeated or is_numeric:
        raise table.fault(
            0,
            f"{listed(first.tolist())} does not look like a header, which the columns need for "
            "their names; add one, say --header, or name the whole file, as in --data a=FILE",
        )
    words = {word.casefold() for word in wanted or ()}
    headings = [_identifier(cell).casefold() for cell in first]
    is_named = any(not each or each in words or _USUAL_HEADING.fullmatch(each) for each in headings)
    if not (is_named or wanted is None or table.height - 1 == n or table.rows_apart() == [0]):
        raise table.header_doubt()
    return table.with_header()


def _naming_column(table: Table) -> int | None:
    """The first, unless it holds quantities, a few categories, or row numbers with no heading."""
    if (chosen := table.reading.name_column) is not None:
        headings = [_identifier(heading) for heading in table.header or ()]
        if (place := _place_of(_identifier(chosen), headings, None, table.name)) is None:
            raise BadInput(f"{table.name}: {unknown('column', chosen, table.header or ())}")
        return place
    if table.reading.labels is not None:
        return 0 if table.reading.labels else None
    first = table.column(0)
    is_index = table.header and not _identifier(table.header[0]) and are_row_numbers(first)
    needed = table.height // 2 + 1 if 0 in table.word_columns else table.height
    if len(set(first)) >= needed and not is_index:
        return 0
    naming = (j for j in table.word_columns if len(set(table.column(j)) - {""}) == table.height)
    return next(naming, 0 if is_index else None)


def _named(labels: Labels) -> Labels:
    return None if not labels or are_row_numbers(labels) else labels


def _identifier(heading: str) -> str:
    """
    >>> [_identifier(each) for each in ("Due date", "Weight (kg)", "2024", "#")]
    ['Due_date', 'Weight_kg', '_2024', '']
    """
    if heading.isidentifier():
        return heading
    kept = "".join(char if f"_{char}".isidentifier() else " " for char in heading)
    word = "_".join(kept.split())
    return word if word.isidentifier() or not word else f"_{word}"


def _place_of(word: str, headings: list[str], naming: int | None, name: str) -> int | None:
    places = [place for place, heading in enumerate(headings) if heading == word]
    # Beside the columns P or Job, which names the jobs, p and job are permutations.
    if not places and len(word) > 1:
        folded = enumerate(map(str.casefold, headings))
        places = [j for j, heading in folded if heading == word.casefold() and j != naming]
    if len(places) > 1:
        raise BadInput(f"{name} has more than one column called {shorten(word)}")
    return places[0] if places else None


# Converting them


def _values(block: Table, spellings: dict[str, str], called: str) -> tuple[NDArray[Any], list[str]]:
    """With what the user should know about them."""
    counts = np.bincount(block.contents.ravel(), minlength=len(Content))
    if counts[Content.NUMBER] > counts[Content.WORD]:
        return _numbers(block), []
    cells = [as_label(cell) for cell in block.cells.flat]
    if all(cell.casefold() in ("true", "false") for cell in cells):
        return np.array([cell.casefold() == "true" for cell in cells]).reshape(
            block.cells.shape
        ), []
    words = [spellings.get(_folded(cell), cell) for cell in cells]
    changed = dict.fromkeys(f"{a} as {b}" for a, b in zip(cells, words, strict=True) if a != b)
    remarks = [f"took {listed(list(changed))}"] if changed else []
    if empty := counts[Content.EMPTY]:
        remarks.append(f"{called} has {counted(empty, 'empty cell')}, and those equal each other")
    return np.array(words, object).reshape(block.cells.shape), remarks


def _numbers(block: Table) -> NDArray[Any]:
    numbers = block.strict_numbers()
    if (numbers % 1).any():
        return numbers
    if np.abs(numbers).max() < _LARGEST_EXACT:
        return numbers.astype(np.int64)
    cells: list[str] = block.cells.ravel().tolist()
    if not all(re.fullmatch(r"[+-]?\d{1,30}", cell) for cell in cells):
        return numbers
    return np.array(list(map(int, cells)), object).reshape(numbers.shape)


def _folded(cell: str) -> str:
    return folded(cell) if len(folded(cell)) >= _SHORTEST_WORD else cell


def _spellings(table: Table) -> dict[str, str]:
    """North, NORTH and north. are one word. It is spelled as a label is, or as most cells are."""
    counts = Counter(table.cells[table.contents == Content.WORD])
    spellings = {_folded(word): word for word, _ in reversed(counts.most_common())}
    labels = Counter(map(_folded, table.labels or ()))
    spellings |= {_folded(label): label for label in table.labels or ()}
    return {key: word for key, word in spellings.items() if labels[key] < 2}
