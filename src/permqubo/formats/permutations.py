"""Permutations in files: lists, cycles, hex tables, CSV and JSON."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten, unknown
from permqubo.formats.tables import COMMENT_START, Row, Table, after_headings, as_whole
from permqubo.formats.text import json_value, looks_like_json
from permqubo.integers import whole
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.notation import (
    cycle_text,
    from_cycles,
    list_text,
    point_count,
    whole_numbers,
)

STYLES = ("line", "cycles", "csv", "json")

_COMMENT = re.compile(rf"/\*[^*]*\*/|(?:{COMMENT_START}).*")
_DECLARATION = re.compile(r"^[^=\n]*\w\s*(?:\[\w*\]\s*)*:?=", re.MULTILINE)
_LABEL = re.compile(r"([^\W\d]\w*)\s*[=:]")
_CYCLES = re.compile(r"(?:permutation\s*)?((?:\([^()\[\]]*\)\s*)+);?", re.IGNORECASE)
_WRAPPING = re.compile(r"(?:permutation|permlist|perm|array)\s*\(|[\[\]{}()]", re.IGNORECASE)
_COLUMN = re.compile(r"([^\W\d]\w*?)[\[_ ]?(\d{1,7})\]?")
_LONG = re.compile(r"-?[0-9]{1,100}")
_PIECE = re.compile(r"[^\s,;]+")
_NUMBER = re.compile(r"[-+]?(0x)?[0-9a-f.]+([-+]\d+)?", re.IGNORECASE)
_BARE_HEX = re.compile(r"[0-9a-f]{1,4}", re.IGNORECASE)


def lines_of(values: Values, count: int, style: str, base: int) -> Iterator[str]:
    """One line for each row, in a style that `read_rows` reads back. JSON is left to the caller."""
    if style == "csv":
        yield ",".join(
            f"{name}[{i + base}]" for name, rows in values.items() for i in range(rows.shape[1])
        )
    write = cycle_text if style == "cycles" else list_text
    for row in range(count):
        if style == "csv":
            yield ",".join(str(j) for rows in values.values() for j in (rows[row] + base).tolist())
        else:
            texts = [write(rows[row].tolist(), base) for rows in values.values()]
            labelled = (f"{name} = {text}" for name, text in zip(values, texts, strict=True))
            yield texts[0] if len(texts) == 1 else "  ".join(labelled)


def read_entries(text: str, name: str, n: int | None, base: int) -> list[int]:
    """One permutation as written, perhaps over many lines. Cycles are on `n` points, if given."""
    body = _DECLARATION.sub("", _COMMENT.sub("", text))
    lines = [line.strip().strip('"') for line in body.split("\n")]
    start = next(
        (i for i, line in enumerate(lines) if re.match(r"(?i)(permutation\s*)?\(", line)), 0
    )
    if _CYCLES.fullmatch(written := " ".join(lines[start:]).strip()):
        largest = max(map(int, re.findall(r"\d{1,9}", written)), default=base)
        return _from_cycles(written, n or point_count(largest + 1 - base), base)
    return [whole(number, f"each entry of {name}") for number in read_sequence(body, name)]


def read_sequence(text: str, name: str) -> list[float]:
    """Numbers in any layout. One word of digits, such as 31524 or C56B, has one in each digit."""
    table = Table.of(_WRAPPING.sub(" ", _DECLARATION.sub("", _COMMENT.sub("", text))), name)
    _, rows = after_headings(table.filled(), _looks_numeric)
    cells = [(row, cell) for row in rows for cell in _pieces(row, table)]
    if not cells:
        raise BadInput(f"{name} holds no numbers")
    if len(cells) == 1 and re.fullmatch("[0-9a-fA-F]{2,}", cells[0][1]):
        return [int(digit, 16) for digit in cells[0][1]]
    is_hex = all(_BARE_HEX.fullmatch(cell) for _, cell in cells)
    if is_hex and not all(cell.isdigit() for _, cell in cells):
        return [int(cell, 16) for _, cell in cells]
    return [int(cell) if _LONG.fullmatch(cell) else table.number(cell, row) for row, cell in cells]


def read_rows(text: str, name: str, sizes: Mapping[str, int], base: int) -> dict[str, Ints]:
    """Many samples, one in each row, counted from 0. A row need not be a permutation."""
    if looks_like_json(text):
        samples = _json_samples(json_value(text, name), name, sizes)
    else:
        samples = list(_table_samples(text, name, sizes, base))
    if not samples:
        raise BadInput(f"{name} holds no samples")
    if any(abs(entry) >= 2**31 for each in samples for entry in each):
        raise BadInput(f"{name} has an entry that is far out of range")
    rows = np.array(samples, np.int64)
    parts = dict(
        zip(sizes, np.split(rows, np.cumsum(list(sizes.values()))[:-1], axis=1), strict=True)
    )
    if all((np.sort(part) == np.arange(part.shape[1]) + 1 - base).all() for part in parts.values()):
        raise BadInput(f"{name} counts from {1 - base}: use --base {1 - base}")
    return {label: part - base for label, part in parts.items()}


def _json_samples(value: Any, name: str, sizes: Mapping[str, int]) -> list[list[int]]:
    listed = value.get("samples") if isinstance(value, dict) else value
    if not isinstance(listed, list):
        raise BadInput(f'{name} has no list of "samples"')
    samples = []
    for number, each in enumerate(listed, start=1):
        parts = each if isinstance(each, dict) else {next(iter(sizes)): each}
        for label, n in sizes.items():
            if not isinstance(parts.get(label), list) or len(parts[label]) != n:
                raise BadInput(f"{name}: sample {number} has no list of {n} entries for {label}")
        entries = [entry for label in sizes for entry in parts[label]]
        samples.append(list(whole_numbers(entries, f"the entries of sample {number} in {name}")))
    return samples


def _table_samples(
    text: str, name: str, sizes: Mapping[str, int], base: int
) -> Iterator[list[int]]:
    table, lines, total = Table.of(text, name), text.split("\n"), sum(sizes.values())
    headings, rows = after_headings(table.filled(), lambda row: _is_sample(row, lines, sizes))
    columns = _columns(headings[-1].cells, sizes) if headings else None
    for row in rows:
        line = lines[row.line - 1].strip().strip('"').rstrip(",")
        try:
            entries = _written_sample(line, sizes, base)
        except BadInput as error:
            raise table.fault(row, str(error)) from None
        if entries is None:
            cells = _pieces(row, table)
            if columns and len(row.cells) > max(columns):
                cells = [row.cells[column] for column in columns]
            if len(cells) == 1 and len(cells[0]) == total:
                cells = [f"0x{digit}" for digit in cells[0]]
            entries = [_entry(cell, row, table) for cell in cells]
        if len(entries) != total:
            raise table.fault(row, f"expected {total} entries, found {len(entries)}")
        yield entries


def _is_sample(row: Row, lines: list[str], sizes: Mapping[str, int]) -> bool:
    line = lines[row.line - 1].strip().strip('"')
    label = _LABEL.match(line)
    if (label and label[1] in sizes) or _CYCLES.fullmatch(line):
        return True
    is_indexed_header = not row.cells[0] and len(row.cells) > sum(sizes.values())
    return _looks_numeric(row) and not is_indexed_header


def _columns(header: list[str], sizes: Mapping[str, int]) -> list[int] | None:
    """Where the entries are, if the header has names such as p[0] or p0, or an index column."""
    columns = []
    matches = [
        (match, place) for place, cell in enumerate(header) if (match := _COLUMN.fullmatch(cell))
    ]
    for label, n in sizes.items():
        exact = [(int(match[2]), place) for match, place in matches if match[1] == label]
        loose = [(int(m[2]), place) for m, place in matches if m[1].lower() == label.lower()]
        columns += [place for _, place in sorted(exact or loose)]
        if len(exact or loose) != n:
            total = sum(sizes.values())
            return list(range(1, total + 1)) if len(header) == total + 1 and not header[0] else None
    return columns


def _written_sample(line: str, sizes: Mapping[str, int], base: int) -> list[int] | None:
    """A line of cycles or of named parts. None if it is plain numbers."""
    _, *named = _LABEL.split(line)
    if not named:
        is_cycles = _CYCLES.fullmatch(line) and len(sizes) == 1
        return _from_cycles(line, sum(sizes.values()), base) if is_cycles else None
    parts = dict(zip(named[::2], named[1::2], strict=True))
    for label in parts.keys() - sizes.keys():
        raise unknown("permutation", label, sizes)
    return [
        entry
        for label, n in sizes.items()
        for entry in read_entries(parts.get(label, "").strip(" ,;"), label, n, base)
    ]


def _from_cycles(text: str, n: int, base: int) -> list[int]:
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


def _pieces(row: Row, table: Table) -> list[str]:
    """Within a row of a permutation, any separator will do."""
    pattern = r"[^\s;]+" if table.decimal_comma and len(row.cells) > 2 else _PIECE
    return re.findall(pattern, _WRAPPING.sub(" ", " ".join(row.cells)))


def _looks_numeric(row: Row) -> bool:
    """One bad cell must not make a row pass for a title, or it would be dropped in silence."""
    pieces = _PIECE.findall(_WRAPPING.sub(" ", " ".join(row.cells)))
    numbers = list(filter(_NUMBER.fullmatch, pieces))
    with_digits = sum(not each.isalpha() for each in numbers)
    return 2 * len(numbers) > len(pieces) and with_digits >= 1 + (numbers[0] != pieces[0])


def _entry(cell: str, row: Row, table: Table) -> int:
    if (entry := as_whole(cell)) is None:
        raise table.fault(row, f"'{shorten(cell, 40)}' is not a whole number")
    return entry
