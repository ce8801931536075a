"""Rows of permutations, with what is known about them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from permqubo.display import MAX_ROWS, html_table
from permqubo.errors import BadInput, shorten, unknown
from permqubo.extras import optional
from permqubo.model.names import Names
from permqubo.model.operators import Floats
from permqubo.model.statement import Written
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.rows import Rows

Guarantee: TypeAlias = Literal["exact", "asymptotic", "none"]

GUARANTEES: tuple[Guarantee, ...] = ("none", "asymptotic", "exact")
"""From the weakest to the strongest."""

_SHOWN_PERMUTATIONS = 4
_SHOWN_NAMED_ROWS = 5
_SHOWN_WIDTH = 200


def guarantee_text(guarantee: Guarantee) -> str:
    return f"guarantee {guarantee}{' (may be far from uniform)' if guarantee == 'none' else ''}"


@dataclass(frozen=True, eq=False, repr=False)
class Named:
    """Arrays under the names of their permutations. `dict` and `encode` take it as a mapping.

    As it stands it holds one solution, and each array is one row.
    """

    _values: dict[str, Ints]
    _names: Mapping[str, Names] = field(default_factory=dict, kw_only=True)

    def __getitem__(self, name: str) -> Ints:
        return self._values[self._known(name)]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def _known(self, given: Any) -> str:
        """The name of one of the permutations, from that name or from the unknown itself."""
        name = given.text() if isinstance(given, Written) else given
        if not isinstance(name, str) or name not in self._values:
            raise unknown("permutation", name, self._values)
        return name

    def keys(self) -> Iterable[str]:
        return self._values.keys()

    def named(self, name: str) -> Any:
        """The name of each position with that of its value, or with None if it is left over."""
        return self._named_rows(name)[0]

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each solution, and a column for each entry."""
        pandas, rows = optional("pandas", "tables"), self._rows()
        blocks = [pandas.DataFrame(rows.entries(name)) for name in self._values]
        frame = pandas.concat([pandas.DataFrame(index=range(rows.count)), *blocks], axis=1)
        return frame.set_axis(rows.header(), axis=1)

    def _rows(self) -> Rows:
        return Rows({name: row[None] for name, row in self._values.items()}, 1, self._names)

    def _named_rows(self, name: str) -> list[dict[str, str | None]]:
        name = self._known(name)
        if name not in self._names:
            raise BadInput(f'{name} has no names; give them as in permutation("{name}", names)')
        return self._rows().named(name)

    def _headline(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        shown = [self._text_of(name) for name in islice(self._values, _SHOWN_PERMUTATIONS)]
        if len(self._values) > len(shown):
            shown.append(f"and {len(self._values) - len(shown):,} more")
        return "\n".join([f"<{self._headline()}>", *shown])

    def _text_of(self, name: str) -> str:
        prefix = f"{name}: "
        if name not in self._names:
            return prefix + np.array2string(self._values[name], threshold=100, prefix=prefix)
        rows = self._rows()
        first = rows.part(slice(_SHOWN_NAMED_ROWS))
        lines = [shorten(repr(each), _SHOWN_WIDTH) for each in first.named(name)]
        if rows.count > first.count:
            lines.append("...")
        return prefix + ("\n" + " " * len(prefix)).join(lines)

    def _repr_html_(self) -> str:
        rows = self._rows().part(slice(MAX_ROWS + 1))
        return html_table(self._headline(), *rows.for_display(self._row_label))

    def _row_label(self, row: int) -> str:
        return ""


@dataclass(frozen=True, eq=False, repr=False)
class Samples(Named):
    """`samples["p"]` has one row for each sample. Iterating gives one dict for each."""

    valid: Flags
    """Whether each row is a solution."""
    energy: Floats | None = None
    """None where no QUBO was built."""
    guarantee: Guarantee = "none"
    """How uniform the draw is."""
    solver: str | None = None
    reason: str = ""
    """Why this solver ran, and how it went."""
    hit_rate: float | None = None
    """The share of a dimod sampler's reads that were ground states."""
    size: tuple[int, int] | None = None
    """The variables and quadratic terms of the QUBO, if one was built."""
    _violations: list[tuple[str, Flags]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.valid)

    def __iter__(self) -> Iterator[dict[str, Ints]]:
        for row in range(len(self)):
            yield {name: rows[row] for name, rows in self._values.items()}

    @property
    def broken(self) -> list[list[str]]:
        """For each row, the constraints that it breaks."""
        broken: list[list[str]] = [[] for _ in range(len(self))]
        for name, rows in self._violations:
            for row in np.flatnonzero(rows):
                if name not in broken[row]:
                    broken[row].append(name)
        return broken

    def named(self, name: str) -> list[dict[str, str | None]]:
        """For each sample, the name of each position with that of its value, or with None."""
        return self._named_rows(name)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each sample, and a column for each entry.

        If some rows are no solutions, a last column `valid` tells them apart.
        """
        frame = super().to_pandas()
        if not self.valid.all():
            frame.insert(frame.shape[1], "valid", self.valid, allow_duplicates=True)
        return frame

    def _rows(self) -> Rows:
        return Rows(self._values, len(self), self._names)

    def _headline(self) -> str:
        names = list(self._values)
        if len(names) > _SHOWN_PERMUTATIONS:
            names = [f"{names[0]} … {names[-1]}"]
        facts = [f"{len(self):,} of {', '.join(names) or 'no permutation'}"]
        if not self.valid.all():
            facts.append(f"{self.valid.sum():,} valid")
        if self.solver:
            facts.append(f"solver {self.solver}")
        facts.append(guarantee_text(self.guarantee))
        return f"Samples: {', '.join(facts)}"

    def _row_label(self, row: int) -> str:
        return f"{row}" if self.valid[row] else f"{row} (no solution)"


_Result = TypeVar("_Result", bound=Named)


def with_names(result: _Result, names: Mapping[str, Names]) -> _Result:
    """The result as users see it: with its names, and without the padding of unequal lists."""
    kept = {name: each for name, each in names.items() if name in result._values}
    trimmed = {name: each.trimmed(result[name]) for name, each in kept.items()}
    return replace(result, _values=result._values | trimmed, _names=kept)


def rows_of(result: Named, base: int = 0) -> Rows:
    return replace(result._rows(), base=base)
