"""Telling a table's rows from the titles, header, units and footnotes around them.

No word is known here. A heading shows by having words where the rows below have numbers, or by
filling too few cells. Where the header looks just like a row, `Table` decides later.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from permqubo.errors import BadInput, counted, shorten
from permqubo.formats.tables.cells import Content, as_whole, content_of
from permqubo.formats.tables.sheet import Row, Sheet

_SAMPLED_ROWS = 100
_WORDS_IN_A_SENTENCE = 4


@dataclass(frozen=True)
class Parts:
    header: Row | None
    rows: list[Row]
    """These and the header are of one width."""
    skipped: list[str]


def parts_of(sheet: Sheet, may_have_header: bool) -> Parts:
    rows = sheet.filled()
    shape = _Shape.of(rows, sheet)
    end = len(rows)
    while end > 1 and shape.is_footnote(rows[end - 1], rows[end - 2]):
        end -= 1
        if shape.may_be_a_name(rows[end], rows[end - 1]):
            cause = f"'{shorten(rows[end].cells[0], 40)}' could be a name or a footnote"
            advice = "fill in another cell of its row, or put an empty line above a footnote"
            raise sheet.fault(rows[end].line, f"{cause}; {advice}")
    header, start = None, _past_preamble(rows[:end], shape.width)
    while start < end - 1:
        row = rows[start]
        if may_have_header and shape.heads_better(row, header):
            header = row
        elif not (shape.are_units(row) if header else shape.is_title(row, end - start - 1)):
            break
        start += 1
    skipped = [
        f"line {row.line} ({shorten(' '.join(filter(None, row.cells)), 40)})"
        for row in (*rows[:start], *rows[end:])
        if row is not header
    ]
    skipped += [f"line {line} as a comment" for line in sheet.commented_out]
    header = header and Row(header.line, shape.aligned(header) or [])
    return Parts(*_of_one_width(header, rows[start:end], shape, sheet), skipped)


@dataclass(frozen=True)
class _Shape:
    """What most rows are like."""

    width: int
    numeric: list[int]
    """The columns of numbers."""
    starts_with_labels: bool
    is_spaced: bool
    """Whether spaces part the cells, and so the words of a title too."""
    nodes: frozenset[str]
    """What recurs in the first two columns of a narrow table. A row of those is an edge."""

    @classmethod
    def of(cls, rows: list[Row], sheet: Sheet) -> "_Shape":
        lengths = Counter(len(row.cells) for row in reversed(rows))
        if 2 * lengths[1] <= len(rows) or len(rows[-1].cells) > 1:
            del lengths[1]
        width = max(lengths, key=lengths.__getitem__, default=1)
        usual = [row.cells for row in rows if len(row.cells) == width]
        lower = usual[len(usual) // 2 :][-_SAMPLED_ROWS:]
        upper = usual[: len(usual) // 2][:_SAMPLED_ROWS]
        numeric = []
        for place in range(width):
            below = Counter(content_of(cells[place]) for cells in lower)
            above = (content_of(cells[place]) for cells in upper)
            has_numbers = below[Content.NUMBER] or Content.NUMBER in above
            if has_numbers and below[Content.NUMBER] >= below[Content.WORD]:
                numeric.append(place)
        seen = Counter(cell for cells in upper + lower for cell in set(cells[:2]))
        nodes = frozenset(cell for cell, count in seen.items() if count > 1 and cell and width <= 3)
        has_labels = 0 not in numeric or _is_run([cells[0] for cells in lower])
        return cls(width, numeric, has_labels, sheet.separator is None, nodes)

    def aligned(self, row: Row) -> list[str] | None:
        """The cells of a header over their columns. R and pandas leave out the corner."""
        lack = self.width - len(row.cells)
        if lack == 0 or (lack < 0 and not self.is_spaced):
            return row.cells
        if self.numeric and len(row.cells) > self.numeric[-1] and lack > 0:
            return row.cells + [""] * lack
        return ["", *row.cells] if lack == 1 and self.starts_with_labels else None

    def heads_better(self, row: Row, header: Row | None) -> bool:
        names = self._names(row)
        if not names or header is None:
            return bool(names)
        if self.are_units(row):
            return len(names) > len(self._names(header))
        # Where spaces part the cells, a title may have as many words as the header.
        return len({*row.cells} - {""}) + self.is_spaced > len({*header.cells} - {""})

    def _names(self, row: Row) -> set[str]:
        """What the row calls the columns of numbers. Empty if it is no header."""
        cells = self.aligned(row)
        if cells is None or (len(row.cells) == 1 < self.width and not row.cells[0].isidentifier()):
            return set()
        if self.numeric == [0] and self.starts_with_labels and not cells[0] and all(cells[1:]):
            return set(cells[1:])  # as pandas writes words beside its row numbers
        over = [cells[place] for place in self.numeric if cells[place]]
        counts = Counter(map(content_of, over))
        if len(row.cells) < self.width and len(over) > 1 and _is_run(over):
            return set(over)
        is_wordy = counts[Content.WORD] > counts[Content.NUMBER] + counts[Content.BROKEN]
        is_full = len(over) > len(self.numeric) // 2 or (not cells[0] and len(self.numeric) == 2)
        return set(over) if is_wordy and is_full and not self.nodes >= {*cells[:2]} else set()

    def are_units(self, row: Row) -> bool:
        """A row under the header that has no label and no number."""
        first = row.cells[0]
        lacks_label = (self.starts_with_labels or self.width <= 3) and first in ("", "-")
        return (lacks_label or first.startswith(("(", "["))) and not _has_numbers(row)

    def is_title(self, row: Row, rows_below: int) -> bool:
        filled = [cell for cell in row.cells if cell]
        if len(row.cells) == 1 < self.width and as_whole(filled[0]) == rows_below:
            return True
        if Content.WORD not in map(content_of, filled):
            return False
        if len(row.cells) != self.width and (self.is_spaced or len(row.cells) == 1):
            is_list_of_words = self.width == 1 and not self.numeric
            return 2 * _count_words(filled) >= len(filled) and not is_list_of_words
        if len(filled) == 1:
            return self.width > 1 and (bool(row.cells[0]) or self.width > 2)
        # The names of groups of columns, over the header.
        return bool(self.numeric) and not _has_numbers(row) and _count_words(filled) == len(filled)

    def is_footnote(self, row: Row, above: Row) -> bool:
        first, *others = row.cells
        if self.width == 1 or content_of(first) is not Content.WORD:
            return False
        if any(others):
            is_odd = self.is_spaced and len(row.cells) != self.width and bool(self.numeric)
            return is_odd and not _has_numbers(row)
        is_prose = len(first.split()) >= _WORDS_IN_A_SENTENCE or ": " in first
        return is_prose or (row.line > above.line + 1 and not others)

    def may_be_a_name(self, footnote: Row, above: Row) -> bool:
        """As Maria de la Cruz is, at the end of a table of words that she has left empty."""
        first, *others = footnote.cells
        is_attached = bool(others) and footnote.line == above.line + 1
        ends_as_a_name = first.split()[-1].istitle() and first[-1].isalpha() and ": " not in first
        return is_attached and ends_as_a_name and len(self.numeric) < self.width - 1


def _past_preamble(rows: list[Row], width: int) -> int:
    """Details such as `Date,1 May` stand above the only gap, and fill half a row at most."""
    gaps = [place for place, (a, b) in enumerate(pairwise(rows), 1) if b.line > a.line + 1]
    if not gaps or gaps[-1] > len(rows) // 2:
        return 0
    above = rows[: gaps[-1]]
    are_details = all(
        row.cells[0].endswith(":") or 2 * sum(map(bool, row.cells)) <= width for row in above
    )
    is_wordy = all(content_of(row.cells[0]) is Content.WORD for row in above)
    has_header = not _is_mostly_numbers([cell for cell in rows[gaps[-1]].cells if cell])
    return gaps[-1] if are_details and is_wordy and has_header else 0


def _of_one_width(
    header: Row | None, rows: list[Row], shape: _Shape, sheet: Sheet
) -> tuple[Row | None, list[Row]]:
    """Only remarks may be left off a row, or added to it."""
    least = shape.numeric[-1] + 1 if shape.numeric else min(shape.width, 2)
    for row in rows:
        extra = row.cells[shape.width :]
        is_long = Content.NUMBER in map(content_of, extra) or (shape.is_spaced and bool(extra))
        if len(row.cells) < (shape.width if shape.is_spaced else least) or is_long:
            raise _uneven(row, shape, sheet)
    width = max((len(row.cells) for row in (*rows, header) if row), default=0)

    def padded(row: Row) -> Row:
        lack = width - len(row.cells)
        return Row(row.line, row.cells + [""] * lack) if lack else row

    if (width - shape.width) * len(rows) > sum(len(row.cells) for row in rows):
        widest = max((row for row in (*rows, header) if row), key=lambda row: len(row.cells))
        raise _uneven(widest, shape, sheet)  # or padding would outgrow the file
    return header and padded(header), list(map(padded, rows))


def _uneven(row: Row, shape: _Shape, sheet: Sheet) -> BadInput:
    cause = f"it has {counted(len(row.cells), 'cell')}, and the other rows have {shape.width}"
    if shape.is_spaced and 0 not in shape.numeric:
        cause += "; put a name with spaces in quotes"
    return sheet.fault(row.line, cause)


def _is_run(cells: list[str]) -> bool:
    numbers = [as_whole(cell) for cell in cells]
    return all(a is not None and b == a + 1 for a, b in pairwise(numbers))


def _has_numbers(row: Row) -> bool:
    return Content.NUMBER in map(content_of, row.cells)


def _count_words(cells: list[str]) -> int:
    return sum(content_of(cell) is Content.WORD for cell in cells)


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 2 * _count_words(cells) <= len(cells) and Content.NUMBER in map(content_of, cells)
