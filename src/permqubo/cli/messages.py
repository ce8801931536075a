"""What goes to standard error: summaries, details, warnings and progress.

The library speaks through `logging` and `warnings`. Here each record becomes one plain line.
"""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Self

from permqubo.errors import counted, printable

_LOGGER = logging.getLogger("permqubo")


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def summary(text: str) -> None:
    """What happened. It follows the results, and only if they could be written."""
    sys.stdout.flush()
    note(text)


def detail(text: str) -> None:
    """For --verbose."""
    for line in text.splitlines():
        _LOGGER.debug("  %s", line)


def show_details() -> None:
    _LOGGER.setLevel(logging.DEBUG)


def shows_details() -> bool:
    return _LOGGER.isEnabledFor(logging.DEBUG)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _show_warning(message: Warning | str, *where: Any, **how: Any) -> None:
    note(f"warning: {' '.join(str(message).split())}")


@contextmanager
def plain_messages() -> Iterator[None]:
    handler, level = _Notes(), _LOGGER.level
    _LOGGER.addHandler(handler)
    _LOGGER.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    finally:
        _LOGGER.removeHandler(handler)
        _LOGGER.setLevel(level)


class ProgressLine:
    """On a terminal, one line that is rewritten inside a `with` block, and removed after it.

    It is a `progress` callback, and can be entered again.
    """

    def __init__(self) -> None:
        self._spinner: Any = None
        self._live: AbstractContextManager[Any] = nullcontext()
        if sys.stderr.isatty():
            from rich.console import Console  # slow to load
            from rich.live import Live
            from rich.spinner import Spinner

            self._spinner = Spinner("dots", "working")
            self._live = Live(
                self._spinner, console=Console(stderr=True), transient=True, redirect_stdout=False
            )

    def __call__(self, doing: str) -> None:
        if self._spinner:
            self._spinner.text.plain = printable(doing)

    def __enter__(self) -> Self:
        self._live.__enter__()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._live.__exit__(*failure)


def size_text(variables: int, terms: int) -> str:
    return f"{counted(variables, 'variable')}, {counted(terms, 'term')}"
