"""The part of an objective that is a price for each entry.

>>> import permqubo as pq
>>> p = pq.permutation("p", 2)
>>> found = entry_prices((3 * p[1] + p[0] * p[1]).node)
>>> found.tables[p.node].tolist(), len(found.rest)
([[0.0, 0.0], [0.0, 3.0]], 1)
"""

from typing import NamedTuple

import numpy as np

from permqubo.analysis.locality import local
from permqubo.analysis.sums import summands
from permqubo.model.arrays import MAX_ELEMENTS, Array
from permqubo.model.group import Permutation
from permqubo.model.operators import Floats


class EntryPrices(NamedTuple):
    tables: dict[Permutation, Floats]
    """By position and point. They leave out a constant, and are rounded: no proof rests on them."""
    rest: list[Array]
    """The summands that read several entries at once, or have too large a table."""


def entry_prices(objective: Array) -> EntryPrices:
    prices = EntryPrices({}, [])
    for summand in summands(objective)[1]:
        found = local(summand, most=1)
        if found is None or found.n**2 > MAX_ELEMENTS:
            prices.rest.append(summand)
            continue
        for elements, tables in found.tables(arity=1):
            for owner, permutation in enumerate(found.permutations):
                n, own = permutation.n, found.owners[elements, 0] == owner
                table = prices.tables.setdefault(permutation, np.zeros((n, n)))
                np.add.at(table, found.positions[elements[own], 0], tables[own, :n])
    return prices
