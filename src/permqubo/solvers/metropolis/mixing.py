"""Has a population forgotten where it was?

Each replica's earlier state is compared with its later one, against all replicas together. They
started apart, so one test finds both a replica that moves too slowly and replicas that are stuck
in different places.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from permqubo.model.operators import Floats, Numbers
from permqubo.permutations.arithmetic import Ints, compose, cycle_lengths, invert, is_permutation

MAX_CORRELATION = 0.1
_STANDARD_ERRORS = 4
_ENTRIES = 64
_SHAPES = 24


@dataclass(frozen=True)
class Snapshot:
    """Everything has a row for each state. Neighbouring rows come from different replicas."""

    scores: Ints
    outputs: Sequence[Ints]
    statistics: Sequence[Numbers] = ()
    """Whatever else may change slowly."""

    @classmethod
    def of(
        cls, scores: Ints, outputs: Iterable[Ints], statistics: Sequence[Numbers] = ()
    ) -> "Snapshot":
        return cls(scores, [each.reshape(len(scores), -1) for each in outputs], statistics)

    def remembers(self, earlier: "Snapshot") -> bool:
        """Whether too many entries stayed, or a feature correlates, in all or in the solved."""
        both = (self.scores == 0) & (earlier.scores == 0)
        return (
            _resemble(earlier._entries, self._entries)
            or _correlated(earlier._features, self._features)
            or _correlated(earlier._features[both], self._features[both])
        )

    @cached_property
    def _entries(self) -> Ints:
        return np.column_stack([self.scores == 0, *self.outputs])

    @cached_property
    def _features(self) -> Floats:
        # Relabelling scrambles the entries at once, so shapes are watched too: those of each
        # permutation, and of the quotients that tell how neighbours relate.
        shaped = [
            rows for rows in self.outputs[:_SHAPES] if rows.size and is_permutation(rows).all()
        ]
        shaped += [compose(p, invert(q)) for p, q in pairwise(shaped) if p.shape == q.shape]
        entries = [rows[:, :: -(-rows.shape[1] // _ENTRIES) or 1] for rows in self.outputs]
        columns = [self.scores, self.scores == 0, *entries, *map(_shape_features, shaped)]
        return np.column_stack([*columns, *self.statistics]).astype(float)


def _shape_features(rows: Ints) -> Floats:
    lengths = cycle_lengths(rows)
    cycles = np.rint((1 / lengths).sum(axis=1))
    short = [(lengths == length).sum(axis=1) for length in (1, 2, 3, 4)]
    return np.column_stack([cycles, cycles % 2, lengths.max(axis=1), *short])


def _resemble(before: Ints, after: Ints) -> bool:
    """Whether a state shares clearly more entries with its own past than with another's.

    All entries count together, so a few replicas are enough to tell.
    """
    own, other = before == after, np.roll(before, 1, axis=0) == after
    if len(before) > _STANDARD_ERRORS**2 and (own.all(axis=0) & ~other.all(axis=0)).any():
        return True  # an entry never moves, and yet the replicas disagree about it
    excess = own.mean(axis=1) - other.mean(axis=1)
    noise = 2 * excess.std() / np.sqrt(len(excess))
    return bool(excess.mean() > max(MAX_CORRELATION * (1 - other.mean()), noise))


def _correlated(before: Floats, after: Floats) -> bool:
    if len(before) <= _STANDARD_ERRORS**2:
        return False
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    spread = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    tolerance = max(MAX_CORRELATION, _STANDARD_ERRORS / np.sqrt(len(before)))
    return bool(((before * after).sum(axis=0) > tolerance * spread).any())
