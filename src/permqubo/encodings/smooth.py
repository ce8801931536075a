"""`smooth`: the network of `compact`, from gadgets that single-bit annealers cross more easily."""

from permqubo.circuit.variants import Smooth
from permqubo.encodings.compact import CompactEncoding


class SmoothEncoding(CompactEncoding):
    name = "smooth"
    family_type = Smooth
