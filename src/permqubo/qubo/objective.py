"""Adding a cost to a QUBO, with a penalty weight that is provably enough."""

from dataclasses import replace
from math import floor, isfinite
from numbers import Real
from typing import Any

import numpy as np

from permqubo.circuit.wires import Wires, variables
from permqubo.errors import BadInput, shorten
from permqubo.model.costs import Floats
from permqubo.qubo.matrix import Matrix

RESOLUTION = 1e-3
"""Rounding may move a fractional energy by this share of the smallest cost, at the most."""


def safe_weight(prices: list[tuple[Wires, Floats]]) -> int:
    """With each entry's cheapest choice shifted to 0, no state costs less than 0 and no solution
    more than the sum of the entries' ranges. One broken gadget must outweigh that sum.
    """
    return floor(sum(float(np.ptp(costs)) for _, costs in prices if len(costs))) + 1


def check_weight(weight: Any) -> float:
    if not isinstance(weight, Real) or not isfinite(weight) or float(weight) <= 0:
        raise BadInput(f"a penalty weight must be a positive number, not {shorten(repr(weight))}")
    return float(weight)


def add_costs(
    penalties: Matrix, prices: list[tuple[Wires, Floats]], offset: float, weight: float
) -> Matrix:
    """weight · penalties + costs. `prices` has the selectors as wires of the matrix."""
    priced = [(wires, costs) for wires, costs in prices if len(costs)]
    selectors = np.concatenate([np.empty(0, np.int32), *(wires for wires, _ in priced)])
    extras = np.concatenate([np.empty(0), *(costs - costs.min() for _, costs in priced)])
    offset += sum(costs.min() for _, costs in priced) + extras[selectors < 0].sum()
    signed = np.where(selectors < 0, -extras, extras)
    linear = np.bincount(variables(selectors), signed, penalties.size + 1)[1:]
    matrix = replace(
        penalties,
        offset=float(weight * penalties.offset + offset),
        linear=weight * penalties.linear + linear,
        upper=weight * penalties.upper,
    )
    _check_precision(matrix, np.concatenate([np.empty(0), *(costs for _, costs in priced)]))
    return matrix


def _check_precision(matrix: Matrix, costs: Floats) -> None:
    """No partial sum of an energy exceeds the sum of all magnitudes."""
    magnitude = abs(matrix.offset) + np.abs(matrix.linear).sum() + np.abs(matrix.upper.data).sum()
    smallest = np.abs(costs[costs != 0]).min(initial=np.inf)
    tolerance = 1 if (costs == costs // 1).all() else RESOLUTION * smallest
    if magnitude / 2**53 >= tolerance:
        raise BadInput(
            f"float64 cannot hold these costs exactly enough: the QUBO's coefficients add up to "
            f"{magnitude:.3g} and must still resolve {tolerance:.3g}; round the costs to a "
            "coarser unit, or forbid an entry instead of giving it a huge cost"
        )
