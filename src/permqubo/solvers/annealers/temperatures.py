"""Where to begin and to end an anneal."""

from math import log

import numpy as np

from permqubo.qubo.qubo import Qubo, lines_of, parts_of

_WARM_FOR_GADGETS, _WARM_FOR_MATRICES = 2.0, 1.5
"""The penalties still melt here, so a warmer start is wasted."""
_GAP = 4.8
"""A bit can still go off where that costs this many times the temperature."""
_BARRIER = 8
"""A coupling is still crossed where it is this many times the temperature."""
_STRAY_FAULTS = 0.02
"""How many variables of a read may be wrong at the end, by heat alone."""
_LEAST_COLD = 8


def beta_range(qubo: Qubo) -> tuple[float, float]:
    """The first and the last inverse temperature, for penalties of weight 1."""
    penalties, _ = parts_of(qubo)
    if not penalties.upper.nnz:
        return _WARM_FOR_GADGETS, _LEAST_COLD
    barrier = float(np.quantile(np.abs(penalties.upper.data), 0.9))
    warm, cold = _WARM_FOR_GADGETS, max(_LEAST_COLD, log(penalties.size / _STRAY_FAULTS))
    # A missing bit costs 1 for each line through it: 2 in a matrix, and 4 in a Sudoku.
    if (gap := float(np.median(lines_of(qubo).sum(axis=0)))) >= 2:
        warm, cold = min(_WARM_FOR_MATRICES, _GAP / gap), cold / (gap - 1)
    return min(warm, _BARRIER / barrier), cold
