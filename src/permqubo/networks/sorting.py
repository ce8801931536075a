"""Sorting networks. A gate (a, b) puts the smaller value on line a and the larger on line b."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from permqubo.errors import BadInput, unknown
from permqubo.integers import bit_width
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.notation import point, point_count, whole_numbers

Layer: TypeAlias = Ints
"""Pairs of lines, one pair in each row, with no line twice."""

MAX_CHECKED_LINES = 24


@dataclass(frozen=True, eq=False)
class Network:
    n: int
    layers: tuple[Layer, ...]
    checked: bool = True
    """False for a user's network that was too wide to test on every 0-1 input."""

    @property
    def gate_count(self) -> int:
        return sum(map(len, self.layers))

    @classmethod
    def named(cls, name: str, n: int) -> "Network":
        """One of "merge-exchange", "bitonic" and "odd-even-transposition"."""
        if name not in _CONSTRUCTIONS:
            raise unknown("network", name, _CONSTRUCTIONS)
        return _constructed(name, point_count(n))

    @classmethod
    def from_pairs(cls, pairs: Iterable[Sequence[int]], n: int) -> "Network":
        """The gates in the order given. Up to 24 lines, a network that does not sort is refused."""
        depth = [0] * point_count(n)
        layers: dict[int, list[list[int]]] = {}
        for pair in pairs:
            lines = [point(line, n) for line in whole_numbers(pair, "a gate's lines")]
            if len(lines) != 2 or lines[0] == lines[1]:
                raise BadInput(f"a gate joins two different lines, not {lines}")
            level = max(depth[line] for line in lines)
            layers.setdefault(level, []).append(lines)
            depth[lines[0]] = depth[lines[1]] = level + 1
        network = cls(n, tuple(map(np.array, layers.values())), checked=n <= MAX_CHECKED_LINES)
        if network.checked and (bits := network.unsorted_input()) is not None:
            raise BadInput(f"these gates are no sorting network: they leave {bits} unsorted")
        return network

    def unsorted_input(self) -> list[int] | None:
        """A 0-1 input that comes out unsorted. With none, every input comes out sorted."""
        inputs = np.arange(1 << self.n, dtype=np.uint32)
        lines = np.array([np.packbits(inputs & (1 << line) != 0) for line in range(self.n)])
        for layer in self.layers:
            low, high = lines[layer.T]
            lines[layer.T] = low & high, low | high
        failed = np.flatnonzero(np.unpackbits(np.bitwise_or.reduce(lines[:-1] & ~lines[1:])))
        return [int(failed[0]) >> line & 1 for line in range(self.n)] if len(failed) else None


def _merge_exchange(n: int) -> Iterator[tuple[Ints, Ints]]:
    """Batcher's network for any n, as in Knuth's Algorithm 5.2.2M."""
    lines = np.arange(n)
    strides = [1 << shift for shift in reversed(range(bit_width(n)))]
    for stride in strides:
        passes = [(stride, 0)] + [(span - stride, stride) for span in strides if span > stride]
        for distance, phase in passes:
            low = lines[(lines & stride == phase) & (lines + distance < n)]
            yield low, low + distance


def _bitonic(n: int) -> Iterator[tuple[Ints, Ints]]:
    """In the form whose gates all point one way, so that lines past n can be left out."""
    lines = np.arange(n)
    for stage in range(bit_width(n)):
        for mask in [(2 << stage) - 1] + [1 << shift for shift in reversed(range(stage))]:
            low = lines[(lines < lines ^ mask) & (lines ^ mask < n)]
            yield low, low ^ mask


def _odd_even_transposition(n: int) -> Iterator[tuple[Ints, Ints]]:
    for step in range(n):
        low = np.arange(step % 2, n - 1, 2)
        yield low, low + 1


_CONSTRUCTIONS: dict[str, Callable[[int], Iterator[tuple[Ints, Ints]]]] = {
    "merge-exchange": _merge_exchange,
    "bitonic": _bitonic,
    "odd-even-transposition": _odd_even_transposition,
}


@lru_cache(maxsize=8)
def _constructed(name: str, n: int) -> Network:
    layers = (np.column_stack(pairs) for pairs in _CONSTRUCTIONS[name](n))
    return Network(n, tuple(layer for layer in layers if len(layer)))
