"""Rows of cells, from text as people and spreadsheets save it."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from permqubo.errors import BadInput, shorten

COMMENT_START = r"//|#(?!N/A|[A-Z/0]+[!?])"
"""#DIV/0! and its like are a spreadsheet's bad cells, and must not hide the rest of a line."""

_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_COMMENT = re.compile(rf"\s*(%|{COMMENT_START})")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,15}", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ]\d{3})+([.,]\d+)?")
_SAMPLED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]
    """A blank line is no row. A line of separators alone is a row of empty cells."""
    decimal_comma: bool = False

    @classmethod
    def of(cls, text: str, name: str) -> "Table":
        lines = [
            (number, line)
            for number, line in enumerate(text.split("\n"), start=1)
            if line.strip(" ") and not _COMMENT.match(line)
        ]
        hint = _SEPARATOR_HINT.fullmatch(lines[0][1].strip(" ")) if lines else None
        lines = lines[bool(hint) :]
        separator = hint[1] if hint else _separator([line for _, line in lines[-_SAMPLED_LINES:]])
        rows = [Row(number, _cells(line, separator)) for number, line in lines]
        commas = separator != "," and bool(re.search(r"\d,\d", text))
        return cls(name, [row for row in rows if row.cells], commas)

    def filled(self) -> list[Row]:
        """The rows that hold something, less the columns at either side that hold nothing."""
        rows = [row for row in self.rows if any(row.cells)]
        used = [[place for place, cell in enumerate(row.cells) if cell] for row in rows]
        first = min((places[0] for places in used), default=0)
        last = max((places[-1] for places in used), default=0)
        return [Row(row.line, row.cells[first : last + 1]) for row in rows]

    def number(self, cell: str, row: Row) -> float:
        """Refuses what could be read two ways, such as 1,234."""
        if cell.isascii() and cell.isdigit():
            return float(cell)
        if _GROUPED.fullmatch(cell) and (self.decimal_comma or not _DECIMAL.fullmatch(cell)):
            raise self.fault(row, f"'{cell}' is ambiguous: write it with no thousands separator")
        if (value := as_number(cell, self.decimal_comma)) is None:
            raise self.fault(row, f"'{shorten(cell, 40)}' is not a finite number")
        return value

    def fault(self, row: Row, cause: str) -> BadInput:
        return BadInput(f"{self.name}, line {row.line}: {cause}")


def as_number(cell: str, decimal_comma: bool = True) -> float | None:
    if _HEXADECIMAL.fullmatch(cell):
        return float(int(cell, 16))
    text = cell.replace(",", ".") if decimal_comma else cell
    return float(text) if _DECIMAL.fullmatch(text) and abs(float(text)) < float("inf") else None


def as_whole(cell: str) -> int | None:
    value = as_number(cell)
    return int(value) if value is not None and value.is_integer() else None


def after_headings(rows: list[Row], is_data: Callable[[Row], bool]) -> tuple[list[Row], list[Row]]:
    """The title and header rows, and the rows from the first that holds data."""
    start = next((place for place, row in enumerate(rows) if is_data(row)), len(rows))
    return rows[:start], rows[start:]


def _separator(lines: list[str]) -> str | None:
    """The first kind that most lines have between two cells. None stands for spaces."""
    for separator in "\t;|,":
        inside = (line.strip(" " if separator == "\t" else " \t") for line in lines)
        parting = [line for line in inside if separator in line]
        # Tabs that only pad a line, or a cell of another separator, part nothing.
        if separator == "\t":
            parting = [
                line for line in parting if not re.search(r"[,;]\t|^[^\t]*[,; ][^\t]*\t+$", line)
            ]
        if 2 * len(parting) >= len(lines) and parting:
            return separator
    return None


def _cells(line: str, separator: str | None) -> list[str]:
    if '"' not in line:
        cells = line.split(separator)
    else:
        stripped = line if separator else line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([stripped], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    if len(cells) == 1 and not line.strip():
        return []
    return [cell.strip().strip("'") for cell in cells]
