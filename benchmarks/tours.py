"""Tours and quadratic assignment, beside the usual QUBOs written by hand."""

import os
from math import inf
from pathlib import Path

import networkx as nx
import numpy as np
import scipy
import textbook
from common import seconds, table, timed

import permqubo as pq

SIZES = [16, 64, 256, 1024]
CITIES = {8: 2, 12: 2, 20: 2, 50: 1}
"""With the number of instances."""
QAPLIB = {"nug12": 578, "nug20": 2570}
LIMIT = 10


def tour_problem(costs, n):
    p = pq.permutation("p", n)
    return pq.Problem(pq.cycle_type(p) == [n], minimize=pq.cost(p, costs))


def usual_size(n, arcs):
    """`arcs` do not touch the start. It rewards edges, which takes the fewest terms."""
    return (n - 1) ** 2, (n - 1) ** 2 * (n - 2) + arcs * (n - 2)


def size_rows():
    costs, weight = textbook.tour_costs(1 - np.eye(6))
    assert textbook.with_penalties(costs, weight).shape == usual_size(6, 5 * 4)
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


def above(costs, optima):
    """The worst of several instances."""
    excess = max(cost / least - 1 for cost, least in zip(costs, optima, strict=True))
    return f"+{excess:.1%}" if excess < inf else "none"


def contest(problem, written_by_hand):
    """The seconds and cost of `optimize`, the same of `solver="sa"`, and the rival's cost."""
    native_time, native = timed(pq.optimize, problem, seed=1, time_limit=LIMIT)
    taken, annealed = timed(pq.optimize, problem, solver="sa", seed=1, time_limit=LIMIT)
    rival = textbook.tuned_cost(*written_by_hand, taken)
    return native_time, native.cost, taken, annealed.cost, rival


def contest_cells(contests, optima):
    native_times, native, times, annealed, rival = zip(*contests, strict=True)
    return [
        f"{above(native, optima)}, {seconds(max(native_times))}",
        f"{above(annealed, optima)}, {seconds(max(times))}",
        above(rival, optima),
    ]


def tour_rows():
    for n, instances in CITIES.items():
        contests, proofs = [], []
        for instance in range(instances):
            places = np.random.default_rng([n, instance]).uniform(0, 1_000, (n, 2))
            distances = np.rint(scipy.spatial.distance.cdist(places, places))
            proofs.append(timed(shortest_tour, distances))
            contests.append(contest(tour_problem(distances, n), textbook.tour_costs(distances)))
        times, optima = zip(*proofs, strict=True)
        yield [n, instances, *contest_cells(contests, optima), seconds(max(times))]


def qaplib_instance(folder, name):
    """As a problem, and its two tables."""
    n, *numbers = map(int, (folder / f"{name}.dat").read_text().split())
    flow, distance = np.reshape(numbers, (2, n, n))
    p = pq.permutation("p", n)
    return pq.Problem(minimize=(flow * pq.array(distance)[p][:, p]).sum()), flow, distance


def assignment_rows(folder):
    for name, optimum in QAPLIB.items():
        problem, flow, distance = qaplib_instance(folder, name)
        result = contest(problem, textbook.assignment_costs(flow, distance))
        yield [name, *contest_cells([result], [optimum])]


def section():
    yield """
## Tours

Variables / terms of the `compact` tour QUBO, and of the usual one, which has a bit for each city
and position and a fixed start. `listing` has the variables of the usual one.
"""
    kinds = [
        f"{graph}, {whose}"
        for graph in ("complete", "degree 5")
        for whose in ("`compact`", "usual")
    ]
    yield table(["n", *kinds], size_rows())
    trials = len(textbook.SHARES) * len(textbook.WINDOWS)
    yield f"""
Length above the shortest tour and time taken, the worst of the instances, for random cities in a
square and a limit of {LIMIT} s. The rival is Ocean's annealer on the usual QUBO. It first tries
{trials} settings of weight and temperatures on each instance, at no charge. Then the best of them
runs on both cores for as long as `sa` took. The last column proves the shortest tour with SciPy's
integer programming.
"""
    pq.optimize(tour_problem(np.ones((4, 4)), 4), solver="walk")  # compiles the kernel
    header = ["`auto`", "`sa`", "usual QUBO, tuned"]
    yield table(["cities", "instances", *header, "proof"], tour_rows())
    if folder := os.environ.get("QAPLIB"):
        yield "The same for Nugent's layouts, from QAPLIB (Burkard, Karisch and Rendl)."
        yield table(["instance", *header], assignment_rows(Path(folder)))
    else:
        yield "Set `QAPLIB` to a folder with nug12.dat and nug20.dat to measure those too."
