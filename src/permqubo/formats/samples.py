"""Files of samples: whatever `sample` prints or writes, and tables with one sample in each row."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from permqubo.errors import BadInput, counted, shorten, unknown
from permqubo.formats.permutations import (
    CYCLES,
    entries_of_cycles,
    looks_numeric,
    pieces,
    read_entries,
)
from permqubo.formats.reading import report
from permqubo.formats.tables.cells import as_label, as_whole
from permqubo.formats.tables.sheet import Row, Sheet, after_headings
from permqubo.formats.text import json_value, looks_like_json
from permqubo.model.names import LEFT_OVER, Names
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.notation import from_cycles, whole_numbers
from permqubo.qubo.rows import LEFT_OVER_TEXT

_LABEL = re.compile(r"\b([^\W\d]\w*)\s*[=:]")
_COLUMN = re.compile(r"([^\W\d]\w{0,100}?)[\[_ ]?(\d{1,7})\]?")
_NOBODY = ("", LEFT_OVER_TEXT)
_MOST_HEADINGS = 5


def read_rows(
    text: str,
    name: str,
    sizes: Mapping[str, int],
    base: int,
    names: Mapping[str, Names] | None = None,
) -> dict[str, Ints]:
    """A row for each sample, counted from 0 and with no padding. It need not be a permutation."""
    spelled = {label: (names or {}).get(label) or _numbered(n, base) for label, n in sizes.items()}
    lengths = {label: len(each.positions) for label, each in spelled.items()}
    if looks_like_json(text):
        samples = _json_samples(json_value(text, name), name, lengths)
    else:
        samples = (
            _listed_pairs(text, name, spelled, base)
            or (_named_columns(text, name, spelled, base) if names else [])
            or (_named_cycles(text, name, spelled, base) if names else [])
            or list(_table_samples(text, name, lengths, base))
        )
    if not samples:
        hint = "; names need a header of the positions in order, or of p[Ada] and so on"
        raise BadInput(f"{name} holds no samples{hint if names else ''}")
    if any(abs(entry) >= 2**31 for each in samples for entry in each):
        raise BadInput(f"{name} has an entry that is far out of range")
    ends = np.cumsum(list(lengths.values()))[:-1]
    parts = dict(zip(sizes, np.split(np.array(samples, np.int64), ends, axis=1), strict=True))
    is_padded = any(each.padding for each in spelled.values())
    in_other_base = (
        np.sort(part) == np.arange(part.shape[1]) + 1 - base for part in parts.values()
    )
    if not is_padded and all(each.all() for each in in_other_base):
        raise BadInput(f"{name} counts from {1 - base}: use --base {1 - base}")
    report(name, [counted(len(samples), "sample")])
    return {label: np.where(part == LEFT_OVER, part, part - base) for label, part in parts.items()}


# In names


def _numbered(n: int, base: int) -> Names:
    numbers = tuple(map(str, range(base, n + base)))
    return Names(numbers, numbers)


class _Points:
    """From the names of a permutation's values to their numbers."""

    def __init__(self, names: Names, base: int, file: str) -> None:
        self._numbers = {value: number for number, value in enumerate(names.values, start=base)}
        self._nobody = _NOBODY if len(names.values) < len(names.positions) else ()
        self._file = file

    def of(self, cell: str, line: int) -> int:
        number = self._numbers.get(cell, self._numbers.get(as_label(cell)))
        if number is None and cell not in self._nobody:
            raise BadInput(f"{self._file}, line {line}: {unknown('name', cell, self._numbers)}")
        return LEFT_OVER if number is None else number


def _listed_pairs(text: str, name: str, spelled: Mapping[str, Names], base: int) -> list[list[int]]:
    """Lines of `Ada: cook`, in the order of the positions."""
    lines = [
        (number, content)
        for number, line in enumerate(text.split("\n"), start=1)
        if (content := line.strip()) and content not in spelled and not content.startswith("# ")
    ]
    points = {label: _Points(each, base, name) for label, each in spelled.items()}
    slots = [
        (f"{position}:", points[label])
        for label in spelled
        for position in spelled[label].positions
    ]
    if not lines or not lines[0][1].startswith(slots[0][0]) or "[" in lines[0][1]:
        return []
    entries = []
    for place, (number, line) in enumerate(lines):
        start, known = slots[place % len(slots)]
        if not line.startswith(start):
            raise BadInput(f"{name}, line {number}: expected '{shorten(start, 40)}'")
        entries.append(known.of(line.removeprefix(start).strip(), number))
    if len(entries) % len(slots):
        raise BadInput(f"{name} ends in the middle of a sample")
    return [entries[start : start + len(slots)] for start in range(0, len(entries), len(slots))]


