"""The one place that turns a user's file into plain text."""

import codecs
import json
import re
import sys
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

from permqubo.errors import BadInput, SizeLimit, shorten

StrPath: TypeAlias = str | PathLike[str]

MAX_FILE_BYTES = 256 << 20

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


def plain(text: str) -> str:
    """The text with typographic signs, quotes and spaces as a keyboard types them."""
    return text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)


def read_text(path: StrPath, limit: int = MAX_FILE_BYTES) -> str:
    """A file, or standard input for "-", as plain text whose lines end in a line feed."""
    name = file_name(path)
    too_large = SizeLimit(f"{name} is over the limit of {limit >> 20} MiB")
    try:
        if fspath(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(path).stat().st_size > limit:
            raise too_large
        else:
            with Path(path).open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise BadInput(f"cannot read {name}: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    text = plain(_decode(data, name))
    if "\0" in text:
        raise BadInput(f"{name} is not a text file; save it as text or CSV")
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    return _CODE_FENCE.sub("", text) if "```" in text else text


def file_name(path: StrPath) -> str:
    return "standard input" if fspath(path) == "-" else shorten(fspath(path), 120)


def _decode(data: bytes, name: str) -> str:
    encoding = next((_MARKS[mark] for mark in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        # Without a mark, UTF-16 shows in the zero byte of its first character.
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in data:
            raise BadInput(f"{name} is not a text file; save it as text or CSV") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(
            f"{name}, line {line}: byte 0x{data[error.start]:02x} is from an unknown code page; "
            "save the file as UTF-8"
        ) from None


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
