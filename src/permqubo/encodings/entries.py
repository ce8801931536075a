"""Recognising arrays that are entries of one permutation, or one function of them."""

from typing import NamedTuple

import numpy as np

from permqubo.model.arrays import Array, Elementwise, Entries, Lookup, Table, Take
from permqubo.model.group import Permutation
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Ints


class Picked(NamedTuple):
    """The array `values[permutation[positions]]`."""

    permutation: Permutation
    positions: Ints
    values: Numbers


def plain_entries(array: Array) -> Picked | None:
    """If the array is `permutation[positions]`."""
    source = array.source if isinstance(array, Take) else array
    return function_of_entries(array) if isinstance(source, Entries) else None


def function_of_entries(array: Array) -> Picked | None:
    """If each element reads one entry of the same permutation, and all in the same way."""
    match array:
        case Entries(permutation):
            return Picked(permutation, np.arange(permutation.n), np.arange(permutation.n))
        case Take(source, places) if found := function_of_entries(source):
            return found._replace(positions=np.asarray(found.positions.take(places)))
        case Lookup(Table(values), (index,)) if found := function_of_entries(index):
            return found._replace(values=values[found.values.astype(np.int64)])
        case Elementwise(operator, (source, Table() as other)) if not other.low.ndim:
            if found := function_of_entries(source):
                return found._replace(values=operator(found.values, other.values.flat[0]))
    return None