def _named_columns(
    text: str, name: str, spelled: Mapping[str, Names], base: int
) -> list[list[int]]:
    """Rows of names, under the header that -o writes: `Ada`, or `p[Ada]` in any order."""
    sheet = Sheet.of_lines(text, name)
    points = {label: _Points(each, base, name) for label, each in spelled.items()}
    slots = [(label, position) for label, each in spelled.items() for position in each.positions]
    titles, rows = after_headings(sheet.rows, lambda row: sum(map(bool, row.cells)) >= len(slots))
    if len(titles) > _MOST_HEADINGS or not (columns := rows and _places(rows[0].cells, slots)):
        return []
    body = [row for row in rows[1:] if any(row.cells)]
    values = {value for each in spelled.values() for value in each.values}
    if body and looks_numeric(body[0]) and not values.issuperset(filter(None, body[0].cells)):
        return []  # --format csv prints numbers under the same kind of header
    return [
        [
            points[label].of("".join(row.cells[column : column + 1]), row.line)
            for (label, _), column in zip(slots, columns, strict=True)
        ]
        for row in body
    ]


def _places(header: list[str], slots: list[tuple[str, str]]) -> list[int]:
    """Bare names must be in order, since any other order is just what a sample looks like."""
    cells = [as_label(cell).casefold() for cell in header]
    place_of = {cell: place for place, cell in enumerate(cells)}
    bare = [position.casefold() for _, position in slots]
    indexed = [f"{label}[{position}]".casefold() for label, position in slots]
    if place_of.keys() >= set(indexed):
        return [place_of[each] for each in indexed]
    start = place_of.get(bare[0], 0)
    return list(range(start, start + len(bare))) if cells[start : start + len(bare)] == bare else []


def _named_cycles(text: str, name: str, spelled: Mapping[str, Names], base: int) -> list[list[int]]:
    """Lines of `(Oslo, Rome)(Bern, Riga)`."""
    (names, *others), samples = spelled.values(), []
    points = _Points(names, base, name)
    for number, line in enumerate(text.split("\n"), start=1):
        if not (line := line.strip()) or line.startswith("#"):
            continue
        cycles = [each.split(", ") for each in line[1:-1].split(")(") if each]
        if others or line[0] + line[-1] != "()" or (cycles and cycles[0][0] not in names.values):
            return []
        numbered = [[points.of(cell, number) for cell in cycle] for cycle in cycles]
        samples.append([entry + base for entry in from_cycles(numbered, names.n, base)])
    return samples


# In numbers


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
    sheet, lines, total = Sheet.of_lines(text, name), text.split("\n"), sum(sizes.values())
    headings, rows = after_headings(sheet.filled(), lambda row: _is_sample(row, lines, sizes))
    columns = _columns(headings[-1].cells, sizes) if headings else None
    for row in rows:
        line = lines[row.line - 1].strip().strip('"').rstrip(",")
        try:
            entries = _written_sample(line, sizes, base)
        except BadInput as error:
            raise sheet.fault(row.line, str(error)) from None
        if entries is None:
            cells = pieces(row, sheet)
            if columns and len(row.cells) > max(columns):
                cells = [row.cells[column] for column in columns]
            if len(cells) == 1 and len(cells[0]) == total:
                cells = [f"0x{digit}" for digit in cells[0]]
            entries = [_entry(cell, row, sheet) for cell in cells]
        if len(entries) != total:
            raise sheet.fault(row.line, f"expected {total} entries, found {len(entries)}")
        yield entries


def _is_sample(row: Row, lines: list[str], sizes: Mapping[str, int]) -> bool:
    line = lines[row.line - 1].strip().strip('"')
    label = _LABEL.match(line)
    if (label and label[1] in sizes) or CYCLES.fullmatch(line):
        return True
    is_indexed_header = not row.cells[0] and len(row.cells) > sum(sizes.values())
    return looks_numeric(row) and not is_indexed_header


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
        is_cycles = CYCLES.fullmatch(line) and len(sizes) == 1
        return entries_of_cycles(line, sum(sizes.values()), base) if is_cycles else None
    parts = dict(zip(named[::2], named[1::2], strict=True))
    for label in parts.keys() - sizes.keys():
        raise unknown("permutation", label, sizes)
    return [
        entry
        for label, n in sizes.items()
        for entry in read_entries(parts.get(label, "").strip(" ,;"), label, n, base)
    ]


def _entry(cell: str, row: Row, sheet: Sheet) -> int:
    if (entry := as_whole(cell)) is None:
        raise sheet.fault(row.line, f"'{shorten(cell, 40)}' is not a whole number")
    return entry
