"""What a file of costs says about a permutation, in the file's own words."""

from dataclasses import replace
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.formats.costs.file import CostFile
from permqubo.formats.reading import listed
from permqubo.language.arrays import ArrayExpression, expression
from permqubo.language.costs import cost
from permqubo.language.permutations import PermutationExpression
from permqubo.language.rules import cycle_type
from permqubo.model.names import Names
from permqubo.model.statement import Statement

_FEW = 4


def namings(costs: CostFile, is_tour: bool, base: int) -> list[Names | None]:
    """The names that the permutation may have, the best first. Empty if the file gives none.

    Rules about cycles need one list for positions and values. A square table is then matched by
    position, whatever its rows and columns are called.
    """
    (height, width), rows, columns = costs.table.shape, costs.rows, costs.columns
    if is_tour and height != width:
        raise BadInput(
            f"{costs.name} has {height:,} × {width:,} costs, and a tour needs a square table"
        )
    one_list = columns or rows
    if height == width and (rows == columns or is_tour):
        _check_order(costs)
        return [Names(one_list, one_list)] if one_list else []
    numbers = tuple(map(str, range(base, base + max(height, width))))
    two_lists = Names(rows or numbers[:height], columns or numbers[:width])
    if height != width or _misplaced(costs):
        return [two_lists]
    return [two_lists, None if (rows and columns) or not one_list else Names(one_list, one_list)]


def check_same_names(costs: CostFile, own: Names | None, others: Names) -> None:
    """In any order."""
    rows, columns = (own.positions, own.values) if own else ((), ())
    if strays := {*rows} ^ {*others.positions} | {*columns} ^ {*others.values}:
        raise BadInput(
            f"{costs.name} and the problem file have different names: {listed(sorted(strays))}"
        )


def _misplaced(costs: CostFile) -> list[str]:
    """The names that a row and a column have, but at different places."""
    places = {label: place for place, label in enumerate(costs.columns or ())}
    return [
        label for place, label in enumerate(costs.rows or ()) if places.get(label, place) != place
    ]


def _check_order(costs: CostFile) -> None:
    if _misplaced(costs):
        strays = sorted(set(costs.rows or ()) ^ set(costs.columns or ()))
        raise BadInput(
            f"{costs.name}: a tour needs the same names across and down, unlike {listed(strays)}"
        )


def total_cost(costs: CostFile, p: PermutationExpression) -> ArrayExpression:
    """It brings along, as its restrictions, what the missing entries forbid."""
    if costs.flows is not None:
        return (expression(costs.flows) * expression(costs.table)[p][:, p]).sum()
    total = cost(p, np.ma.masked_invalid(costs.table))
    is_allowed = ~np.isnan(costs.table)
    positions, values = _own_names(costs, p)
    worded = []
    # There is one restriction for each row that misses an entry.
    restricted = np.flatnonzero(~is_allowed.all(axis=1)).tolist()
    for row, restriction in zip(restricted, total.mentions.restrictions, strict=True):
        allowed, forbidden = (
            np.flatnonzero(flags) for flags in (is_allowed[row], ~is_allowed[row])
        )
        if not len(allowed):
            rule = "may go nowhere"
        elif len(allowed) <= len(forbidden) or len(allowed) <= _FEW:
            rule = f"may go only to {listed(values[allowed])}"
        else:
            rule = f"may not go to {listed(values[forbidden])}"
        worded.append(restriction.worded(f"{shorten(positions[row], 40)} {rule}"))
    return replace(total, mentions=replace(total.mentions, restrictions=tuple(worded)))


def one_tour(p: PermutationExpression) -> Statement:
    tour: Statement = cycle_type(p) == [p.n]
    return tour.worded(f"one tour visits all {p.n:,} points")


def fixed_edges(costs: CostFile, p: PermutationExpression) -> list[Statement]:
    """Worded as in TSPLIB, which counts from 1."""
    return [
        ((p[a] == b + p.first) | (p[b] == a + p.first)).worded(f"the fixed edge {a + 1} {b + 1}")
        for a, b in costs.fixed_edges
    ]


def _own_names(costs: CostFile, p: PermutationExpression) -> tuple[Any, Any]:
    first = p.first if costs.first is None else costs.first
    numbers = [str(first + point) for point in range(p.n)]
    lists = (p.names.positions, p.names.values) if p.names else (costs.rows, costs.columns)
    return lists[0] or numbers, np.array(lists[1] or numbers, object)
