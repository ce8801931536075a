"""Writing results: as text in each style, and to CSV, JSON and workbooks.

Results come in batches, and each is written before the next is drawn, so that memory stays bounded.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import SizeLimit, printable, unknown
from permqubo.formats.atomic import check_writable, replacing
from permqubo.formats.text import StrPath
from permqubo.permutations.arithmetic import Ints, cycles
from permqubo.permutations.notation import cycle_text
from permqubo.qubo.rows import LEFT_OVER_TEXT, Rows

Facts: TypeAlias = Callable[[], Mapping[str, Any]]
"""What is known about the results. It is asked after the last batch."""

Square: TypeAlias = Sequence[Sequence[Any]]

STYLES = ("line", "cycles", "names", "csv", "json")
SUFFIXES = (".csv", ".json", ".xlsx")

_MAX_SHEET_ROWS, _MAX_SHEET_COLUMNS = 1_048_576, 16_384
_FORMATTED_ENTRIES = 1 << 17  # at a time, so that their text fits in the cache
_SPOOLED_BYTES = 16 << 20
_FORMULA = re.compile(r"\s*[=+\-@].", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def text_of(batches: Iterable[Rows], style: str, facts: Facts) -> Iterator[str]:
    """Pieces of text, to be written one after another. `facts` are for the style json."""
    if style == "json":
        yield from _json(batches, facts)
        return
    for number, rows in _numbered_parts(batches):
        if style == "line":
            yield _lists(rows)
        elif style == "csv":
            if not number:
                yield ",".join(replace(rows, names={}).header()) + "\n"
            yield _csv_numbers(rows)
        elif style == "cycles" and all(
            each.positions == each.values for each in rows.names.values()
        ):
            yield _cycles(rows)
        else:  # from one list to another there are no cycles
            yield ("\n" if number else "") + _pairs(rows)


def _numbered_parts(batches: Iterable[Rows]) -> Iterator[tuple[int, Rows]]:
    return enumerate(part for rows in batches for part in rows.parts(_FORMATTED_ENTRIES))


def _lists(rows: Rows) -> str:
    parts: list[str | NDArray[np.uint8]] = []
    for name in rows.values:
        gap = "  " if parts else ""
        parts += [f"{gap}{_label(rows, name)}[", _joined(rows, name, ", "), "]"]
    return _lines(parts, rows.count)


def _csv_numbers(rows: Rows) -> str:
    parts = [part for name in rows.values for part in (",", _joined(rows, name, ","))]
    return _lines(parts[1:], rows.count)


def _label(rows: Rows, name: str) -> str:
    return f"{name} = " if len(rows.values) > 1 else ""


def _joined(rows: Rows, name: str, separator: str) -> NDArray[np.uint8]:
    """The characters of each row's numbers, padded with zero bytes.

    Millions of rows are formatted in seconds, because each distinct number is formatted once.
    """
    numbers = rows.numbers(name).reshape(rows.count, rows.width(name))
    least, most = int(numbers.min(initial=0)), int(numbers.max(initial=0))
    if most - least <= numbers.size:
        distinct, places = np.arange(least, most + 1), numbers - least
    else:
        distinct, places = np.unique(numbers, return_inverse=True)
    words = np.array([f"{separator}{number}" for number in distinct.tolist()], bytes)
    return words.take(places).reshape(numbers.shape).view(np.uint8)[:, len(separator) :]


def _lines(parts: Sequence[str | NDArray[np.uint8]], count: int) -> str:
    """A line for each row. A string among the parts is the same in every line."""
    blocks = [
        np.tile(np.frombuffer(part.encode(), np.uint8), (count, 1))
        if isinstance(part, str)
        else part
        for part in [*parts, "\n"]
    ]
    return np.hstack(blocks).tobytes().translate(None, b"\0").decode()


def _cycles(rows: Rows) -> str:
    def written(name: str, row: Ints) -> str:
        if name not in rows.names:
            return cycle_text(row, rows.base)
        labels = rows.names[name].values
        return "".join(f"({', '.join(printable(labels[i]) for i in each)})" for each in cycles(row))

    lines = (
        "  ".join(
            _label(rows, name) + written(name, each[row]) for name, each in rows.values.items()
        )
        for row in range(rows.count)
    )
    return "".join(f"{line}\n" for line in lines)


def _pairs(rows: Rows) -> str:
    """A line for each position, and an empty one between samples."""
    named = {name: rows.named(name) for name in rows.values}
    indent = "  " if len(named) > 1 else ""
    lines = []
    for row in range(rows.count):
        lines.append("")
        for name, samples in named.items():
            if indent:
                lines.append(name)
            for position, value in samples[row].items():
                lines.append(f"{indent}{position}: {LEFT_OVER_TEXT if value is None else value}")
    return "".join(f"{printable(line)}\n" for line in lines[1:])


def _json(batches: Iterable[Rows], facts: Facts) -> Iterator[str]:
    """`named` lists every sample again, so it waits in a temporary file until `samples` ends."""
    with SpooledTemporaryFile(_SPOOLED_BYTES, "w+", encoding="ascii") as named:
        has_names = False
        for number, rows in _numbered_parts(batches):
            numbers = {name: rows.numbers(name).tolist() for name in rows.values}
            yield (", " if number else '{"samples": [') + _objects(numbers, rows.count)
            has_names = bool(rows.names)
            if has_names:
                names = {name: rows.named(name) for name in rows.names}
                named.write((", " if number else "") + _objects(names, rows.count))
        yield "]"
        if has_names:
            yield ', "named": ['
            named.seek(0)
            yield from iter(lambda: named.read(_SPOOLED_BYTES), "")
            yield "]"
    yield "".join(f", {json.dumps(key)}: {json.dumps(each)}" for key, each in facts().items())
    yield "}\n"


def _objects(columns: Mapping[str, Sequence[Any]], count: int) -> str:
    """A JSON object for each row, with commas between."""
    objects = [{name: each[row] for name, each in columns.items()} for row in range(count)]
    return json.dumps(objects)[1:-1]


def inert(cell: Any) -> Any:
    """The cell, after an apostrophe if a spreadsheet would run it as a formula.

    >>> [inert(cell) for cell in ("=1+1", "-Ada", "-3", "+", "Bo", 7)]
    ["'=1+1", "'-Ada", '-3', '+', 'Bo', 7]
    """
    if not isinstance(cell, str):
        return cell
    is_formula = _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
    return f"'{printable(cell)}" if is_formula else printable(cell)


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, cells) for cells in rows)
    return text.getvalue()


def check_results_path(path: StrPath, count: int) -> None:
    """Call it before the work of finding `count` results."""
    if _suffix(path) not in SUFFIXES:
        raise unknown("format for results", Path(path).suffix, SUFFIXES)
    if _suffix(path) == ".xlsx":
        _check_sheet_size(count + 1, 1)
    check_writable(path)


def _suffix(path: StrPath) -> str:
    return Path(path).suffix.lower()


def write_results(path: StrPath, batches: Iterable[Rows], facts: Facts) -> None:
    """A row for each sample. The file is whole or, after any failure, as it was."""
    with replacing(path) as file:
        if _suffix(path) == ".xlsx":
            _write_workbook(file, _table(batches), facts, has_header=True)
        else:
            pieces = _json(batches, facts) if _suffix(path) == ".json" else _csv(batches)
            file.writelines(piece.encode() for piece in pieces)


def write_squares(path: StrPath, squares: Sequence[Square], facts: Facts) -> None:
    """Likewise for Latin squares."""
    with replacing(path) as file:
        if _suffix(path) == ".xlsx":
            _check_sheet_size(sum(len(square) + 1 for square in squares) - 1, 1)
            _write_workbook(file, _stacked(squares), facts, has_header=False)
        elif _suffix(path) == ".json":
            file.write(text_of_squares(squares, "json", facts).encode())
        else:
            text = text_of_squares(squares, "csv", facts)
            file.write((_signature([text]) + text).encode())


def text_of_squares(squares: Sequence[Square], style: str, facts: Facts) -> str:
    if style == "json":
        return json.dumps({"squares": squares, **facts()}) + "\n"
    return csv_text(_stacked(squares))


def _stacked(squares: Sequence[Square]) -> list[Sequence[Any]]:
    """With an empty row between them."""
    return [row for square in squares for row in [[], *square]][1:]


def _csv(batches: Iterable[Rows]) -> Iterator[str]:
    for number, rows in _numbered_parts(batches):
        if not number:
            yield _signature(chain(rows.header(), *(each.values for each in rows.names.values())))
            yield csv_text([rows.header()])
        yield csv_text(rows.cells()) if rows.names else _csv_numbers(rows)


def _signature(texts: Iterable[str]) -> str:
    """Without it, Excel does not read UTF-8."""
    return "" if all(map(str.isascii, texts)) else "\N{BYTE ORDER MARK}"


def _table(batches: Iterable[Rows]) -> Iterator[Sequence[Any]]:
    height = 1
    for number, rows in enumerate(batches):
        height += rows.count
        _check_sheet_size(height, sum(map(rows.width, rows.values)))
        if not number:
            yield rows.header()
        yield from rows.cells()


def _check_sheet_size(height: int, width: int) -> None:
    if height > _MAX_SHEET_ROWS or width > _MAX_SHEET_COLUMNS:
        raise SizeLimit(
            f"a sheet holds {_MAX_SHEET_ROWS:,} rows of {_MAX_SHEET_COLUMNS:,} cells, "
            "and these results need more: write a .csv file"
        )


def _write_workbook(
    file: BinaryIO, table: Iterable[Sequence[Any]], facts: Facts, has_header: bool
) -> None:
    from openpyxl import Workbook  # slow to load

    workbook = Workbook(write_only=True)
    results, about = workbook.create_sheet("results"), workbook.create_sheet("about")
    results.freeze_panes = "A2" if has_header else None
    try:
        _append(results, table)
        _append(about, [fact for fact in facts().items() if not isinstance(fact[1], list | dict)])
        packed = io.BytesIO()  # on a full disk, openpyxl would leave its archive half closed
        workbook.save(packed)
        file.write(packed.getbuffer())
    finally:
        for sheet in (results, about):
            if not sheet.closed:
                sheet.close()


def _append(sheet: Any, rows: Iterable[Iterable[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    def as_text(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type = "s"  # openpyxl takes whatever starts with = for a formula
        cell.number_format = "@"  # so that it stays text when it is edited
        return cell

    for cells in rows:
        sheet.append([as_text(each) if isinstance(each, str) else each for each in cells])
