"""The cells of one sheet of an .xlsx workbook, as text."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from permqubo.errors import BadInput, Error, SizeLimit, shorten, unknown
from permqubo.formats.reading import MAX_CELLS, listed, report
from permqubo.formats.tables.cells import as_number

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_PEEKED_ROWS = 100
_OWN_SHEETS = ["results", "about"]
"""Those of a workbook of results."""
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_MERGED_ACROSS = re.compile(rb'mergeCell ref="(([A-Z]{1,3})(\d{1,7}):(?!\2\d)\w+)"')
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OR_LOCKED))


def read_sheet(data: bytes, name: str, wanted: str | None, limit: int) -> list[list[str]]:
    """Rows of one width, from the sheet's first row on. A formula gives its stored result."""
    if data.startswith(_OLD_OR_LOCKED):
        raise BadInput(f"{name} is an .xls file or has a password; save it as a plain .xlsx")
    from zipfile import ZipFile  # these are slow to load

    from openpyxl import load_workbook

    try:
        with ZipFile(io.BytesIO(data)) as archive:
            # No member is unpacked past the size that it declares.
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise _too_large(name, limit)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            workbook = load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheet = _chosen(workbook.worksheets, wanted, name)
            return _cells(sheet, name, limit)
    except (Error, MemoryError):
        raise
    except Exception:  # openpyxl documents none, and raises many kinds
        raise BadInput(f"{name} is not a whole .xlsx workbook; save it as .xlsx or CSV") from None


def _too_large(name: str, limit: int) -> SizeLimit:
    return SizeLimit(f"{name} unpacks to more than the limit of {limit >> 20} MiB")


def _chosen(sheets: list[Any], wanted: str | None, name: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        numbered = [(str(number), sheet) for number, sheet in enumerate(sheets, start=1)]
        known = dict(numbered) | {sheet.title.casefold(): sheet for sheet in sheets}
        if wanted.casefold() not in known:
            raise BadInput(f"{name}: {unknown('sheet', wanted, titles)}")
        return known[wanted.casefold()]
    if len(sheets) == 1 or titles == _OWN_SHEETS:
        return sheets[0]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = {sheet: rows for sheet in shown if (rows := _first_rows(sheet))}
    candidates = [sheet for sheet, rows in filled.items() if not _are_notes(rows)] or list(filled)
    if len(candidates) > 1:
        raise BadInput(
            f"{name} has the sheets {listed(titles)}: choose one with --sheet, "
            f"or as in '{name}:{shorten(candidates[0].title)}'"
        )
    sheet = (candidates or sheets)[0]
    report(name, [f"sheet {shorten(sheet.title)}, of {listed(titles)}"])
    return sheet


def _first_rows(sheet: Any) -> list[list[Any]]:
    rows = ([each for each in row if each is not None] for row in _values(sheet))
    return [row for row in islice(rows, _PEEKED_ROWS) if row]


def _are_notes(rows: list[list[Any]]) -> bool:
    """A word or some sentences, one to a row."""
    texts = [row[0] for row in rows if len(row) == 1 and isinstance(row[0], str)]
    is_prose = len(texts) == 1 or any(len(text.split()) > 2 for text in texts)
    return len(texts) == len(rows) and is_prose


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # those that a file states may be wrong, either way
    rows: Iterator[tuple[Any, ...]] = sheet.iter_rows(values_only=True)
    return rows


def _cells(sheet: Any, name: str, limit: int) -> list[list[str]]:
    with sheet._get_source() as source:  # streaming, openpyxl tells of neither of these
        markup = source.read()
    if formula := _UNCALCULATED.search(markup):
        raise BadInput(
            f"{name}: the formula in {formula[1].decode()} has no stored result; "
            "open the workbook in a spreadsheet program, and save it"
        )
    too_many = SizeLimit(f"{name} spans more than the limit of {MAX_CELLS:,} cells")
    rows, spanned = [], 0
    for values in _values(sheet):
        if (spanned := spanned + len(values) + 1) > MAX_CELLS:
            raise too_many
        rows.append(["" if value is None else _text(value) for value in values])
        while rows[-1] and not rows[-1][-1]:
            rows[-1].pop()
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    if len(rows) * width > MAX_CELLS:
        raise too_many
    rows = [row + [""] * (width - len(row)) for row in rows]
    _check_no_number_is_spread(rows, markup, name)
    _fill_merged(rows, markup)
    if sum(len(cell) for row in rows for cell in row) > limit:  # many cells may share one text
        raise _too_large(name, limit)
    return rows


def _check_no_number_is_spread(rows: list[list[str]], markup: bytes, name: str) -> None:
    """In a labelled row it may hold for each column, or for the first with the others empty."""
    from openpyxl.utils import column_index_from_string

    for cells, letters, top in _MERGED_ACROSS.findall(markup):
        row = rows[int(top) - 1] if int(top) <= len(rows) else []
        column = column_index_from_string(letters.decode()) - 1
        is_number = column < len(row) and as_number(row[column]) is not None
        if is_number and int(top) > 1 and any(row[:column]):
            raise BadInput(
                f"{name}: one number is merged across {cells.decode()}; give each cell its own"
            )


def _fill_merged(rows: list[list[str]], markup: bytes) -> None:
    """Cells that are merged down a column all have the value. Those across a row are titles."""
    from openpyxl.utils import column_index_from_string

    ranges = sorted((name, int(top), int(end)) for name, top, end in _MERGED.findall(markup))
    reached: dict[int, int] = {}  # so that ranges which overlap cost no more
    for letters, top, end in ranges:
        column = column_index_from_string(letters.decode()) - 1
        for row in rows[max(top, reached.get(column, 0)) : end]:
            row[column : column + 1] = rows[top - 1][column : column + 1]
        reached[column] = max(end, reached.get(column, 0))


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time.min:
        return str(value.date())
    return str(value)
