"""The HTML that notebooks show. Every cell is escaped here, so callers pass plain text."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from permqubo.errors import printable

MAX_ROWS = 20
MAX_COLUMNS = 24

_CELL_WIDTH = 200
_GAP = "…"
# Jupyter would typeset the text between two dollar signs, but for these classes.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def html_table(
    title: str, rows: Iterable[Iterable[object]], header: Sequence[object] | None = None
) -> str:
    """A table under a title. Rows and columns past the limits are left out, and never computed.

    >>> "<b>" in html_table("Problem", [["constraint", "p[0] <b> 1"]])
    False
    """
    shown = list(islice(rows, MAX_ROWS + 1))
    if len(shown) > MAX_ROWS:
        shown[-1] = [_GAP]
    head = f"<thead>{_row(header, 'th')}</thead>" if header else ""
    body = "".join(_row(cells, "td") for cells in shown)
    return (
        f'<div class="{_NO_MATHS}"><p><strong>{_text(title)}</strong></p>'
        f'<table style="table-layout: auto; margin-left: 0">{head}<tbody>{body}</tbody></table>'
        "</div>"
    )


def _row(cells: Iterable[object], tag: str) -> str:
    shown = list(islice(cells, MAX_COLUMNS + 1))
    if len(shown) > MAX_COLUMNS:
        shown[-1] = _GAP
    written = (f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in shown)
    return f"<tr>{''.join(written)}</tr>"


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return escape(printable(text if len(text) <= _CELL_WIDTH else text[:_CELL_WIDTH] + _GAP))
