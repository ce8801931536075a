"""Sources of exactly uniform integers: a seeded generator, or the system's entropy."""

import os
import random
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.random import SeedSequence

from permqubo.integers import whole
from permqubo.permutations.arithmetic import Ints

Seed: TypeAlias = int | Literal["system"] | None


def seed_sequence(seed: Any) -> SeedSequence:
    return SeedSequence(None if seed is None else whole(seed, "a seed", least=0))


class Randomness:
    def __init__(self, seed: SeedSequence) -> None:
        self._generator = np.random.default_rng(seed)
        self._long = random.Random(self._generator.bytes(32))

    def below(self, bounds: Ints | int, shape: tuple[int, ...]) -> Ints:
        return self._generator.integers(bounds, size=shape)

    def long_below(self, bound: int) -> int:
        """For a bound of any length."""
        return self._long.randrange(bound)

    def shuffles(self, count: int, n: int) -> Ints:
        rows = np.tile(np.arange(n), (count, 1))
        return self._generator.permuted(rows, axis=1, out=rows)


class SystemRandomness(Randomness):
    """Every bit comes from the operating system, and the seed is ignored."""

    def __init__(self, seed: SeedSequence) -> None:
        self._long = random.SystemRandom()

    def below(self, bounds: Ints | int, shape: tuple[int, ...]) -> Ints:
        limits = np.broadcast_to(bounds, shape).ravel()
        largest = np.iinfo(np.int64).max
        drawn = np.full(len(limits), largest)
        # The incomplete last run of residues would favour small ones, so it is drawn again.
        while len(pending := np.flatnonzero(drawn >= largest - largest % limits)):
            drawn[pending] = np.frombuffer(os.urandom(8 * len(pending)), np.int64) & largest
        return np.asarray(drawn % limits).reshape(shape)

    def shuffles(self, count: int, n: int) -> Ints:
        keys = self.below(1 << 62, (count, n))
        rows = np.argsort(keys, axis=1)
        tied = (np.diff(np.take_along_axis(keys, rows, axis=1)) == 0).any(axis=1)
        if tied.any():
            rows[tied] = self.shuffles(tied.sum(), n)
        return rows
