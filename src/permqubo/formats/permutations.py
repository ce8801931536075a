"""One permutation or sequence in a file: a list, cycles, a hex table, or a table in source code."""

import re

from permqubo.errors import BadInput, shorten
from permqubo.formats import sources
from permqubo.formats.sources import COMMENT_START
from permqubo.formats.tables.cells import as_whole
from permqubo.formats.tables.sheet import Row, Sheet, after_headings
from permqubo.integers import whole
from permqubo.permutations.notation import from_cycles, point_count

_COMMENT = re.compile(rf"/\*[^*]*\*/|(?:{COMMENT_START}).*")
_DECLARATION = re.compile(r"^[^=\n]*[\w\]] *:?=", re.MULTILINE)
CYCLES = re.compile(r"(?:permutation\s*)?((?:\([^()\[\]]*\)\s*)+);?", re.IGNORECASE)
_WRAPPING = re.compile(r"(?:permutation|permlist|perm|array)\s*\(|[\[\]{}()]", re.IGNORECASE)
_LONG = re.compile(r"-?[0-9]{1,100}")
_PIECE = re.compile(r"[^\s,;]+")
_NUMBER = re.compile(r"[-+]?(0x)?[0-9a-f.]+([-+]\d+)?", re.IGNORECASE)
_BARE_HEX = re.compile(r"[0-9a-f]{1,4}", re.IGNORECASE)


def read_entries(text: str, name: str, n: int | None, base: int) -> list[int]:
    """One permutation as written, perhaps over many lines. Cycles are on `n` points, if given."""
    lines = [line.strip().strip('"') for line in _bare(text).split("\n")]
    start = next(
        (i for i, line in enumerate(lines) if re.match(r"(?i)(permutation\s*)?\(", line)), 0
    )
    written = " ".join(lines[start:]).strip()
    if CYCLES.fullmatch(written) and not _is_tuple(text, written, n, base):
        largest = max(map(int, re.findall(r"\d{1,9}", written)), default=base)
        return entries_of_cycles(written, n or point_count(largest + 1 - base), base)
    entries = [whole(number, f"each entry of {name}") for number in read_sequence(text, name)]
    has_signed_bytes = min(entries) < 0 and re.search(r"\bbyte\b", text)
    return [entry % 256 for entry in entries] if has_signed_bytes else entries


def read_sequence(text: str, name: str) -> list[float]:
    """Numbers in any layout. One word of digits, such as 31524 or C56B, has one in each digit."""
    if (table := sources.read_table(text, name)) is not None:
        sheet = Sheet(name, [])
        cells = [(line, cell) for line, row in table for cell in row]
    else:
        sheet = Sheet.of_lines(_WRAPPING.sub(" ", _bare(text)), name)
        _, rows = after_headings(sheet.filled(), looks_numeric)
        cells = [(row.line, cell) for row in rows for cell in pieces(row, sheet)]
    if not cells:
        raise BadInput(f"{name} holds no numbers")
    if len(cells) == 1 and re.fullmatch("[0-9a-fA-F]{2,}", cells[0][1]):
        return [int(digit, 16) for digit in cells[0][1]]
    is_hex = all(_BARE_HEX.fullmatch(cell) for _, cell in cells)
    if is_hex and not all(cell.isdigit() for _, cell in cells):
        return [int(cell, 16) for _, cell in cells]
    return [
        int(cell) if _LONG.fullmatch(cell) else sheet.number(cell, line) for line, cell in cells
    ]


def _bare(text: str) -> str:
    return _DECLARATION.sub("", _COMMENT.sub("", text))


def _is_tuple(text: str, written: str, n: int | None, base: int) -> bool:
    """Python's `box = (2, 0, 1)`. Nobody writes a cycle in hex, and GAP's count from 1."""
    if not written.startswith("(") or written.count("(") > 1 or "," not in written:
        return False
    entries = sorted(as_whole(piece) or 0 for piece in _PIECE.findall(written.strip("();")))
    is_whole = not base and entries == list(range(n or len(entries)))
    is_assigned = bool(re.search(r"(?<!:)=\s*\(", text))
    return "0x" in written.lower() or (is_assigned and is_whole)


def entries_of_cycles(text: str, n: int, base: int) -> list[int]:
    groups = re.findall(r"\(([^()]*)\)", text)
    cycles = [[as_whole(piece) for piece in _PIECE.findall(group)] for group in groups]
    # GAP counts from 1 and SymPy prints no commas, so this may well be a Python tuple.
    if (
        text.startswith("(")
        and "," in text
        and not base
        and len(cycles) == 1
        and len(cycles[0]) == n
    ):
        raise BadInput(
            f"{shorten(text, 40)} could be a list or a cycle: "
            "write a list in [ ], or a cycle without commas"
        )
    if any(None in cycle for cycle in cycles):
        raise BadInput(f"the cycles {shorten(text, 40)} hold something other than whole numbers")
    return [entry + base for entry in from_cycles(cycles, n, base)]


def pieces(row: Row, sheet: Sheet) -> list[str]:
    """Within a row of a permutation, any separator will do."""
    pattern = r"[^\s;]+" if sheet.decimal_comma and len(row.cells) > 2 else _PIECE
    return re.findall(pattern, _WRAPPING.sub(" ", " ".join(row.cells)))


def looks_numeric(row: Row) -> bool:
    """One bad cell must not make a row pass for a title, or it would be dropped in silence."""
    words = _PIECE.findall(_WRAPPING.sub(" ", " ".join(row.cells)))
    numbers = list(filter(_NUMBER.fullmatch, words))
    with_digits = sum(not each.isalpha() for each in numbers)
    return 2 * len(numbers) > len(words) and with_digits >= 1 + (numbers[0] != words[0])
