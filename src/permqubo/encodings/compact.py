"""`compact`: Batcher's merge exchange, from the smallest gadgets."""

from permqubo.circuit.switches import Switches
from permqubo.encodings.switched import Switched
from permqubo.model.expressions import Expression


class CompactEncoding(Switched):
    name = "compact"

    def set_switches(self, permutation: Expression) -> Switches:
        return self.family.sort_permutation(self.words(permutation))
