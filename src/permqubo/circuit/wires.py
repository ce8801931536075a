"""Wires, and the codes that spell numbers on them.

A wire is an int32: v > 0 is a variable, `~v` its negation, 0 is false and `~0` is true.
A word is an array of wires whose last axis runs from the lowest bit to the highest.
"""

from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permqubo.permutations.arithmetic import Flags, Ints, from_cycle_list

Wires: TypeAlias = NDArray[np.int32]

FALSE: Wires = np.array(0, np.int32)
TRUE: Wires = np.array(~0, np.int32)


def negations(wires: Wires) -> Wires:
    """All ones for a negated wire, else 0, so that XOR with it passes the negation on."""
    return wires >> 31


def signs_of(wires: Wires) -> Wires:
    """−1 for a negated wire, else 1."""
    return negations(wires) | 1


def variables(wires: Wires) -> Wires:
    return wires ^ negations(wires)


def substitute(table: Wires, wires: Wires) -> Wires:
    """Replace each variable by its wire in the table."""
    signs = negations(wires)
    return table.take(wires ^ signs) ^ signs


def constant_bits(flags: Any) -> Wires:
    return -np.asarray(flags, np.int32)


def constant_words(values: Any, width: int) -> Wires:
    return constant_bits(Code.BINARY.write(np.asarray(values, np.int64), width))


def stack(*wires: Wires) -> Wires:
    """Broadcast the arrays together and line them up along a new last axis."""
    stacked = np.empty((*np.broadcast_shapes(*map(np.shape, wires)), len(wires)), np.int32)
    for place, part in enumerate(wires):
        stacked[..., place] = part
    return stacked


def join(*words: Wires) -> Wires:
    """Concatenate words along their bits, lowest part first, broadcasting the other axes."""
    shape = np.broadcast_shapes(*(word.shape[:-1] for word in words))
    return np.concatenate([np.broadcast_to(w, (*shape, w.shape[-1])) for w in words], axis=-1)


def resized(words: Wires, width: int) -> Wires:
    """Cut off the highest bits, or add zeros above them."""
    missing = width - words.shape[-1]
    return join(words, np.zeros(missing, np.int32)) if missing > 0 else words[..., :width]


def bits_of(words: Wires) -> list[Wires]:
    return [words[..., place] for place in range(words.shape[-1])]


class Code(StrEnum):
    """How the last axis of an array of bits spells a number. Stored files use these names."""

    BINARY = "binary"
    ONE_HOT = "one-hot"
    DOMAIN_WALL = "domain-wall"
    BINARY_CYCLES = "binary-cycles"
    """A permutation as the list of its cycles: each row is a point, then a bit that is on where
    a cycle starts. Only outputs have this code and the next."""
    ONE_HOT_CYCLES = "one-hot-cycles"

    def write(self, values: Ints, width: int) -> Flags:
        places = np.arange(width)
        if self is Code.BINARY:
            return np.asarray(values[..., None] >> places & 1 == 1)
        compare = np.equal if self is Code.ONE_HOT else np.greater
        return np.asarray(compare(values[..., None], places))

    def read(self, bits: Flags) -> Ints:
        """The numbers, with −1 where the bits spell none."""
        if self in (Code.BINARY_CYCLES, Code.ONE_HOT_CYCLES):
            point_code = Code.BINARY if self is Code.BINARY_CYCLES else Code.ONE_HOT
            return from_cycle_list(point_code.read(bits[..., :-1]), bits[..., -1])
        places = np.arange(bits.shape[-1])
        if self is Code.BINARY:
            return np.asarray(bits @ (1 << places))
        values = bits.argmax(axis=-1) if self is Code.ONE_HOT else bits.sum(axis=-1)
        return np.where((self.write(values, len(places)) == bits).all(axis=-1), values, -1)
