"""Variants of the compact family, which trade size against ease of annealing."""

from permqubo.circuit import gadgets
from permqubo.circuit.compact import Compact


class Lean(Compact):
    """Spends the terms that its swap saves on dropping variables."""

    swap = gadgets.sparse_swap
    drop_limit = 3


class Leanest(Lean):
    drop_limit = 4


class Smooth(Compact):
    """Larger gadgets with lower barriers, from scripts/search_gadgets.py."""

    swap = gadgets.flow_swap
