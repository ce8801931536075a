"""An outside exact solver, which sees only the finished QUBO."""

from collections import Counter

import numpy as np
from dwave.samplers import TreeDecompositionSolver
from dwave.samplers.tree.utilities import min_fill_heuristic
from oracle import rows_of

import permqubo as pq

MAX_WIDTH = 19


class TooWide(Exception):
    pass


def lowest_states(qubo, count, slack=0):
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
        is_all = len(found) == 1 << bqm.num_variables
        if is_all or found.record.energy.max() > slack or found.record.energy.min() < -slack:
            columns = [found.variables.index(v) for v in range(qubo.num_variables)]
            return found.record.sample[:, columns], found.record.energy
        count *= 4


def assert_ground_states_are(qubo, expected):
    states, energies = lowest_states(qubo, max(1, len(expected)) * (qubo.multiplicity or 1))
    assert energies.min() >= 0
    assert not ((energies > 0) & (energies < 1)).any()
    counts = Counter(rows_of(qubo.decode(states[energies == 0])))
    assert set(counts) == expected
    if qubo.multiplicity is not None:
        assert set(counts.values()) <= {qubo.multiplicity}


def assert_solutions_encode(qubo, expected):
    coefficients = [qubo.bqm.offset, *qubo.bqm.linear.values(), *qubo.bqm.quadratic.values()]
    assert all(float(each).is_integer() for each in coefficients)
    assert list(qubo.bqm.variables) == list(range(qubo.num_variables))
    if expected:
        rows = sorted(expected)
        columns = zip(qubo.problem.sizes, zip(*rows, strict=True), strict=True)
        states = qubo.encode({name: np.array(column) for name, column in columns})
        assert not qubo.bqm.energies((states, range(qubo.num_variables))).any()
        assert rows_of(qubo.decode(states)) == rows


def proven_count(qubo):
    proof = pq.verify(qubo)
    assert proof, proof.message
    return proof.solutions
