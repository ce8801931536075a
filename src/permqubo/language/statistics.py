"""Numbers that describe a permutation. Each is a short function over the language."""

import numpy as np

from permqubo.errors import BadInput
from permqubo.language.arrays import ArrayExpression, expression
from permqubo.language.functions import array, frequencies
from permqubo.language.permutations import PermutationExpression, on_one_set, property_of
from permqubo.language.rules import own_points
from permqubo.language.vocabulary import function
from permqubo.model.arrays import check_size
from permqubo.model.properties import CycleCount


@function
def fixed_points(p: PermutationExpression) -> ArrayExpression:
    """How many points stay in place."""
    return expression(p[:] == own_points(p)).sum()


@function
def descents(p: PermutationExpression) -> ArrayExpression:
    """How many entries are greater than the next."""
    return (p[:-1] > p[1:]).sum()


@function
def inversions(p: PermutationExpression) -> ArrayExpression:
    """How many pairs of entries are in the wrong order."""
    check_size((p.n * (p.n - 1) // 2,))
    earlier, later = np.triu_indices(p.n, 1)
    return (p[earlier] > p[later]).sum()


@function
def cycles(p: PermutationExpression) -> ArrayExpression:
    """How many cycles there are, with each fixed point as one."""
    return property_of(CycleCount(on_one_set(p).node), p)


@function
def differential_uniformity(p: PermutationExpression) -> ArrayExpression:
    """Of an S-box: the most inputs x that share `p[x ^ a] ^ p[x]`, for any a but 0."""
    box, inputs = _sbox(p), np.arange(p.n)
    return frequencies(box[inputs ^ inputs[1:, None]] ^ box, p.n).max()


@function
def nonlinearity(p: PermutationExpression) -> ArrayExpression:
    """Of an S-box: the least distance from a sum of output bits to an affine function."""
    box, inputs = _sbox(p), np.arange(p.n)
    signs = np.where(np.bitwise_count(inputs & inputs[:, None]) % 2, -1, 1)
    spectrum = array(signs[1:])[:, box] @ signs  # Walsh's transform of each sum of output bits
    return (p.n - abs(spectrum).max()) // 2


def _sbox(p: PermutationExpression) -> ArrayExpression:
    if p.n < 2 or p.n.bit_count() != 1:
        raise BadInput(f"an S-box has 2, 4, 8, 16 … points, but {p.brief()} has {p.n}")
    check_size((p.n, p.n))
    return p[:] - p.first
