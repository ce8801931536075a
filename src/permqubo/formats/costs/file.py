"""What any file of costs comes to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class CostFile:
    table: NDArray[np.float64]
    """A row for each position and a column for each value, with NaN where an entry is missing."""
    is_graph: bool = False
    """Whether it is about tours, unless the user says otherwise."""
    weighted: bool = True
    rows: tuple[str, ...] | None = None
    columns: tuple[str, ...] | None = None
    """With `rows`, the file's own names. The two are equal if they name the same points."""
    lacks_header: bool = False
    """Whether it is a square table in which only the rows have names."""
    first: int | None = None
    """What the file counts its points from, if not from the base."""
    fixed_edges: tuple[tuple[int, int], ...] = ()
    """Each must be used, in one direction or the other."""
    flows: NDArray[np.float64] | None = None
    """With these, the cost is Σ flows[i, j] · table[p[i], p[j]]."""
    name: str = ""

    @property
    def n(self) -> int:
        return int(max(self.table.shape))
