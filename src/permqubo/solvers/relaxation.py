"""A lower bound on a cost: the cheapest assignment, with the harder constraints left out."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from permqubo.analysis.locality import local
from permqubo.analysis.structure import Analysis, analyse
from permqubo.analysis.sums import summands
from permqubo.analysis.views import view_of
from permqubo.model.arrays import MAX_ELEMENTS, Array
from permqubo.model.group import Permutation, Variable
from permqubo.model.node import Values
from permqubo.model.operators import Numbers, as_numbers
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, identity
from permqubo.solvers.assignment import cheapest_assignment
from permqubo.solvers.costs import least_sum


@dataclass(frozen=True)
class Relaxation:
    bound: int | Fraction
    """Exact, for the sum of the objective's summands."""
    values: Values
    """One row. If it happens to be a solution, it may reach the bound."""

    @classmethod
    def of(cls, bound: Fraction, values: Values) -> "Relaxation":
        return cls(int(bound) if bound.denominator == 1 else bound, values)


_known: WeakKeyDictionary[Problem, Relaxation] = WeakKeyDictionary()
"""Both `optimize` and the `exact` solver ask, and a large assignment takes seconds."""


def relax(problem: Problem) -> Relaxation:
    # One look-up only: the key may be an equal problem, which can be collected at any moment.
    if (relaxation := _known.get(problem)) is None:
        relaxation = _known[problem] = _relaxed(problem)
    return relaxation


def _relaxed(problem: Problem) -> Relaxation:
    assert problem.objective is not None
    constant, arrays = summands(problem.objective)
    bound = Fraction(constant)
    priced: dict[Permutation, list[Numbers]] = defaultdict(list)
    for summand in arrays:
        if (found := entry_tables(summand)) is None:
            bound += least_sum(summand)
        for permutation, tables in (found or {}).items():
            priced[permutation] += tables

    analysis, chosen = analyse(problem), {}
    for permutation, tables in priced.items():
        row, cost = cheapest_assignment(tables, _allowed(permutation, analysis))
        bound += cost
        if isinstance(permutation, Variable):
            chosen[permutation.name] = row[None]
    free = {name: chosen.get(name, identity(n)) for name, n in analysis.definitions.free.items()}
    return Relaxation.of(bound, analysis.definitions.complete(free))


def entry_tables(summand: Array) -> dict[Permutation, list[Numbers]] | None:
    """Tables by position and point that add up to it, if each element reads one entry.

    Elements at one position go to different tables, because adding floats would round them.
    """
    if summand.size * max(summand.sizes.values(), default=1) > MAX_ELEMENTS:
        return None
    found = local(summand, most=1)
    if found is None or found.n**2 > MAX_ELEMENTS or not found.arities.all():
        return None
    values = as_numbers(found.table(np.arange(summand.size), arity=1))
    tables: dict[Permutation, list[Numbers]] = defaultdict(list)
    for owner, permutation in enumerate(found.permutations):
        n, view = permutation.n, view_of(permutation)
        elements = np.flatnonzero(found.owners[:, 0] == owner)
        if np.bincount(found.positions[elements, 0], minlength=1).max() * n**2 > MAX_ELEMENTS:
            return None
        while len(elements):
            positions, firsts = np.unique(found.positions[elements, 0], return_index=True)
            table = np.zeros((n, n), values.dtype)
            table[positions] = values[elements[firsts], :n]
            elements = np.delete(elements, firsts)
            if view is None:
                tables[permutation].append(table)
            else:
                table = table[np.argsort(view.before)][:, view.after]
                (name,) = permutation.sizes
                tables[Variable(name, n)].append(table.T if view.inverted else table)
    return dict(tables)


def _allowed(permutation: Permutation, analysis: Analysis) -> Flags:
    if not isinstance(permutation, Variable):
        return np.ones((permutation.n,) * 2, bool)
    unknown = analysis.unknowns[permutation.name]
    allowed = unknown.allowed.matrix()
    if not unknown.cycles.allowed[1]:
        np.fill_diagonal(allowed, False)
    return allowed
