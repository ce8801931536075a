"""Which points each position may take, by the conditions whose elements each read one entry."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from permqubo.analysis.locality import Local, local
from permqubo.analysis.views import view_of
from permqubo.model.arrays import Array
from permqubo.permutations.arithmetic import Flags, Ints

MAX_CELLS = 1 << 27
"""A condition is not tabulated if its elements times the points are more than this."""


@dataclass(frozen=True, eq=False)
class Allowed:
    """Only the positions and the points that some condition speaks of are stored."""

    n: int
    rows: dict[int, Flags] = field(default_factory=dict)
    """For a position, the points that it may take."""
    columns: dict[int, Flags] = field(default_factory=dict)
    """For a point, the positions that may take it."""

    def __invert__(self) -> "Allowed":
        """The same for the inverse permutation."""
        return Allowed(self.n, self.columns, self.rows)

    @property
    def limited(self) -> Ints:
        """The positions that may not take every point."""
        flags = np.zeros(self.n, bool)
        flags[list(self.rows)] = True
        for column in self.columns.values():
            flags |= ~column
        return np.flatnonzero(flags)

    def matrix(self, positions: Ints | None = None) -> Flags:
        """A row for each of the positions, or for all, and a column for each point."""
        positions = np.arange(self.n) if positions is None else positions
        flags = np.ones((len(positions), self.n), bool)
        for place, position in enumerate(positions.tolist()):
            if position in self.rows:
                flags[place] = self.rows[position]
        for point, column in self.columns.items():
            flags[:, point] &= column[positions]
        return flags

    def _limit(self, position: int, points: Flags) -> None:
        if not points.all():
            self.rows[position] = self.rows[position] & points if position in self.rows else points


def limits_entries(truth: Array) -> bool:
    """Whether allowed entries say all that a condition on one unknown does."""
    return _entrywise(truth) is not None


def allowed_by(n: int, truths: Iterable[Array]) -> Allowed:
    """Of conditions on one unknown, which all pass `limits_entries`."""
    allowed = Allowed(n)
    for truth in truths:
        found = _entrywise(truth)
        assert found is not None
        views = [view for each in found.permutations if (view := view_of(each))]
        points_before = [np.argsort(view.after) for view in views]
        if not found.evaluate(np.flatnonzero(found.arities == 0)).all():
            allowed._limit(0, np.zeros(n, bool))
        for elements, tables in found.tables(arity=1):
            reads = zip(found.owners[elements, 0], found.positions[elements, 0], strict=True)
            for (owner, position), flags in zip(reads, tables, strict=True):
                view = views[owner]
                side, place = ~allowed if view.inverted else allowed, int(view.before[position])
                if np.count_nonzero(flags) == 1 and view.inverted:  # a pin is kept as a row
                    pinned = int(points_before[owner][flags.argmax()])
                    allowed._limit(pinned, np.arange(n) == place)
                else:
                    side._limit(place, flags[view.after])
    return allowed


def _entrywise(truth: Array) -> Local | None:
    if truth.size * max(truth.sizes.values()) > MAX_CELLS:
        return None
    found = local(truth, most=1)
    return found if found and all(map(view_of, found.permutations)) else None
