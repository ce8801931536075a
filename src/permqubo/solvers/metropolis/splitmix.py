"""The kernels' random bits."""

import numpy as np
from numba import njit


@njit(inline="always")
def splitmix(counter: np.uint64) -> np.uint64:
    """The output of SplitMix64 at this place in its stream."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
