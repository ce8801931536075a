"""What the user says about how to read a file, and what the readers say back.

A reader decides by the file's structure, and reports what it found. Where two readings remain it
refuses, and names the option for each.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from permqubo.errors import BadInput, shorten

LOGGER = logging.getLogger("permqubo")

MAX_CELLS = 1 << 25

_MOST_LISTED = 6


@dataclass(frozen=True)
class Reading:
    """None leaves the matter to the reader."""

    sheet: str | None = None
    code_page: str | None = None
    """For text that is not Unicode."""
    header: bool | None = None
    labels: bool | None = None
    totals: bool | None = None
    name_column: str | None = None
    """The heading of the column that names the points, where each column is an array."""


BY_STRUCTURE = Reading()


def report(name: str, facts: Iterable[str]) -> None:
    LOGGER.info("%s: %s", name, "; ".join(filter(None, facts)))


def caution(name: str, remark: str) -> None:
    """For the plain reading of a common kind of file, where a rarer one would look the same."""
    LOGGER.warning("warning: %s: %s", name, remark)


def doubt(name: str, cause: str, options: Mapping[str, str]) -> BadInput:
    """`options` has the reading that each option chooses."""
    *others, last = (f"{option} for {meaning}" for option, meaning in options.items())
    return BadInput(f"{name}: {cause}; say {', '.join(others)}, or {last}")


def listed(words: Sequence[str]) -> str:
    """
    >>> listed(["a", "b"]), listed("abcdefgh")
    ('a, b', 'a, b, c, ..., h')
    """
    shown = words if len(words) <= _MOST_LISTED else [*words[:3], "...", words[-1]]
    return ", ".join(shorten(word, 40) for word in shown)
