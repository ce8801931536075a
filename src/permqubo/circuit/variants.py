"""Variants of the compact family, which trade size against ease of annealing."""

from permqubo.circuit import gadgets
from permqubo.circuit.compact import Compact


class Lean(Compact):
    """Its swap has fewer terms, which makes room for those that dropping wires adds."""

    swap = gadgets.sparse_swap
    drop_limits: tuple[int, ...] = (3,)


class Leanest(Lean):
    drop_limits = (4,)


class Smooth(Compact):
    """Larger gadgets with lower barriers, from scripts/search_gadgets.py."""

    swap = gadgets.flow_swap
