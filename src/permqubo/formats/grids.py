"""Partial Latin squares."""

from collections import Counter
from string import ascii_uppercase

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.formats.tables import Row, Table, as_whole

MAX_ORDER = 50

_BLANKS = {"", ".", "_", "-", "?", "*"}


def read_grid(text: str, name: str) -> list[list[str | None]]:
    """Symbols, with None for a blank. Each is spelled as where it first appears."""
    table = Table.of(text, name)
    rows = table.rows
    if rows and len(rows[-1].cells) == 1 and len(rows) > 1:
        rows = [Row(row.line, list(row.cells[0])) if len(row.cells) == 1 else row for row in rows]
    if not rows:
        raise BadInput(f"{name} holds no grid")
    rows = _squared([Row(row.line, list(map(_symbol, row.cells))) for row in rows])
    if len(rows) > MAX_ORDER:
        raise SizeLimit(f"{name} has {len(rows):,} rows, over the limit of {MAX_ORDER}")
    for row in rows:
        if len(row.cells) != len(rows):
            cause = f"it has {len(row.cells)} cells, but a square of {len(rows)} rows needs as many"
            raise table.fault(row, cause)
    spellings = {cell.casefold(): cell for row in rows[::-1] for cell in row.cells[::-1]}
    return [[None if c in _BLANKS else spellings[c.casefold()] for c in row.cells] for row in rows]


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
