"""Rows of permutations, with what is known about them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from permqubo.errors import unknown
from permqubo.model.costs import Floats
from permqubo.permutations.arithmetic import Flags, Ints

Guarantee: TypeAlias = Literal["exact", "asymptotic", "none"]

GUARANTEES: tuple[Guarantee, ...] = ("none", "asymptotic", "exact")
"""From the weakest to the strongest."""


@dataclass(frozen=True, eq=False, repr=False)
class Named:
    """Arrays under the names of their permutations. `dict` and `encode` take it as a mapping."""

    _values: dict[str, Ints]

    def __getitem__(self, name: str) -> Ints:
        if not isinstance(name, str) or name not in self._values:
            raise unknown("permutation", name, self._values)
        return self._values[name]

    def keys(self) -> Iterable[str]:
        return self._values.keys()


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

    def __contains__(self, name: object) -> bool:
        return name in self._values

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

    def __repr__(self) -> str:
        facts = [f"{len(self):,} of {', '.join(self._values) or 'no permutation'}"]
        facts += [f"{self.valid.sum():,} valid"] if not self.valid.all() else []
        facts += [f"solver {self.solver}"] if self.solver else []
        lines = [f"<Samples: {', '.join(facts)}, guarantee {self.guarantee}>"]
        for name, rows in list(self._values.items())[:4]:
            prefix = f"{name}: "
            lines.append(prefix + np.array2string(rows, threshold=100, prefix=prefix))
        return "\n".join(lines)
