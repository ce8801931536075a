"""A permutation's own names for its positions and its values.

Two lists of different lengths are padded to a square. The padding can be arranged in many ways
that all mean the same assignment, and no expression can tell those apart.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np

from permqubo.permutations.arithmetic import Ints

LEFT_OVER = -1
"""In a row that users see, the entry of a position that gets no value."""


@dataclass(frozen=True)
class Names:
    positions: tuple[str, ...]
    values: tuple[str, ...]

    @property
    def n(self) -> int:
        """The number of points, with the padding."""
        return max(len(self.positions), len(self.values))

    @property
    def padding(self) -> int:
        return abs(len(self.positions) - len(self.values))

    @property
    def redundancy(self) -> int:
        """How many permutations stand for each assignment."""
        return factorial(self.padding)

    def mapping(self, row: Ints) -> dict[str, str | None]:
        """A row that users see, in names. A position that is left over has None."""
        return {
            position: self.values[entry] if 0 <= entry < len(self.values) else None
            for position, entry in zip(self.positions, row.tolist(), strict=False)
        }

    def trimmed(self, rows: Ints) -> Ints:
        """Permutations as users see them."""
        if not self.padding:
            return rows
        shown = rows[..., : len(self.positions)]
        return np.where(shown < len(self.values), shown, LEFT_OVER)

    def padded(self, rows: Ints) -> Ints:
        """Undo `trimmed`, with the padding in ascending order."""
        if len(self.positions) >= len(self.values):
            left_over = (rows == LEFT_OVER) & bool(self.padding)
            return np.where(left_over, len(self.values) + left_over.cumsum(axis=1) - 1, rows)
        used = np.zeros((len(rows), self.n), bool)
        np.put_along_axis(used, rows.clip(0, self.n - 1), True, axis=1)
        return np.hstack([rows, np.argsort(used, axis=1, kind="stable")[:, : self.padding]])
