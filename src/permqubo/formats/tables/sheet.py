"""Rows of cells, from text as people, spreadsheets and programs save it."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from permqubo.errors import BadInput, shorten
from permqubo.formats import sources
from permqubo.formats.tables.cells import as_number, is_ambiguous

_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_COMMENT = re.compile(rf"\s*(?!#[,;])(%|{sources.COMMENT_START})")
"""A lone # heads the rows' numbers."""
_NUMBERED_NAME = re.compile(r"#\d")
_DOTTED = re.compile(r"(?<![\d.])\d+\.\d+")
_HUNDREDS = re.compile(r"(?<![^;\n])[1-9]\d\d(?![^;\n])")
_RULE = re.compile(r"(?=.*[|+])(?=.*---)[-=+|: ]+")
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"')
_GUARDED = re.compile(r"'(.*)'|'([=+\-@\d].*)")
_SAMPLED_LINES = 200
_MOST_LINES_IN_A_CELL = 30


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    """A blank line is no row. A line of separators alone is a row of empty cells."""
    decimal_comma: bool = False
    separator: str | None = ","
    """None stands for spaces."""
    commented_out: tuple[int, ...] = ()
    """The lines of those comments that stand among the rows, and could be rows."""

    @classmethod
    def of(cls, text: str, name: str) -> "Sheet":
        """From separated cells, or from a table in source code."""
        if (rows := sources.read_table(text, name)) is not None:
            return cls(name, [Row(*row) for row in rows])
        return cls.of_lines(text, name)

    @classmethod
    def of_lines(cls, text: str, name: str, separator: str | None = None) -> "Sheet":
        everything = list(_lines(text))
        lines = [(number, line) for number, line in everything if not _COMMENT.match(line)]
        if lines and (hint := _SEPARATOR_HINT.fullmatch(lines[0][1].strip(" "))):
            separator, lines = hint[1], lines[1:]
        separator = separator or _separator([line for _, line in lines[-_SAMPLED_LINES:]])
        first_line = lines[0][0] if lines else 0
        comments = {
            number: line
            for number, line in everything
            if separator and separator in line and _COMMENT.match(line) and number > first_line
        }
        # Where no row starts with a number, #7 is no such row commented out, but a name.
        if comments and not any(line.lstrip()[:1].isdigit() for _, line in lines):
            named = [number for number, line in comments.items() if _NUMBERED_NAME.match(line)]
            lines = sorted(lines + [(number, comments.pop(number)) for number in named])
        rows = [Row(number, cells) for number, line in lines if (cells := _cells(line, separator))]
        return cls(name, rows, _has_decimal_commas(text, separator), separator, tuple(comments))

    def filled(self) -> list[Row]:
        """The rows that hold something, less the columns at either side that hold nothing."""
        rows = [row for row in self.rows if any(row.cells)]
        first = min((_margin(row.cells) for row in rows), default=0)
        end = max((len(row.cells) - _margin(row.cells[::-1]) for row in rows), default=0)
        if not first and all(len(row.cells) <= end for row in rows):
            return rows
        return [Row(row.line, row.cells[first:end]) for row in rows]

    def as_number(self, cell: str) -> float | None:
        """None also for what could be read two ways, such as 1,234."""
        if cell.isdigit() and cell.isascii() and len(cell) < 100:
            return float(cell)
        if is_ambiguous(cell, self.decimal_comma):
            return None
        return as_number(cell, self.decimal_comma)

    def number(self, cell: str, line: int) -> float:
        if (value := self.as_number(cell)) is None:
            raise self.no_number(cell, line)
        return value

    def no_number(self, cell: str, line: int, hint: str = "") -> BadInput:
        if is_ambiguous(cell, self.decimal_comma):
            return self.fault(line, f"'{cell}' is ambiguous: write it with no thousands separator")
        if re.search("[$€£¥%]", cell):
            hint = "; write it with no unit"
        subject = f"'{shorten(cell, 40)}'" if cell else "an empty cell"
        return self.fault(line, f"{subject} is not a finite number{hint}")

    def fault(self, line: int, cause: str) -> BadInput:
        return BadInput(f"{self.name}, line {line}: {cause}")


def after_headings(rows: list[Row], is_data: Callable[[Row], bool]) -> tuple[list[Row], list[Row]]:
    """The title and header rows, and the rows from the first that holds data."""
    start = next((place for place, row in enumerate(rows) if is_data(row)), len(rows))
    return rows[:start], rows[start:]


def _margin(cells: list[str]) -> int:
    return next(place for place, cell in enumerate(cells) if cell)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those with content, by number. A quoted cell may run on over the next few."""
    lines, end = text.split("\n"), 0
    while end < len(lines):
        start, end = end, end + 1
        line = lines[start]
        if not line.strip(" ") or _RULE.fullmatch(line):
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            following = range(end, min(end + _MOST_LINES_IN_A_CELL, len(lines)))
            end = next((place + 1 for place in following if lines[place].count('"') % 2), end)
            line = " ".join(lines[start:end])
        yield start + 1, line


def _separator(lines: list[str]) -> str | None:
    """The first kind that all lines have between two cells, or else that most have."""
    unquoted = [_QUOTED.sub('""', line) for line in lines]
    counts = {each: sum(_parts(each, line) for line in unquoted) for each in "\t;|,"}
    for needed in (len(lines), len(lines) / 2):
        for separator, count in counts.items():
            if count and count >= needed:
                return separator
    return None


def _has_decimal_commas(text: str, separator: str | None) -> bool:
    """Without any comma, 950;1.200 still shows a country where the dot parts the thousands."""
    if separator != "," and re.search(r"\d,\d", text):
        return True
    dotted = _DOTTED.findall(text) if separator == ";" and "." in text else []
    may_be_thousands = bool(dotted) and all(is_ambiguous(each, True) for each in dotted)
    return may_be_thousands and bool(_HUNDREDS.search(text))


def _parts(separator: str, line: str) -> bool:
    if separator != "\t":
        return separator in line
    # Tabs that only pad a line, or a cell of another separator, part nothing.
    content = line.strip(" ").rstrip("\t")
    is_padding = "\t" not in content and any(other in content for other in ",; ")
    return "\t" in line and not is_padding and not re.search(r"[,;]\t", line)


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
    if " " in line or not line.isprintable():
        cells = [" ".join(cell.split()) for cell in cells]
    return list(map(_unguarded, cells)) if "'" in line else cells


def _unguarded(cell: str) -> str:
    """Less its single quotes, or the apostrophe that keeps a spreadsheet from running it."""
    guarded = _GUARDED.fullmatch(cell)
    return guarded[guarded.lastindex or 0] if guarded else cell
