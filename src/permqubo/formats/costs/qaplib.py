"""QAPLIB files: n, and then two n × n matrices, with any line breaks."""

import re

import numpy as np

from permqubo.errors import BadInput
from permqubo.formats.costs.file import CostFile
from permqubo.formats.reading import report
from permqubo.formats.tables.cells import Content, as_whole, content_of
from permqubo.formats.tables.sheet import Row, Sheet, after_headings
from permqubo.language.costs import check_table_size

_SIZE_LINE = re.compile(r'^[ \t"]*\d{1,9}(\.0*)?[ \t,;"]*$', re.MULTILINE)
_SEARCHED_CHARACTERS = 2_000


def looks_like_qaplib(text: str, suffix: str) -> bool:
    """A .dat file that starts like one is one, so that a cut-off file gets the right message."""
    if suffix != ".dat" and not _SIZE_LINE.search(text, 0, _SEARCHED_CHARACTERS):
        return False
    rows = _rows(Sheet.of_lines(text, ""))
    if len(rows) < 2 or (n := as_whole(rows[0].cells[0])) is None:
        return False
    count, size_line = sum(len(row.cells) for row in rows[1:]), len(rows[0].cells)
    if size_line > 1:  # some files add the optimum
        return suffix == ".dat" and count == 2 * n * n and size_line < len(rows[1].cells)
    return count == 2 * n * n or (suffix == ".dat" and len(rows) - 1 > n and count > n * n)


def read_qaplib(text: str, name: str) -> CostFile:
    sheet = Sheet.of_lines(text, name)
    rows = _rows(sheet)
    if not rows or (n := as_whole(rows[0].cells[0])) is None or n < 1:
        raise BadInput(f"{name} does not start with its number of facilities, as QAPLIB does")
    check_table_size(n)
    cells = [(cell, row.line) for row in rows for cell in row.cells][1:]
    if len(cells) - len(rows[0].cells) + 1 == 2 * n * n:
        cells = cells[len(rows[0].cells) - 1 :]
    if len(cells) != 2 * n * n:
        raise BadInput(
            f"{name} has {len(cells):,} numbers after its size, "
            f"and QAPLIB's two {n} × {n} matrices need {2 * n * n:,}"
        )
    flows, distances = np.array([sheet.number(*each) for each in cells]).reshape(2, n, n)
    report(
        name, [f"QAPLIB, two {n} × {n} matrices A and B", "the cost is Σ A[i, j] · B[p[i], p[j]]"]
    )
    return CostFile(distances, flows=flows)


def _rows(sheet: Sheet) -> list[Row]:
    rows = [Row(row.line, " ".join(row.cells).split()) for row in sheet.filled()]
    return after_headings(rows, lambda row: content_of(row.cells[0]) is Content.NUMBER)[1]
