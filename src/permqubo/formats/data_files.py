"""All the arrays of one problem, and what they say about its points."""

from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.formats.data import Data, read_array, read_columns
from permqubo.formats.reading import Reading
from permqubo.formats.text import file_name, read_text
from permqubo.language.operands import Labels
from permqubo.model.names import Names

_NEARLY = 0.8


@dataclass(frozen=True)
class DataFile:
    path: str
    reading: Reading
    called: str | None = None
    """Without a name, each column is an array."""


@dataclass
class Arrays:
    by_name: dict[str, Data] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)
    """Of all columns, also those that no text mentions."""
    _lengths: set[int] = field(default_factory=set)
    """What each source takes the number of points to be."""
    _row_names: list[tuple[str, ...]] = field(default_factory=list)

    def read(self, file: DataFile, n: int | None, words: Collection[str]) -> None:
        """`words` are those of the constraints. Other columns may hold anything."""
        text, name = read_text(file.path, reading=file.reading), file_name(file.path)
        if file.called is not None:
            self.add(file.called, read_array(text, name, file.reading, n, file.called))
            return
        columns = read_columns(text, name, file.reading, n, words)
        for called, array in columns.arrays.items():
            self.add(called, array)
        self.headings += columns.headings
        self._add_points(columns.length, columns.names)

    def add(self, called: str, array: Data) -> None:
        if self.by_name.setdefault(called, array) is not array:
            raise BadInput(f"{shorten(called)} is defined twice")
        names = array.axes[0] if array.axes else None
        if array.values.ndim and (names or not _may_list_points(array)):
            self._add_points(len(array.values), names)

    def _add_points(self, length: int, names: Labels) -> None:
        self._lengths.add(length)
        if names and set(names) not in map(set, self._row_names):
            self._row_names.append(names)

    @property
    def n(self) -> int | None:
        """If all agree on it."""
        return min(self._lengths) if len(self._lengths) == 1 else None

    @property
    def have_labels(self) -> bool:
        return any(any(array.axes) for array in self.by_name.values())

    def check_spelling(self, word: str) -> None:
        """Any unknown word is a permutation, so a slip in a column's name would go unnoticed."""
        if len(word) == 1 or word in self.by_name:
            return
        longer = [each for each in self.headings if each.startswith(f"{word}_")]
        for heading in longer or get_close_matches(word, self.headings, 1, _NEARLY):
            raise BadInput(
                f"there is no column {shorten(word)}: did you mean '{shorten(heading)}'?"
            )

    def namings(self) -> list[Names]:
        """The names that a permutation may have, the best first.

        Two lists, such as workers and tasks, may stand either way round. Only one way lets the
        constraints index the arrays.
        """
        if not self._row_names:
            return []
        first, *others = self._row_names
        unrelated = [names for names in others if set(names).isdisjoint(first)]
        tables = [array.axes for array in self.by_name.values() if len(array.axes) == 2]
        across = [columns for _, columns in tables if columns and set(columns).isdisjoint(first)]
        either_way = [Names(*pair) for each in unrelated for pair in ((first, each), (each, first))]
        one_list = [Names(each, each) for each in (first, *unrelated)]
        return [*either_way, *one_list, *(Names(first, each) for each in across)]


def _may_list_points(array: Data) -> bool:
    """As the ends of edges do, whose number says nothing about that of the points."""
    values, length = array.values, len(array.values)
    is_square = values.shape[1:] == (length,)
    return (
        not is_square
        and values.dtype.kind == "i"
        and bool(np.isin(values, range(length + 1)).all())
    )
