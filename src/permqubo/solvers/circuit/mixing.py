"""Has a population forgotten where it was?"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from permqubo.model.costs import Floats
from permqubo.permutations.arithmetic import (
    Flags,
    Ints,
    compose,
    cycle_lengths,
    invert,
    is_permutation,
)
from permqubo.solvers.circuit.replicas import Replicas

MAX_CORRELATION = 0.1
_STANDARD_ERRORS = 4
_ENTRIES = 64


@dataclass(frozen=True)
class Snapshot:
    solved: Flags
    features: Floats
    """One row for each replica."""

    @classmethod
    def of(cls, replicas: Replicas) -> "Snapshot":
        broken = replicas.broken
        outputs = [
            values.reshape(len(broken), -1)
            for values in replicas.read(replicas.machine.outputs).values()
        ]
        # Relabelling scrambles the entries at once, so shapes are watched too: those of each
        # permutation, and of the quotients that tell how neighbours relate.
        shaped = [rows for rows in outputs if rows.size and is_permutation(rows).all()]
        shaped += [compose(p, invert(q)) for p, q in pairwise(shaped) if p.shape == q.shape]
        entries = [rows[:, :: -(-rows.shape[1] // _ENTRIES) or 1] for rows in outputs]
        columns = [broken, broken == 0, *entries, *map(_shape_features, shaped)]
        return cls(broken == 0, np.column_stack(columns).astype(float))

    def remembers(self, earlier: "Snapshot") -> bool:
        """Whether some feature still correlates, in all replicas or in those solved both times."""
        both = self.solved & earlier.solved
        return _correlated(earlier.features, self.features) or _correlated(
            earlier.features[both], self.features[both]
        )


def _shape_features(rows: Ints) -> Floats:
    lengths = cycle_lengths(rows)
    cycles = np.rint((1 / lengths).sum(axis=1))
    short = [(lengths == length).sum(axis=1) for length in (1, 2, 3, 4)]
    return np.column_stack([cycles, cycles % 2, lengths.max(axis=1), *short])


def _correlated(before: Floats, after: Floats) -> bool:
    if len(before) <= _STANDARD_ERRORS**2:
        return False
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    spread = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    tolerance = max(MAX_CORRELATION, _STANDARD_ERRORS / np.sqrt(len(before)))
    return bool(((before * after).sum(axis=0) > tolerance * spread).any())
