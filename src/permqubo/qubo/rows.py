"""Results as a table, with a row for each sample and a column for each entry."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.model.names import LEFT_OVER, Names
from permqubo.permutations.arithmetic import Flags, Ints

LEFT_OVER_TEXT = "(left over)"


@dataclass(frozen=True)
class Rows:
    values: Mapping[str, Ints]
    """Counted from 0."""
    count: int
    names: Mapping[str, Names] = field(default_factory=dict)
    base: int = 0

    def part(self, rows: slice | Flags) -> "Rows":
        values = {name: each[rows] for name, each in self.values.items()}
        return Rows(values, len(np.empty((self.count, 0))[rows]), self.names, self.base)

    def parts(self, entries: int) -> Iterator["Rows"]:
        """One or more, of about so many entries each."""
        step = max(1, entries // max(1, sum(map(self.width, self.values))))
        for start in range(0, max(self.count, 1), step):
            yield self.part(slice(start, start + step))

    def padded(self) -> dict[str, Ints]:
        """Whole permutations, as expressions read them."""
        return {
            name: self.names[name].padded(rows) if name in self.names else rows
            for name, rows in self.values.items()
        }

    def width(self, name: str) -> int:
        return int(np.prod(self.values[name].shape[1:]))

    def numbers(self, name: str) -> Ints:
        """The entries, counted from the base."""
        entries = self.values[name].astype(np.int64, copy=False)
        return np.where(entries == LEFT_OVER, entries, entries + 1) if self.base else entries

    def positions(self, name: str) -> list[str]:
        if name in self.names:
            return list(self.names[name].positions)
        return [str(position + self.base) for position in range(self.width(name))]

    def entries(self, name: str) -> NDArray[Any]:
        """Names if there are any, with None for an entry that names nothing; otherwise numbers."""
        if name not in self.names:
            return self.numbers(name).reshape(self.count, self.width(name))
        entries, labels = self.values[name], self.names[name].values
        has_label = (entries >= 0) & (entries < len(labels))
        return np.array([*labels, None], object)[np.where(has_label, entries, len(labels))]

    def named(self, name: str) -> list[dict[str, Any]]:
        positions = self.positions(name)
        return [dict(zip(positions, row, strict=True)) for row in self.entries(name).tolist()]

    def header(self) -> list[str]:
        """`p[0]` or `job[Ada]`; just `Ada`, where there is no other permutation."""
        if len(self.values) == 1 and self.names.keys() >= self.values.keys():
            return self.positions(*self.values)
        return [f"{name}[{each}]" for name in self.values for each in self.positions(name)]

    def cells(self) -> Iterator[list[Any]]:
        """What stands under the header, row by row."""
        blocks = [self.entries(name) for name in self.values]
        for row in range(self.count):
            yield [cell for block in blocks for cell in block[row].tolist()]

    def for_display(self, label: Callable[[int], str]) -> tuple[list[list[Any]], list[str]]:
        """The body and the header of a table, with `label(row)` before each sample.

        Permutations with the same positions stand under each other, so that a design is a grid.
        """
        if len(self.values) > 1 and len({tuple(self.positions(each)) for each in self.values}) == 1:
            blocks = {name: self.entries(name) for name in self.values}
            header = ["", "", *self.positions(next(iter(blocks)))]
            body = [
                [label(row), name, *block[row].tolist()]
                for row in range(self.count)
                for name, block in blocks.items()
            ]
        else:
            header = ["", *self.header()]
            body = [[label(row), *cells] for row, cells in enumerate(self.cells())]
        return [[LEFT_OVER_TEXT if c is None else c for c in cells] for cells in body], header
