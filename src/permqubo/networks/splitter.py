"""The splitter: it parts the even values from the odd ones, then does the same within each part.

To part a block, neighbours pair up and deal their odd values alternately to the block's even and
odd lines. Each of those halves is parted in the same way, and interleaved they are in order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permqubo.integers import bit_width
from permqubo.networks.sorting import Layer
from permqubo.permutations.arithmetic import Flags, Ints


@dataclass(frozen=True)
class Deal:
    """A layer of switches in chains. Along a chain, a running bit says whose turn it is."""

    pairs: Layer
    ranks: Ints
    """Each pair's place in its chain."""
    spare_lines: Ints
    """For each pair, the line that its chain leaves unpaired, or −1."""
    final_turns: Flags
    """For each pair, whether its chain ends on the upper line's turn."""
    either_starts: Flags
    """For each pair, whether its chain holds even numbers of odd and of even values. Then either
    line may have the first turn, and the right choice leaves the first switch straight."""


@dataclass(frozen=True)
class Blocks:
    """Runs of lines. In each, the words are 0 … size−1 once their `depth` low bits are dropped."""

    sizes: Ints
    low_bits: Ints
    """What those bits are in each block."""
    depth: int = 0

    @classmethod
    def whole(cls, n: int) -> "Blocks":
        return cls(np.array([n]), np.array([0]))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def line_sizes(self) -> Ints:
        return np.repeat(self.sizes, self.sizes)

    @cached_property
    def places(self) -> Ints:
        """Each line's place in its block."""
        return np.arange(self.sizes.sum()) - np.repeat(self.starts, self.sizes)

    @property
    def ends_odd(self) -> Flags:
        """Which lines hold an odd word after the deals."""
        return np.asarray(2 * self.places >= self.line_sizes)

    def deals(self) -> Iterator[Deal]:
        for level in range(bit_width(int(self.sizes.max()))):
            stride = 1 << level
            lines = np.flatnonzero(
                (self.places & stride == 0) & (self.places + stride < self.line_sizes)
            )
            block_starts = lines - self.places[lines]
            lines = lines[np.lexsort((lines, self.places[lines] % stride, block_starts))]
            places, sizes = self.places[lines], self.line_sizes[lines]
            length = -((places % stride - sizes) // stride)
            evens = -((places % stride - (sizes + 1) // 2) // stride)
            last_lines = lines - places + places % stride + (length - 1) * stride
            yield Deal(
                np.column_stack([lines, lines + stride]),
                places // stride // 2,
                np.where(length % 2, last_lines, -1),
                evens % 2 == 1,
                (length % 2 == 0) & (evens % 2 == 0),
            )

    def halved(self) -> "Blocks":
        sizes = np.column_stack([(self.sizes + 1) // 2, self.sizes // 2]).ravel()
        low_bits = np.column_stack([self.low_bits, self.low_bits | 1 << self.depth]).ravel()
        return Blocks(sizes[sizes > 0], low_bits[sizes > 0], self.depth + 1)
