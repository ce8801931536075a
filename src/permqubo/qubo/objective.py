"""Adding an objective to the penalties, with a weight that is provably enough."""

from math import floor, frexp, isfinite
from numbers import Real
from typing import Any

import numpy as np

from permqubo.circuit.prices import Prices
from permqubo.errors import BadInput, shorten
from permqubo.model.arrays import Array
from permqubo.qubo.matrix import Matrix

RESOLUTION = 1e-3
"""Rounding may move a fractional energy by this share of a small cost, at the most."""

_ROUNDING = 1e-12
"""More than the relative error of a sum of bounds."""


def safe_weight(prices: Prices, objective: Array) -> float:
    """One broken gadget must outweigh the gap between the dearest solution and the least that
    the priced terms can add up to in any state at all.
    """
    high = float(objective.high)
    by_range = high - prices.constant + _ROUNDING * (abs(high) + abs(prices.constant))
    gap = max(min(prices.ceiling, by_range) - prices.floor, 0) * (1 + _ROUNDING)
    if 0 < gap < 1 and not prices.are_whole:
        return 2.0 ** frexp(gap)[1]  # the next power of 2, so that small costs are not drowned
    return floor(gap) + 1


def check_weight(weight: Any) -> float:
    if not isinstance(weight, Real) or not isfinite(weight) or float(weight) <= 0:
        raise BadInput(f"a penalty weight must be a positive number, not {shorten(repr(weight))}")
    return float(weight)


def weighted_sum(penalties: Matrix, costs: Matrix, weight: float) -> Matrix:
    upper = weight * penalties.upper
    return Matrix(
        float(weight * penalties.offset + costs.offset),
        weight * penalties.linear + costs.linear,
        upper + costs.upper if costs.upper.nnz else upper,
    )


def check_precision(matrix: Matrix, prices: Prices) -> None:
    """No partial sum of an energy exceeds the sum of all magnitudes."""
    magnitude = abs(matrix.offset) + np.abs(matrix.linear).sum() + np.abs(matrix.upper.data).sum()
    tolerance = 1 if prices.are_whole else RESOLUTION * prices.small_cost
    if magnitude / 2**53 >= tolerance:
        raise BadInput(
            f"float64 cannot hold these costs exactly enough: the QUBO's coefficients add up to "
            f"{magnitude:.3g} and must still resolve {tolerance:.3g}; round the costs to a "
            "coarser unit, or forbid an entry instead of giving it a huge cost"
        )
