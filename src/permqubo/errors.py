"""Everything that can go wrong for a user, by what they should do about it."""

from collections.abc import Iterable
from difflib import get_close_matches


class Error(Exception):
    """The base of every error that a user can cause."""


class BadInput(Error, ValueError):
    """The input is malformed, or asks for something that does not exist."""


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


def shorten(text: str, width: int = 80) -> str:
    """Make a user's text safe and short enough to quote in a one-line message."""
    if len(text) > width:
        text = f"{text[: width - 20]} ... {text[-15:]}"
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def unknown(kind: str, name: object, known: Iterable[str]) -> BadInput:
    """The error for a name that is not among the known ones, with the nearest of them."""
    choices = list(known)
    nearest = get_close_matches(str(name)[:100].lower(), choices, n=1)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
    return BadInput(f"unknown {kind} '{shorten(str(name))}': {hint}")
