"""A table: a block of cells, perhaps with a header and labels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.formats.reading import MAX_CELLS, Reading, caution, doubt, listed, report
from permqubo.formats.tables.cells import Content, as_label, content_of, folded
from permqubo.formats.tables.headings import parts_of
from permqubo.formats.tables.sheet import Sheet

_MOST_SKIPPED_SHOWN = 5


def check_cell_count(text: str, name: str) -> None:
    """Before the text is parted. Spaces are not counted, since they may only align the cells."""
    if sum(map(text.count, ",;\t\n")) > MAX_CELLS:
        raise SizeLimit(f"{name} is over the limit of {MAX_CELLS:,} cells")


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    reading: Reading
    lines: NDArray[np.intp]
    cells: NDArray[np.object_]
    numbers: NDArray[np.float64]
    """NaN where the cell is no number."""
    header: list[str] | None = None
    labels: list[str] | None = None
    corner: str = ""
    """The header of the labels."""
    skipped: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def read(cls, text: str, name: str, reading: Reading) -> Self:
        check_cell_count(text, name)
        return cls.of(Sheet.of(text, name), reading)

    @classmethod
    def of(cls, sheet: Sheet, reading: Reading) -> Self:
        """With the header, if that has words where the rows have numbers."""
        if not any(any(row.cells) for row in sheet.rows):
            raise BadInput(f"{sheet.name} is empty")
        parts = parts_of(sheet, may_have_header=reading.header is not False)
        shape = (len(parts.rows), len(parts.rows[0].cells))
        cells = np.fromiter(chain.from_iterable(row.cells for row in parts.rows), object)
        numbers = np.fromiter(map(lru_cache(1 << 16)(sheet.as_number), cells), float, len(cells))
        table = cls(
            replace(sheet, rows=[]),
            reading,
            np.array([row.line for row in parts.rows]),
            cells.reshape(shape),
            numbers.reshape(shape),
            parts.header and list(map(as_label, parts.header.cells)),
            skipped=tuple(parts.skipped),
        )
        return table.with_header() if reading.header else table

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def height(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @cached_property
    def contents(self) -> NDArray[np.int8]:
        """The `Content` of each cell."""
        contents = np.full(self.cells.shape, Content.NUMBER, np.int8)
        others = np.isnan(self.numbers)
        contents[others] = np.fromiter(map(content_of, self.cells[others]), np.int8)
        return contents

    @cached_property
    def word_columns(self) -> list[int]:
        """Those with more words than numbers."""
        words, numbers = ((self.contents == each).sum(0) for each in (Content.WORD, Content.NUMBER))
        return [int(place) for place in np.flatnonzero(words > numbers)]

    @property
    def number_columns(self) -> list[int]:
        return sorted(set(range(self.width)) - set(self.word_columns))

    def column(self, place: int) -> list[str]:
        return list(map(as_label, self.cells[:, place]))

    def column_name(self, place: int) -> str:
        heading = self.header[place] if self.header else ""
        return f"column {shorten(heading, 40) or place + 1 + bool(self.labels)}"

    def row_name(self, place: int) -> str:
        label = self.labels[place] if self.labels else self.cells[place, 0]
        return f"line {self.lines[place]}" + f" ({shorten(label, 40)})" * bool(label)

    def distinct_labels(self) -> tuple[str, ...] | None:
        rows: dict[str, int] = {}
        for row, label in enumerate(self.labels or ()):
            if not label:
                raise self.fault(row, "it has no name; give it one, or say --no-labels")
            if (first := rows.setdefault(label, row)) != row:
                cause = f"the name '{shorten(label, 40)}' is also in line {self.lines[first]}"
                raise self.fault(row, f"{cause}; tell the two apart")
        return tuple(rows) or None

    # Taking it apart

    def with_header(self) -> Self:
        """With the first row as the header, unless it has one."""
        if self.header is not None:
            return self
        if self.height == 1:
            raise BadInput(f"{self.name} has a header and no rows")
        return replace(self._rows(slice(1, None)), header=list(map(as_label, self.cells[0])))

    def with_labels(self, place: int) -> Self:
        if self.width == 1:
            raise BadInput(f"{self.name} has labels and nothing beside them")
        others = [each for each in range(self.width) if each != place]
        corner = self.header[place] if self.header else ""
        return replace(self.columns(others), labels=self.column(place), corner=corner)

    def columns(self, places: Sequence[int]) -> Self:
        header = self.header and [self.header[place] for place in places]
        cells, numbers = self.cells[:, places], self.numbers[:, places]
        return replace(self, cells=cells, numbers=numbers, header=header)

    def without_columns(self, places: Iterable[int], why: str = "") -> Self:
        if not (dropped := dict.fromkeys(places)):
            return self
        kept = self.columns([place for place in range(self.width) if place not in dropped])
        return kept._having_skipped(self.column_name(place) + why for place in dropped)

    def keeping(self, places: list[int]) -> Self:
        """Those columns in that order, and the others as skipped."""
        others = sorted(set(range(self.width)) - set(places))
        return self.columns(places)._having_skipped(map(self.column_name, others))

    def without_rows(self, places: Iterable[int], why: str = "") -> Self:
        if not (dropped := list(places)):
            return self
        kept = self._rows(np.delete(np.arange(self.height), dropped))
        return kept._having_skipped(self.row_name(place) + why for place in dropped)

    def with_caution(self, remark: str) -> Self:
        return replace(self, cautions=(*self.cautions, remark))

    def _rows(self, key: Any) -> Self:
        labels = self.labels and np.array(self.labels, object)[key].tolist()
        cells, numbers = self.cells[key], self.numbers[key]
        return replace(self, lines=self.lines[key], cells=cells, numbers=numbers, labels=labels)

    def _having_skipped(self, parts: Iterable[str]) -> Self:
        return replace(self, skipped=(*self.skipped, *parts))

    # A header of words, over rows of words

    def rows_apart(self) -> list[int]:
        """The rows that share no cell with any other row, in any letter case."""
        rows = [{folded(cell) for cell in row if cell} for row in self.cells]
        counts = Counter(chain.from_iterable(rows))
        return [place for place, row in enumerate(rows) if all(counts[cell] == 1 for cell in row)]

    def with_header_if_apart(self) -> Self:
        """Where the rows share their words, a first row that shares none is the header."""
        has_numbers = Content.NUMBER in self.contents[0]
        if self.header or self.reading.header is not None or has_numbers or self.height == 1:
            return self
        apart = self.rows_apart()
        if apart[:1] == [0] and len(apart) > 1:
            raise self.header_doubt()
        return self.with_header() if apart == [0] else self

    def header_doubt(self) -> BadInput:
        cause = (
            f"line {self.lines[0]} ({listed(self.cells[0].tolist())}) could be a header or a row"
        )
        return doubt(self.name, cause, {"--header": "a header", "--no-header": "a row"})

    # Reading it

    def strict_numbers(self, missing_allowed: bool = False) -> NDArray[np.float64]:
        """NaN is then an entry that the file leaves out."""
        is_sound = ~np.isnan(self.numbers)
        if missing_allowed:
            is_sound |= (self.contents == Content.EMPTY) | (self.contents == Content.MISSING)
        if not is_sound.all():
            row, column = np.unravel_index(is_sound.argmin(), is_sound.shape)
            hint = "; to forbid an entry, write - or inf" * missing_allowed
            if row == 0 and self.header is None and self.contents[row, column] != Content.BROKEN:
                hint = "; if this line is the header, say --header"
            raise self.sheet.no_number(self.cells[row, column], self.lines[row], hint)
        return self.numbers

    def fault(self, row: int, cause: str) -> BadInput:
        return self.sheet.fault(self.lines[row], cause)

    def report(self, content: str, *remarks: str) -> None:
        """Say how it was read."""
        header = listed([each for each in (self.corner, *(self.header or ())) if each])
        skipped = list(self.skipped[:_MOST_SKIPPED_SHOWN])
        if more := len(self.skipped) - len(skipped):
            skipped.append(f"{more:,} more")
        facts = [
            f"{content}, header {header}" if header else f"{content}, no header",
            f"labels {listed(self.labels)}" if self.labels else "",
            f"skipped {', '.join(skipped)}" if skipped else "",
        ]
        report(self.name, [*facts, *remarks])
        for remark in self.cautions:
            caution(self.name, remark)
