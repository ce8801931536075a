"""`waksman`: free switches and no comparators. A permutation has a varying number of settings."""

from dataclasses import dataclass

import numpy as np

from permqubo.circuit.switches import Switches
from permqubo.circuit.variants import Lean
from permqubo.encodings import algebra
from permqubo.encodings.switched import Switched
from permqubo.model.group import Permutation
from permqubo.model.node import Values
from permqubo.networks import waksman
from permqubo.permutations.arithmetic import Ints


class WaksmanEncoding(Switched):
    name = "waksman"
    family_type = Lean
    is_uniform = False
    further_drop_limits = (30, 50)
    further_drops_from = 48

    def set_switches(self, permutation: Permutation) -> Switches:
        layers = waksman.layers(permutation.n)
        ends = np.cumsum([0, *map(len, layers)])
        name, witness = self.witness_name("switches"), _Settings(permutation)
        controls = np.split(
            self.net.add_input(name, (ends[-1], 1), witness=witness)[:, 0], ends[1:]
        )
        switches = Switches(self.net, self.family.swap, tuple(zip(layers, controls, strict=False)))
        ordered = self.words(algebra.identity_like(permutation))
        self.net.equate(switches.forward(self.words(permutation)), ordered)
        if permutation.n > 2:
            self.net.multiplicity = None
        return switches


@dataclass(frozen=True, eq=False)
class _Settings:
    permutation: Permutation

    def __call__(self, values: Values) -> Ints:
        return waksman.settings(self.permutation.evaluate(values))
