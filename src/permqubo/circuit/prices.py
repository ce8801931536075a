"""An objective as weighted products of wires, with the bounds that size the penalty weight."""

from math import fsum

import numpy as np

from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import TRUE, Wires
from permqubo.model.operators import Floats, Numbers
from permqubo.permutations.arithmetic import Flags

_TELLING_SHARE = 2.0**-10
"""In a rounded number, a bit that is worth less than this share of the dearest is noise."""


class Prices:
    """In a ground state of the penalties, `constant` and the terms add up to the objective."""

    def __init__(self, net: Netlist) -> None:
        self._net = net
        self._constants: list[float] = []
        self.terms: list[tuple[Wires, Wires, Floats]] = []
        """Left wires, right wires, and what it costs if both are on."""
        self.floor = 0.0
        """In no state at all do the terms add up to less."""
        self.ceiling = 0.0
        """In no solution do they add up to more."""
        self.small_cost = np.inf
        """The least magnitude, other than 0, in a typical row of costs."""
        self.are_whole = True

    def __bool__(self) -> bool:
        return bool(self._constants or self.terms)

    @property
    def constant(self) -> float:
        return fsum(self._constants)

    def wires(self) -> Wires:
        """All that stand in a term."""
        sides = (side for left, right, _ in self.terms for side in (left, right))
        return np.concatenate([np.empty(0, np.int32), *sides])

    def add_constant(self, costs: Numbers | float) -> None:
        self._constants.append(fsum(np.ravel(costs).tolist()))
        self.are_whole &= self._constants[-1].is_integer()

    def add_bits(self, bits: Wires, costs: Numbers, are_rounded: bool = False) -> None:
        self.add_products(bits, TRUE, costs, are_rounded)

    def add_products(
        self, left: Wires, right: Wires, costs: Numbers, are_rounded: bool = False
    ) -> None:
        """In a rounded number the lowest bits are noise, and need not be told apart."""
        costs = np.broadcast_to(costs, np.broadcast_shapes(left.shape, right.shape, costs.shape))
        least = _TELLING_SHARE * np.abs(costs).max(initial=0) if are_rounded else 0
        self._note(np.where(np.abs(costs) >= least, costs, 0))
        self._add(left, right, costs)
        self.floor += costs.sum(where=costs < 0, dtype=float)
        self.ceiling += costs.sum(where=costs > 0, dtype=float)

    def add_choices(
        self, selectors: Wires, costs: Numbers, possible: Flags | bool = True, also: Wires = TRUE
    ) -> None:
        """Along all axes but the first, every solution has exactly one place where `selectors`
        and `also` are both on, and it is among the `possible` ones.

        Each choice is priced above its cheapest, so no term is negative and only one counts.
        """
        possible = np.broadcast_to(possible, costs.shape)
        axes = tuple(range(1, costs.ndim))
        self._note(np.where(possible, costs, 0))
        cheapest = costs.min(axes, keepdims=True, where=possible, initial=costs.max())
        extras = np.where(possible, costs - cheapest, 0)
        self.add_constant(cheapest)
        self._add(selectors, also, extras)
        self.ceiling += extras.max(axes).sum(dtype=float)

    def _note(self, costs: Numbers) -> None:
        # Among many random costs some lie next to 0, and those set no scale.
        least = np.abs(costs, dtype=float).min(axis=-1, where=costs != 0, initial=np.inf)
        if (priced := least[least < np.inf]).size:
            self.small_cost = min(self.small_cost, float(np.quantile(priced, 0.5, method="lower")))
        self.are_whole &= costs.dtype.kind != "f" or bool((costs == np.floor(costs)).all())

    def _add(self, left: Wires, right: Wires, costs: Numbers) -> None:
        paid = costs != 0
        if self._net.add_priced_terms(0 if right is TRUE else int(np.count_nonzero(paid))):
            left, right = (np.broadcast_to(side, costs.shape)[paid] for side in (left, right))
            self.terms.append((left, right, costs[paid].astype(float)))
