"""An outside exact solver, which sees only the finished QUBO."""

import numpy as np
from dwave.samplers import TreeDecompositionSolver
from dwave.samplers.tree.utilities import min_fill_heuristic

import permqubo as pq

MAX_WIDTH = 19


class TooWide(Exception):
    pass


def lowest_states(qubo, count):
    """All states of energy at most 0, and at least one above, from an outside exact solver."""
    bqm = qubo.bqm.copy()
    # The solver mishandles a variable in no term. A copy of each, tied to it, avoids that.
    for variable in [v for v in bqm.variables if not bqm.degree(v)] or [None] * (not bqm.variables):
        if variable is None:
            return np.empty((1, 0), int), np.array([bqm.offset])
        bqm.add_linear_equality_constraint([(variable, 1), (("copy", variable), -1)], 1, 0)
    width, order = min_fill_heuristic(bqm)
    if width > MAX_WIDTH:
        raise TooWide
    while True:
        found = TreeDecompositionSolver().sample(bqm, count + 1, elimination_order=order)
        if found.record.energy.max() > 0 or found.record.energy.min() < 0:
            columns = [found.variables.index(v) for v in range(qubo.num_variables)]
            return found.record.sample[:, columns], found.record.energy
        count *= 4


def proven_count(qubo):
    proof = pq.verify(qubo)
    assert proof, proof.message
    return proof.solutions
