"""Partial Latin squares."""

import re
from collections import Counter
from math import isqrt
from string import ascii_uppercase
from typing import NamedTuple

from permqubo.errors import BadInput, SizeLimit, counted, shorten
from permqubo.formats.reading import report
from permqubo.formats.tables.cells import as_whole
from permqubo.formats.tables.sheet import Row, Sheet

MAX_ORDER = 50

_BLANKS = {"", ".", "_", "-", "?", "*"}
_RULE = re.compile(r"[-=+| ]*(\+|---)[-=+| ]*")
_SMALLEST_ON_A_LINE = 3


class Grid(NamedTuple):
    cells: list[list[str | None]]
    """Symbols, with None for a blank. Each is spelled as where it first appears."""
    boxes: tuple[int, int] | None = None
    """Their height and width, if the file has a form that only a Sudoku has."""


def read_grid(text: str, name: str) -> Grid:
    boxes: tuple[int, int] | None
    if drawn := _drawn(text):
        rows, boxes = drawn
        sheet = Sheet(name, rows)
    else:
        sheet = Sheet.of(text, name)
        rows, boxes = _rows(sheet)
    rows = _squared([Row(row.line, list(map(_symbol, row.cells))) for row in rows])
    if (n := len(rows)) > MAX_ORDER:
        raise SizeLimit(f"{name} has {n:,} rows, over the limit of {MAX_ORDER}")
    for row in rows:
        if len(row.cells) != n:
            cause = f"it has {len(row.cells)} cells, but a square of {n} rows needs as many"
            raise sheet.fault(row.line, cause)
    blanks = _BLANKS | ({"0"} if is_zero_a_blank([row.cells for row in rows]) else set())
    spellings = {cell.casefold(): cell for row in rows[::-1] for cell in row.cells[::-1]}
    cells = [[None if c in blanks else spellings[c.casefold()] for c in row.cells] for row in rows]
    given = counted(sum(cell is not None for row in cells for cell in row), "given cell")
    kind = "a Sudoku with boxes of {} × {}".format(*boxes) if boxes else "a grid"
    report(name, [f"{kind}, of order {n}, with {given}", "0 is a blank" * ("0" in blanks)])
    return Grid(cells, boxes)


def _rows(sheet: Sheet) -> tuple[list[Row], tuple[int, int] | None]:
    rows = sheet.rows
    if not rows:
        raise BadInput(f"{sheet.name} holds no grid")
    line, cells = rows[-1]
    cells = list(cells[0]) if len(cells) == 1 else cells
    n = isqrt(len(cells))
    is_alone = all(len("".join(row.cells)) < len(cells) / 2 for row in rows[:-1])
    if len(rows) < n and is_alone and n * n == len(cells) and n >= _SMALLEST_ON_A_LINE:
        side = isqrt(n)
        folded = [Row(line, cells[start : start + n]) for start in range(0, n * n, n)]
        return folded, (side, side) if side * side == n else None
    if len(rows) == 1 < len(cells):
        raise sheet.fault(line, f"a grid on one line needs 9, 16, 25 … cells, not {len(cells):,}")
    if len(rows[-1].cells) == 1:
        rows = [Row(row.line, list(row.cells[0])) if len(row.cells) == 1 else row for row in rows]
    return rows, None


def _drawn(text: str) -> tuple[list[Row], tuple[int, int]] | None:
    """A Sudoku with bars between its boxes."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if "|" in line]
    parted = [
        (number, line.strip(" |").split("|")) for number, line in lines if not _RULE.fullmatch(line)
    ]
    n = len(parted)
    for split in (str.split, lambda box: list(box.replace(" ", ""))):
        boxes = [[split(box) for box in each] for _, each in parted]
        widths = {len(box) for each in boxes for box in each}
        width = max(widths, default=0)
        if len(widths) == 1 and 1 < width < n and all(len(each) * width == n for each in boxes):
            cells = ([cell for box in each for cell in box] for each in boxes)
            return list(map(Row, (number for number, _ in parted), cells)), (n // width, width)
    return None


def is_zero_a_blank(rows: list[list[str]]) -> bool:
    """It is, where nothing else is, and there are too many zeros or too many other symbols."""
    n, counts = len(rows), Counter(cell.casefold() for row in rows for cell in row)
    if not _BLANKS.isdisjoint(counts) or "0" not in counts:
        return False
    return counts["0"] > n or len(counts) > n or str(n) in counts


def _symbol(cell: str) -> str:
    if cell.lower() in ("nan", "n/a"):
        return ""
    number = as_whole(cell) if set(cell[1:]) & set(".,+") else None
    return cell if number is None else str(number)


def _squared(rows: list[Row]) -> list[Row]:
    """Drop titles, labels and a spreadsheet's empty margins, as far as they spoil the square."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    while len(rows) > 1 and _is_heading(rows, width):
        rows = rows[1:]
    if len(rows) > width:
        filled = [row for row in rows if any(row.cells)]
        last = max((place for place, row in enumerate(rows) if any(row.cells)), default=0)
        rows = filled if len(filled) == width else rows[: max(width, last + 1)]
    n = len(rows)
    if all(len(row.cells) > n and not any(row.cells[n:]) for row in rows):
        return [Row(row.line, row.cells[:n]) for row in rows]
    margin = [row.cells[0] for row in rows]
    if width == n + 1 and (not any(margin) or _are_labels(margin, [row.cells[1:] for row in rows])):
        return [Row(row.line, row.cells[1:]) for row in rows]
    return rows


def _is_heading(rows: list[Row], width: int) -> bool:
    cells, below = rows[0].cells, [row.cells for row in rows[1:]]
    words = [cell for cell in cells if cell]
    if len(cells) != width:
        return len(below) >= width - 1 and (len(cells) == 1 or _are_labels(words, below))
    if len(rows) > width:
        return bool(words) and _are_labels(words, below) and (len(words) > 1 or len(words[0]) > 2)
    # Labels across and down leave the grid square, but show in its number of symbols.
    inner = [row[1:] for row in below]
    symbols = {cell.casefold() for row in (cells, *below) for cell in row} - _BLANKS
    return len(symbols) > width and _are_labels(cells[1:] + [row[0] for row in below], inner)


def _are_labels(cells: list[str], grid: list[list[str]]) -> bool:
    symbols = {cell.casefold() for row in grid for cell in row} | _BLANKS
    return symbols.isdisjoint(map(str.casefold, cells))


def all_symbols(grid: list[list[str | None]], stated: str | None) -> list[str]:
    """The n symbols: as stated, as given, or the run of numbers or letters that holds those."""
    n, given = len(grid), list(dict.fromkeys(cell for row in grid for cell in row if cell))
    runs = [[str(i + start) for i in range(n)] for start in (1, 0)]
    runs += [list(letters[:n]) for letters in (ascii_uppercase, ascii_uppercase.lower()) if n <= 26]
    if stated is not None:
        runs = [stated.replace(",", " ").split()]
        runs = [list(runs[0][0])] if len(runs[0]) == 1 and n > 1 else runs
    elif len(given) == n:
        return given
    for run in sorted(runs, key=lambda run: not set(given) <= set(run)):
        spelled = {symbol.casefold(): symbol for symbol in (*run, *given)}
        if len(spelled) == len(run) == n:
            return list(spelled.values())
    shown = shorten(" ".join(given))
    if len(given) > n:
        raise BadInput(f"a grid of order {n} has {len(given)} symbols: {shown}; a blank is . or _")
    raise BadInput(f"give all {n} symbols with --symbols, these among them: {shown}")
