"""`smooth`: the splitter's wiring, from gadgets that single-bit annealers cross more easily."""

from permqubo.circuit.variants import Smooth
from permqubo.encodings.splitter import SplitterEncoding


class SmoothEncoding(SplitterEncoding):
    name = "smooth"
    family_type = Smooth
    further_drop_limits = ()
    largest_matrix = 1
