"""What one cell holds."""

import re
from enum import IntEnum
from functools import lru_cache
from math import isfinite

_DECIMAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,15}", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ]\d{3})+([.,]\d+)?")
_LIKE_A_NUMBER = re.compile(r"[+-]?([$€£¥] ?)?\d[\d,.' ]*[$€£¥%]?")
_MISSING = re.compile(r"[-._x]|none|\+?(inf(inity)?|∞)", re.IGNORECASE)
_BROKEN = re.compile(r"[+-]?nan|-(inf(inity)?|∞)|#?n/a|null|\?+|#[A-Z/0]+[!?]", re.IGNORECASE)


class Content(IntEnum):
    NUMBER = 0
    EMPTY = 1
    MISSING = 2
    """A sign that there is no such entry: `-` or `inf`."""
    BROKEN = 3
    """A number that went wrong: `n/a` or `#DIV/0!`."""
    WORD = 4


@lru_cache(1 << 12)
def content_of(cell: str) -> Content:
    if not cell:
        return Content.EMPTY
    if _LIKE_A_NUMBER.fullmatch(cell) or as_number(cell) is not None:
        return Content.NUMBER
    if _MISSING.fullmatch(cell):
        return Content.MISSING
    return Content.BROKEN if _BROKEN.fullmatch(cell) else Content.WORD


def as_number(cell: str, decimal_comma: bool = True) -> float | None:
    text = cell.replace(",", ".") if decimal_comma else cell
    if _DECIMAL.fullmatch(text):
        return value if isfinite(value := float(text)) else None
    return float(int(cell, 16)) if _HEXADECIMAL.fullmatch(cell) else None


def as_whole(cell: str) -> int | None:
    value = as_number(cell)
    return int(value) if value is not None and value.is_integer() else None


def is_ambiguous(cell: str, decimal_comma: bool) -> bool:
    """As 1,234 is, and as 1.234 is in a file with decimal commas."""
    return (decimal_comma or not _DECIMAL.fullmatch(cell)) and bool(_GROUPED.fullmatch(cell))


def folded(name: str) -> str:
    """North, NORTH and north. are one name."""
    return name.casefold().rstrip(".") or name


@lru_cache(1 << 12)
def as_label(cell: str) -> str:
    """A spreadsheet may have saved the label 3 as 3.0."""
    number = as_whole(cell) if re.search(r"[.,]0+$|\d[eE]\+", cell) else None
    return cell if number is None else str(number)
