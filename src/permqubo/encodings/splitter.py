"""`splitter`: the fewest variables of the uniform networks. Each round sorts by one bit.

A round parts each block of lines by the lowest bit of its words, and then drops that bit. The
switches of a layer form chains that hand on one running bit, the turn, so that odd values leave
by the upper and the lower side alternately. So the words set the switches with no comparator.
`networks.splitter` has the wiring.
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from permqubo.analysis.structure import analyse
from permqubo.circuit import gadgets, logic, selection
from permqubo.circuit.compact import Compact
from permqubo.circuit.gadget import Gate
from permqubo.circuit.switches import Switches, read_lines, write_lines
from permqubo.circuit.variants import Leanest
from permqubo.circuit.wires import FALSE, Wires, constant_bits, constant_words, join
from permqubo.encodings.switched import Switched
from permqubo.integers import bit_width
from permqubo.model.group import Permutation, Variable
from permqubo.networks.sorting import Layer
from permqubo.networks.splitter import Blocks, Deal

_XOR = Gate(lambda a, b: [a ^ b])
_GROUP_SIZE = 4


class SplitterEncoding(Switched):
    name = "splitter"
    family_type: ClassVar[type[Compact]] = Leanest
    further_drop_limits: ClassVar[tuple[int, ...]] = (80,)
    further_drops_from = 512
    largest_matrix = 40
    """A matrix has fewer variables than switches up to a few hundred lines, but more terms."""

    def set_switches(self, permutation: Permutation) -> Switches:
        _, blocks, layers = self._split(self.words(permutation), largest=1)
        return Switches(self.net, self.family.swap, tuple(layers), blocks.low_bits)

    def require_permutation(self, variable: Variable) -> None:
        """Where no data has to follow the words, small blocks end in matrices."""
        if not self.has_switches(variable):
            largest = min(self.largest_matrix, (variable.n + 1) // 2)
            words, blocks, _ = self._split(self.words(variable), largest)
            for size in np.unique(blocks.sizes[blocks.sizes > 1]).tolist():
                lines = blocks.starts[blocks.sizes == size, None] + np.arange(size)
                self._require_matrices(words[lines, : bit_width(size)])

    def _split(self, words: Wires, largest: int) -> tuple[Wires, Blocks, list[tuple[Layer, Wires]]]:
        """Halve the blocks until none is over `largest`. The words lose a bit each time."""
        words, blocks, layers = words.copy(), Blocks.whole(len(words)), []
        while blocks.sizes.max() > largest:
            layers += [(deal.pairs, self._deal(words, deal)) for deal in blocks.deals()]
            self.net.equate(words[:, 0], constant_bits(blocks.ends_odd))
            words, blocks = words[:, 1:], blocks.halved()
            too_high = 1 << np.arange(words.shape[1]) >= blocks.line_sizes[:, None]
            self.net.equate(words[too_high], FALSE)
        return words, blocks, layers

    def _deal(self, words: Wires, deal: Deal) -> Wires:
        """Run a layer in place, steered by the lowest bits. Returns its controls."""
        upper, lower = read_lines(words, deal.pairs)
        first_turns = np.where(deal.spare_lines < 0, FALSE, ~words[deal.spare_lines, 0])
        starts_straight = deal.either_starts & self._saves_first_switches
        first_turns = np.where(starts_straight, upper[:, 0], first_turns)
        turns = self._turns(upper[:, 0], lower[:, 0], first_turns, deal)
        *keys, next_turns, controls = self.net.apply(
            self.family.steer, upper[:, 0], lower[:, 0], turns
        )
        is_last = np.roll(deal.ranks, -1) == 0
        opening_turns = turns[np.arange(len(turns)) - deal.ranks]
        final_turns = np.where(starts_straight, opening_turns, constant_bits(deal.final_turns))
        self.net.equate(next_turns, np.where(is_last, final_turns, np.roll(turns, -1)))
        rest = self.net.apply(self.family.swap, upper[:, 1:], lower[:, 1:], controls[:, None])
        upper, lower = (join(key[:, None], bits) for key, bits in zip(keys, rest, strict=True))
        write_lines(words, deal.pairs, upper, lower)
        return controls

    @cached_property
    def _saves_first_switches(self) -> bool:
        """Not beside rules on entries: a pinned one folds more where chains end on fixed turns."""
        return not any(each.entry_conditions for each in analyse(self.problem).unknowns.values())

    def _turns(self, upper: Wires, lower: Wires, first_turns: Wires, deal: Deal) -> Wires:
        """The running bits, computed by a scan so that a whole layer can be built at once."""
        with self.net.unpenalised():
            (lone,) = self.net.apply(_XOR, upper, lower)
            turns = np.where(deal.ranks == 0, first_turns, np.roll(lone, 1))
            for level in range(int(deal.ranks.max()).bit_length()):
                later = np.flatnonzero(deal.ranks >= 1 << level)
                (turns[later],) = self.net.apply(_XOR, turns[later], turns[later - (1 << level)])
        return turns

    def _require_matrices(self, words: Wires) -> None:
        """Each block of words is a permutation: they select the values, and none twice."""
        size = words.shape[1]
        with self.net.unpenalised():
            matrices = logic.spells(self.net, words[:, :, None], range(size))
        selection.link(self.net, self.net.adopt(matrices), words, np.arange(size))
        self._require_at_most_one(matrices.swapaxes(1, 2))

    def _require_at_most_one(self, bits: Wires) -> None:
        """With no large clique: a word names one group of bits, whose members exclude each other.

        That word is unique wherever exactly one bit is on.
        """
        groups = np.arange(bits.shape[-1]) // _GROUP_SIZE
        first, second = np.nonzero(np.triu(groups[:, None] == groups, 1))
        self.net.apply(gadgets.implication, bits[..., first], ~bits[..., second])
        names = constant_words(groups, int(groups[-1]).bit_length())
        with self.net.unpenalised():
            word = logic.any_of(self.net, np.where(names.T, bits[..., None, :], FALSE))
        differences = self.net.adopt(word)[..., None, :] ^ names
        self.net.apply(gadgets.implication, bits[..., None], ~differences)
