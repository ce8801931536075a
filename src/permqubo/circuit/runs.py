"""The lengths of runs, given a bit at each place that says whether a run starts there.

Call the starts, and the end of the last run, boundaries. Blocks of places merge in pairs, as in a
tree, and each knows how far its first and its last boundary are from its ends. A run is measured
once, where the blocks that hold its two boundaries meet. Blocks of 2ʲ places are few and see only
lengths up to 2ʲ⁺¹, so all n lengths together take O(n log n) gates.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from permqubo.circuit import logic
from permqubo.circuit.arithmetic import add_words
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import FALSE, TRUE, Wires, constant_bits, join
from permqubo.permutations.arithmetic import Flags, Ints


class _Blocks(NamedTuple):
    """Where a block has no boundary, its words are all ones."""

    has_boundary: Wires
    heads: Wires
    """As words, the number of places before the first boundary."""
    tails: Wires
    """The number of places after the last."""

    def at(self, places: slice) -> "_Blocks":
        return _Blocks(*(wires[places] for wires in self))


class _Measured(NamedTuple):
    """Runs that may lie across the meeting points of one level."""

    exists: Wires
    extents: Wires
    """As words, their lengths less one."""


class RunLengths:
    """The first of the `starts` is on. Arrays by the length go from 0 to n.

    Only the `allowed` lengths may occur, and the tree ends at blocks as long as the longest.
    """

    def __init__(self, net: Netlist, starts: Wires, allowed: Flags) -> None:
        self.net = net
        self.starts = starts
        self._allowed = allowed
        if not allowed[1:].all():
            for _, found in self._with_lengths(~allowed):
                net.require(~found)

    def has_any(self, lengths: Flags) -> Wires:
        """Whether some run has one of these lengths."""
        found = (bits.ravel() for _, bits in self._with_lengths(lengths & self._allowed))
        return logic.any_of(self.net, join(*found))

    def total(self, weights: Ints, width: int) -> Wires:
        """The sum over the runs of a weight for each length, as a word modulo 2 ** width."""
        if (weights[self._allowed] == 1).all():
            return logic.weighted_sum(self.net, self.starts, [1] * len(self.starts), width)
        levels = self._with_lengths((weights > 0) & self._allowed)
        found = join(*(bits.ravel() for _, bits in levels))
        factors = np.concatenate([np.tile(weights[seen], len(bits)) for seen, bits in levels])
        return logic.weighted_sum(self.net, found, factors.tolist(), width)

    def histogram(self, lengths: Flags) -> Wires:
        """For each of these lengths, as a word, how many runs have it."""
        counts = np.zeros((len(lengths), len(self.starts).bit_length()), np.int32)
        levels = self._with_lengths(lengths & self._allowed)
        done = 0
        for lowest, (seen, _) in enumerate(levels):
            if len(fresh := seen[done:]):  # which no lower level sees
                found = join(*(bits[:, done : len(seen)].T for _, bits in levels[lowest:]))
                width = (len(self.starts) // int(fresh[0])).bit_length()
                counts[fresh, :width] = logic.weighted_sum(
                    self.net, found, [1] * found.shape[1], width
                )
                done = len(seen)
        return counts[lengths]

    def _with_lengths(self, lengths: Flags) -> list[tuple[Ints, Wires]]:
        """For each level, the lengths that it can see, and which of its runs has which."""
        levels = []
        for level in self._levels:
            extents = np.flatnonzero(lengths[1:][: 1 << level.extents.shape[1]])
            levels.append((extents + 1, _spelled(self.net, level, extents)))
        return levels

    @cached_property
    def _levels(self) -> list[_Measured]:
        no_bits = np.empty((len(self.starts) + 1, 0), np.int32)
        blocks = _Blocks(join(self.starts, TRUE[None]), no_bits, no_bits)
        levels: list[_Measured] = []
        while len(blocks.heads) > 2 and self._allowed[1 + (1 << len(levels)) :].any():
            left, right = _paired(blocks)
            levels.append(self._across(left, right))
            blocks = self._merged(left, right)
        self.net.require(blocks.has_boundary)
        return [*levels, self._across(blocks.at(slice(-1)), blocks.at(slice(1, None)))]

    def _across(self, left: _Blocks, right: _Blocks) -> _Measured:
        width = left.tails.shape[1]
        extents = add_words(self.net, left.tails, right.heads, width + 1) if width else left.tails
        return _Measured(logic.conjoin(self.net, left.has_boundary, right.has_boundary), extents)

    def _merged(self, left: _Blocks, right: _Blocks) -> _Blocks:
        def distance(has_near: Wires, near: Wires, far: Wires) -> Wires:
            """To the nearer block's boundary, or else past that block to the other's."""
            is_past = ~has_near[:, None]
            cleared = logic.conjoin(self.net, is_past, ~far)
            return join(logic.conjoin(self.net, near, ~cleared), is_past)

        return _Blocks(
            ~logic.conjoin(self.net, ~left.has_boundary, ~right.has_boundary),
            distance(left.has_boundary, left.heads, right.heads),
            distance(right.has_boundary, right.tails, left.tails),
        )


def _paired(blocks: _Blocks) -> tuple[_Blocks, _Blocks]:
    """The last of an odd number gets an empty partner."""
    if len(blocks.heads) % 2:
        ones = np.broadcast_to(TRUE, (1, blocks.heads.shape[1]))
        blocks = _Blocks(*map(np.concatenate, zip(blocks, (FALSE[None], ones, ones), strict=True)))
    return blocks.at(slice(0, None, 2)), blocks.at(slice(1, None, 2))


def _spelled(net: Netlist, level: _Measured, extents: Ints) -> Wires:
    """Whether each run has each extent. Extents with the same high bits share those gates."""
    matches, prefixes = level.exists[:, None], np.zeros(1, np.int64)
    for place in reversed(range(level.extents.shape[1])):
        longer = np.unique(extents >> place)
        agrees = ~level.extents[:, place, None] ^ constant_bits(longer & 1)
        matches = logic.conjoin(net, matches[:, np.searchsorted(prefixes, longer >> 1)], agrees)
        prefixes = longer
    return matches[:, : len(extents)]
