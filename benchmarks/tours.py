"""Tours as successor permutations, beside the usual QUBO of cities by positions."""

import time
from math import inf

import dimod
import networkx as nx
import numpy as np
import scipy
from common import seconds, table, timed
from dwave.samplers import SimulatedAnnealingSampler

import permqubo as pq

SIZES = [16, 64, 256, 1024]
CITIES = [12, 20, 30, 50]


def tour_problem(costs, n):
    p = pq.permutation("p", n)
    return pq.Problem(pq.cycle_type(p) == [n], minimize=pq.cost(p, costs))


def usual_qubo(distances, weight):
    """x[c, t] says that city c + 1 comes at position t + 1. City 0 is the start."""
    m = len(distances) - 1
    same, others = np.eye(m), 1 - np.eye(m)
    couplings = weight * (np.kron(same, others) + np.kron(others, same))
    couplings += np.kron(distances[1:, 1:], np.eye(m, k=1))
    linear = np.full((m, m), -2.0 * weight)
    linear[:, [0, -1]] += distances[0, 1:, None]
    return dimod.BQM(linear.ravel(), couplings, 2 * m * weight, "BINARY")


def usual_size(n, arcs):
    """`arcs` do not touch the start. It rewards edges, which takes the fewest terms."""
    return (n - 1) ** 2, (n - 1) ** 2 * (n - 2) + arcs * (n - 2)


def size_rows():
    assert usual_qubo(1 - np.eye(6), 1).shape == usual_size(6, 5 * 4)
    for n in SIZES:
        complete = np.random.default_rng(n).integers(1, 100, (n, n))
        graphs = [
            (np.ma.array(complete, mask=np.eye(n)), (n - 1) * (n - 2)),
            (nx.random_regular_graph(5, n, seed=1), 5 * n - 10),
        ]
        cells = [n]
        for costs, arcs in graphs:
            qubo = pq.build(tour_problem(costs, n), max_terms=10**8)
            sizes = (qubo.num_variables, qubo.num_terms), usual_size(n, arcs)
            cells += ["{:,} / {:,}".format(*size) for size in sizes]
        yield cells


def shortest_tour(distances):
    """By integer programming, cutting off subtours as they appear."""
    n = len(distances)
    ends = np.array(np.triu_indices(n, 1))
    rules = [
        scipy.optimize.LinearConstraint((ends[:, None] == np.arange(n)[:, None]).any(axis=0), 2, 2)
    ]
    while True:
        result = scipy.optimize.milp(
            distances[*ends], constraints=rules, integrality=1, bounds=(0, 1)
        )
        parts = list(nx.connected_components(nx.Graph(ends.T[result.x > 0.5].tolist())))
        if len(parts) == 1:
            return round(result.fun)
        for part in parts:
            inside = np.isin(ends, list(part)).all(axis=0)
            rules.append(scipy.optimize.LinearConstraint(inside[None], ub=len(part) - 1))


def annealed_tour(distances, share, allowed):
    deadline, m, weight = time.perf_counter() + allowed, len(distances) - 1, share * distances.max()
    reads = SimulatedAnnealingSampler().sample(
        usual_qubo(distances, weight),
        num_reads=5_000,
        num_sweeps=5_000,
        beta_range=(1 / weight, 15 / weight),
        seed=1,
        interrupt_function=lambda: time.perf_counter() > deadline,
    )
    matrices = reads.record.sample.reshape(-1, m, m)
    valid = ((matrices.sum(axis=1) == 1) & (matrices.sum(axis=2) == 1)).all(axis=1)
    return reads.record.energy[valid].min(initial=inf)


def quality_rows():
    for n in CITIES:
        places = np.random.default_rng(n).uniform(0, 1_000, (n, 2))
        distances = np.rint(scipy.spatial.distance.cdist(places, places))
        proving, least = timed(shortest_tour, distances)
        taken, best = timed(pq.optimize, tour_problem(distances, n), seed=1, time_limit=30)
        rival = min(annealed_tour(distances, share, taken) for share in (0.5, 0.75))
        gaps = (
            f"+{cost / least - 1:.1%}" if cost < inf else "no tour" for cost in (best.cost, rival)
        )
        yield [n, seconds(taken), *gaps, seconds(proving)]


def section():
    yield """
## Tours

Variables / terms of the `compact` tour QUBO, and of the usual one, which has a bit for each city
and position and a fixed start.
"""
    kinds = [
        f"{graph}, {whose}" for graph in ("complete", "degree 5") for whose in ("ours", "usual")
    ]
    yield table(["n", *kinds], size_rows())
    yield """
Length above the shortest tour, for random cities in a square. Ocean's annealer runs on the usual
QUBO twice, with two penalty weights, each time for as long as `optimize` took; the better counts.
The last column proves the shortest tour with SciPy's integer programming.
"""
    pq.optimize(tour_problem(np.ones((4, 4)), 4), solver="circuit")  # compiles the kernel
    yield table(["n", "time", "`optimize`", "Ocean, usual QUBO", "proof"], quality_rows())
