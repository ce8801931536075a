"""`compact`: Batcher's merge exchange, from the smallest gadgets."""

from permqubo.circuit.switches import Switches
from permqubo.encodings.switched import Switched
from permqubo.model.group import Permutation


class CompactEncoding(Switched):
    name = "compact"

    def set_switches(self, permutation: Permutation) -> Switches:
        return self.family.sort_permutation(self.words(permutation))
