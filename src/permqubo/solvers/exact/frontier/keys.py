"""States packed into a few 64-bit words, and the merging of equal ones."""

from collections.abc import Sequence

import numpy as np

from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.exact.frontier.terms import Term

_WORD_BITS = 63


class Layout:
    """Where a layer's counts and remembered terms stand. Each is kept less its least value."""

    def __init__(self, least: Ints, most: Ints, remembered: Sequence[Term]) -> None:
        self.remembered = remembered
        widths = [each.bit_length() for each in (most - least).tolist()]
        widths += [
            64 if it.is_real else (it.span[1] - it.span[0]).bit_length() for it in remembered
        ]
        words, shifts, word, filled = [], [], 0, 0
        for width in widths:
            if filled and filled + width > _WORD_BITS:
                word, filled = word + 1, 0
            words.append(word)
            shifts.append(filled if width else 0)
            filled += width
        self.word_count, self.last_bits = word + 1, filled

        self._least, counts = least, len(least)
        self._words, self._shifts = np.array([words[:counts], shifts[:counts]], np.int64)
        self._masks = (1 << np.array(widths[:counts], np.int64)) - 1
        self._units = (self._masks > 0) << self._shifts
        self._fields = list(
            zip(remembered, words[counts:], shifts[counts:], widths[counts:], strict=True)
        )

    def unpack(self, keys: Ints) -> tuple[Ints, dict[Term, Numbers]]:
        """From a row for each word. Each term's values come as a column."""
        counts = (keys[self._words].T >> self._shifts & self._masks) + self._least
        values: dict[Term, Numbers] = {}
        for term, word, shift, width in self._fields:
            column = keys[word, :, None]
            if term.is_real:
                values[term] = column.view(np.float64)
            else:
                values[term] = (column >> shift & (1 << width) - 1) + term.span[0]
        return counts, values

    def pack(self, counts: Ints, additions: Ints | None, values: dict[Term, Numbers]) -> list[Ints]:
        """Each word, for each state of the layer before and each choice. They may broadcast."""
        words = []
        for word in range(self.word_count):
            own = slice(*np.searchsorted(self._words, [word, word + 1]))
            key = ((counts[:, own] - self._least[own]) @ self._units[own])[:, None]
            if additions is not None:
                key = key + self._units[additions] * (self._words[additions] == word)
            words.append(key)
        for term, word, shift, _ in self._fields:
            if term.is_real:
                words[word] = words[word] + values[term].astype(np.float64).view(np.int64)
            else:
                words[word] = words[word] + (values[term].astype(np.int64) - term.span[0] << shift)
        return words

    def merge(self, keys: Ints) -> tuple[Ints, Numbers]:
        """The distinct keys, and for each key its place among them."""
        count = keys.shape[1]
        index_bits = count.bit_length()
        if len(keys) == 1 and self.last_bits + index_bits <= _WORD_BITS:
            # Sorting numbers is several times as quick as sorting their indices.
            order = keys[0] << index_bits
            order |= np.arange(count)
            order.sort()
            ordered = order[None] >> index_bits
            order &= (1 << index_bits) - 1
        else:
            order = np.argsort(keys[0]) if len(keys) == 1 else np.lexsort(keys)
            ordered = keys[:, order]
        is_new = np.ones(count, bool)
        is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
        places = np.empty(count, np.int32)
        places[order] = is_new.cumsum(dtype=np.int32) - 1
        return ordered[:, is_new], places
