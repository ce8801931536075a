"""The one place that turns a user's file into plain text."""

import codecs
import json
import re
import sys
import unicodedata
from os import PathLike, fspath
from os.path import isfile
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.formats import sources, workbooks
from permqubo.formats.reading import BY_STRUCTURE, LOGGER, Reading

StrPath: TypeAlias = str | PathLike[str]

MAX_FILE_BYTES = 256 << 20

_CHUNK_BYTES = 1 << 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark starts it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"')
    | dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
    | {"\u2260": "!=", "\u2264": "<=", "\u2265": ">="}
    | {chr(0xFEE0 + code): chr(code) for code in range(ord("!"), ord("~"))}  # full-width forms
)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_WITH_PART = re.compile(r"(.+\.\w+):([^:/\\]+)")
_USUAL_CODE_PAGE = "windows-1252"
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xff]){2,}")
"""Western words have an accent here and there. Other scripts have little else."""


def plain(text: str) -> str:
    """The text with accents, typographic signs, quotes and spaces as a keyboard types them."""
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", text.translate(_PLAIN))


def read_text(path: StrPath, limit: int = MAX_FILE_BYTES, reading: Reading = BY_STRUCTURE) -> str:
    """A file, or standard input for "-", as plain text whose lines end in a line feed.

    A workbook gives a line for each row. `FILE:PART` is one of its sheets, or one of the tables in
    a file of source code.
    """
    file, part = file_and_part(path)
    name = file_name(file)
    data = _read_bytes(file, name, limit)
    if workbooks.is_workbook(data):
        return _tabbed(workbooks.read_sheet(data, name, part or reading.sheet, limit))
    text = plain(_decode(data, name, reading.code_page))
    if "\0" in text:
        raise _not_text(name)
    text = re.sub(r"\r+\n?", lambda ends: _line_feeds(ends[0]), text) if "\r" in text else text
    text = _CODE_FENCE.sub("", text) if "```" in text else text
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    return text if part is None else sources.table_called(part, text, name)


def file_and_part(path: StrPath) -> tuple[str, str | None]:
    whole = fspath(path)
    match = _WITH_PART.fullmatch(whole)
    return (match[1], match[2]) if match and not isfile(whole) else (whole, None)  # noqa: PTH113


def file_name(path: StrPath) -> str:
    return "standard input" if fspath(path) == "-" else shorten(fspath(path), 120)


def _read_bytes(path: str, name: str, limit: int) -> bytes:
    too_large = SizeLimit(f"{name} is over the limit of {limit >> 20} MiB")
    try:
        if path == "-":
            data = _first_bytes(sys.stdin.buffer, limit + 1)
        elif Path(path).stat().st_size > limit:
            raise too_large
        else:
            with Path(path).open("rb") as file:
                data = _first_bytes(file, limit + 1)
    except OSError as error:
        raise BadInput(f"cannot read {name}: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return data


def _first_bytes(file: BinaryIO, count: int) -> bytes:
    """Asked for all at once, `read` would reserve that much, however short the file."""
    chunks = []
    while count > 0 and (chunk := file.read(min(count, _CHUNK_BYTES))):
        chunks.append(chunk)
        count -= len(chunk)
    return b"".join(chunks)


def _line_feeds(ends: str) -> str:
    """Text that was converted twice has more than one return before each line feed."""
    return "\n" if ends.endswith("\n") else "\n" * len(ends)


def _tabbed(rows: list[list[str]]) -> str:
    def written(cell: str) -> str:
        cell = " ".join(plain(cell).split())
        is_bare = not re.search(r"""[ ,;|"]|^[#%/]""", cell)
        return cell if is_bare else '"{}"'.format(cell.replace('"', '""'))

    return "".join("\t".join(cell and written(cell) for cell in row) + "\n" for row in rows)


def _decode(data: bytes, name: str, code_page: str | None) -> str:
    marked = next((_MARKS[mark] for mark in _MARKS if data.startswith(mark)), None)
    # Without a mark, UTF-16 shows in the zero byte of its first character.
    encoding = marked or {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        stray = f"{name}, line {line}: byte 0x{data[error.start]:02x} is not {encoding.upper()}"
    if code_page is not None:
        return _in_code_page(data, name, code_page)
    if b"\0" in data:
        raise _not_text(name)
    if not _may_be_western(data) or marked:
        raise BadInput(
            f"{stray}, and the file does not look like Windows-1252 either; save it as UTF-8, "
            "or name its code page, as in --code-page cp1251"
        )
    LOGGER.warning("%s: read as Windows-1252; if its names look wrong, give --code-page", name)
    return _in_code_page(data, name, _USUAL_CODE_PAGE)


def _may_be_western(data: bytes) -> bool:
    has_utf_8 = not data.decode("utf-8", "ignore").isascii()
    accents = len(data) - len(data.decode("ascii", "ignore"))
    return not has_utf_8 and 2 * sum(map(len, _OTHER_SCRIPT.findall(data))) < accents


def _in_code_page(data: bytes, name: str, code_page: str) -> str:
    try:
        return data.decode(code_page)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(
            f"{name}, line {line}: byte 0x{data[error.start]:02x} is not in {shorten(code_page)}; "
            "save the file as UTF-8, or give another --code-page"
        ) from None
    except (LookupError, ValueError):
        raise BadInput(
            f"unknown code page '{shorten(code_page)}': write it as cp1251, shift_jis or mac_roman"
        ) from None


def _not_text(name: str) -> BadInput:
    return BadInput(f"{name} is not a text file; save it as text, CSV or .xlsx")


def looks_like_json(text: str) -> bool:
    """An object or a nested list. A flat list is a row of a table."""
    return bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', text))


def json_value(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"{name}, {where}: this is not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise BadInput(f"{name} is nested too deeply, or has a number that is too long") from None
