"""A lower bound on a cost: the cheapest assignment, with the harder constraints left out."""

from dataclasses import dataclass

import numpy as np
import scipy

from permqubo.errors import NoSolution
from permqubo.model.constraints import CycleType, FixedPoints
from permqubo.model.costs import Cost, CostTerm
from permqubo.model.expressions import OneOf, Variable
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints, identity


@dataclass(frozen=True)
class Relaxation:
    bound: float
    values: Values
    """The cheapest assignments. If they happen to be a solution, it may reach the bound."""


def relax(problem: Problem, cost: Cost) -> Relaxation:
    values = {name: identity(n) for name, n in problem.sizes.items()}
    bound = cost.offset
    for term in cost.terms:
        row = _cheapest(term, problem)
        bound += term.table[np.arange(len(row)), row].sum()
        if isinstance(term.permutation, Variable):
            values[term.permutation.name] = row[None]
    return Relaxation(float(bound), values)


def _cheapest(term: CostTerm, problem: Problem) -> Ints:
    table, key = np.where(np.isnan(term.table), np.inf, term.table), term.permutation.key
    for constraint in problem.constraints:
        match constraint:
            case OneOf(entry) if entry.permutation.key == key:
                table[entry.index, ~constraint.allowed] = np.inf
            case FixedPoints(permutation, 0) if permutation.key == key:
                np.fill_diagonal(table, np.inf)
            case CycleType(permutation, lengths) if permutation.key == key and 1 not in lengths:
                np.fill_diagonal(table, np.inf)
    try:
        return np.asarray(scipy.optimize.linear_sum_assignment(table)[1], np.int64)
    except ValueError:
        raise NoSolution from None
