"""Everything that can go wrong for a user, by what they should do about it."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_COMPARED = 100  # characters of a name
_MOST_CHOICES = 12

# Controls, line separators, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Error(Exception):
    """The base of every error that a user can cause."""


class BadInput(Error, ValueError):
    """The input is malformed, or asks for something that does not exist."""


class WriteFailed(BadInput):
    """A file could not be finished, as on a full disk. What was there before is kept."""


class NoSolution(Error):
    """It is proven that nothing satisfies the constraints."""

    def __init__(self, message: str = "no solution", clash: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.clash = clash
        """Constraints that cannot hold together, as few as could be found."""


class SizeLimit(Error):
    """The job is larger than a stated limit."""


class GaveUp(Error):
    """A solver stopped without an answer. There may still be solutions."""

    passed_over: tuple[str, ...] = ()
    """A line for each solver that had a turn, with why it stopped."""


def shorten(text: str, width: int = 80) -> str:
    """Make a user's text safe and short enough to quote in a one-line message."""
    if len(text) > width:
        text = f"{text[: width - 20]} ... {text[-15:]}"
    return "".join(char if char.isprintable() else _escaped(char) for char in text)


def counted(number: float, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """The text with line breaks and control characters as escapes. Names keep their spelling."""
    return text if text.isprintable() else _CONTROL.sub(lambda found: _escaped(found[0]), text)


def _escaped(char: str) -> str:
    return ascii(char)[1:-1]


def unknown(kind: str, name: object, known: Iterable[str]) -> BadInput:
    """The error for a name that is not among the known ones, with the nearest of them."""
    choices = list(known)
    spelled = {choice[:_MOST_COMPARED].casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(name)[:_MOST_COMPARED].casefold(), spelled, n=1):
        hint = f"did you mean '{shorten(spelled[nearest[0]])}'?"
    else:
        hint = f"choose from {', '.join(map(shorten, choices[:_MOST_CHOICES]))}"
        if len(choices) > _MOST_CHOICES:
            hint += f" and {len(choices) - _MOST_CHOICES:,} more"
    return BadInput(f"unknown {kind} '{shorten(str(name))}': {hint}")
