"""The walk beside other samplers, complete solvers and SciPy, and beside the circuit solver."""

import os
from contextlib import suppress
from functools import partial
from math import inf
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
import rivals
import scipy
from common import seconds, table, timed
from tours import qaplib_instance, shortest_tour, tour_problem

import permqubo as pq
from permqubo.solvers.budget import Budget
from permqubo.solvers.protocol import Job
from permqubo.solvers.registry import SOLVERS

RIVAL_SECONDS = 6
FIRST_SECONDS = 4
LAYOUT_SECONDS = 30
QAPLIB_OPTIMA = {
    "chr12a": 9552,
    "nug12": 578,
    "els19": 17212548,
    "nug20": 2570,
    "tai25b": 344355646,
    "bur26a": 5426670,
    "kra30a": 88900,
}
FIXED, FORBIDDEN = [(0, 0, 1), (3, 2, 5), (18, 4, 9)], [(4, 1, 4), (2, 0, 3), (0, 6, 7)]
"""Fixtures: a round and two teams."""
TEAMS = np.arange(200) // 20
GRAPH = nx.random_regular_graph(3, 1_000, seed=1)


def round_robin():
    league = pq.round_robin(20)
    fixed = [league.rounds[day][a] == b for day, a, b in FIXED]
    return pq.Problem(league, fixed, [league.rounds[day][a] != b for day, a, b in FORBIDDEN])


def gift_exchange():
    p = pq.permutation("p", len(TEAMS))
    return pq.Problem(pq.array(TEAMS)[p] != TEAMS, pq.derangement(p * p))


def queens(n):
    return pq.parse([f"all_different(p[:] {sign} range({n}))" for sign in "+-"], n)


def hamiltonian_cycle():
    p, nodes = pq.permutation("p", len(GRAPH)), np.arange(len(GRAPH))
    return pq.Problem(pq.cycles(p) == 1, pq.array(nx.to_numpy_array(GRAPH, nodes, bool))[nodes, p])


# Draws. They have an axis for the samples, one for the permutations and one for the positions.


def intercalates(squares):
    first, second = np.triu_indices(squares.shape[1], 1)
    quotients = np.take_along_axis(np.argsort(squares[:, second]), squares[:, first], axis=2)
    is_swapped = np.take_along_axis(quotients, quotients, axis=2) == np.arange(squares.shape[1])
    return is_swapped.sum(axis=(1, 2)) // 2


def fixed_points(draws):
    return (draws == np.arange(draws.shape[2])).sum(axis=(1, 2))


def percent_in_common(draws):
    return 100 * (draws[1:] == draws[:-1]).mean(axis=(1, 2))


def mean_fixed_points(n):
    """Of involutions. Their numbers obey a(n) = a(n − 1) + (n − 1) a(n − 2)."""
    ratio = 1
    for m in range(2, n + 1):
        ratio = 1 + (m - 1) / ratio
    return n / ratio


def fixtures_in_common(allowed):
    """In percent, if each fixture is as evenly spread over its rounds as the rules let it be."""
    chances = allowed.astype(float)
    for day, a, b in FORBIDDEN:
        chances[day, [a, b], [b, a]] = 0
    for day, a, b in FIXED:
        chances[day, [a, b]] = chances[day, :, [a, b]] = chances[:, [a, b], [b, a]] = 0
        chances[day, [a, b], [b, a]] = 1
    for axis in [0, 1, 2] * 50:
        chances /= np.maximum(chances.sum(axis, keepdims=True), 1e-9)
    return 100 * (chances**2).sum(axis=2).mean()


def described(taken, draws, count, statistic):
    speed = seconds(taken) if len(draws) == count else f"{len(draws)} in {seconds(taken)}"
    if len(draws) < 3:
        return speed
    values = statistic(draws)
    return f"{speed}; {values.mean():.4g} ± {scipy.stats.sem(values):.2g}"


def walked(problem, count):
    taken, samples = timed(pq.sample, problem, count, solver="walk", seed=1)
    return taken, np.stack([samples[name] for name in problem.sizes], axis=1), samples.guarantee


def draw_row(name, count, problem, bits, statistic, expected):
    taken, draws, guarantee = walked(problem, count)
    cells = [described(taken, draws, count, statistic), guarantee]
    for sampler in (rivals.cmsgen, rivals.cadical, rivals.cp_sat):
        cells.append(
            described(*rivals.sample(sampler, bits, count, RIVAL_SECONDS), count, statistic)
        )
    return [f"{count} {name}", f"{statistic.__name__.replace('_', ' ')}: {expected:.4g}", *cells]


def draw_rows():
    for n, count in ((20, 100), (30, 20), (50, 10)):
        models = pq.latin_square(n), rivals.latin_bits(n)
        yield draw_row(f"Latin squares of order {n}", count, *models, intercalates, n * (n - 1) / 4)
    models = round_robin(), rivals.robin_bits(20, FIXED, FORBIDDEN)
    by_chance = fixtures_in_common(models[1].entries > 0)
    yield draw_row(
        "round robins of 20 teams, 6 rules on fixtures", 100, *models, percent_in_common, by_chance
    )
    models = gift_exchange(), rivals.gift_bits(TEAMS)
    yield draw_row(
        "gift exchanges among 10 teams of 20", 100, *models, percent_in_common, 100 / 180
    )
    models = pq.parse("involution(p)", 256), rivals.involution_bits(256)
    yield draw_row("involutions of 256", 500, *models, fixed_points, mean_fixed_points(256))


def lone_rows():
    for name, count, problem in [
        ("1,000 queens", 10, queens(1_000)),
        (
            "8-bit S-box, no fixed point, differential uniformity ≤ 8",
            5,
            pq.parse(["derangement(p)", "differential_uniformity(p) <= 8"], 256),
        ),
        ("8-bit S-box, nonlinearity ≥ 100", 1, pq.parse("nonlinearity(p) >= 100", 256)),
        ("Hamiltonian cycle of a cubic graph on 1,000 nodes", 1, hamiltonian_cycle()),
    ]:
        cells = [time_to_solution(by_finding("walk", 30), problem, seeds=1), "gave up", ""]
        with suppress(pq.GaveUp):
            taken, _, guarantee = walked(problem, count)
            cells[1:] = seconds(taken), guarantee
        yield [name, count, *cells]


# A first solution


def by_finding(solver, limit=FIRST_SECONDS):
    def find(problem, seed):
        job = Job(problem, np.random.SeedSequence(seed), max_terms=10**7)
        assert problem.holds(SOLVERS[solver].find(job, Budget.start(limit))).all()

    return find


def by_sampling(solver):
    return lambda problem, seed: pq.sample(
        problem, solver=solver, seed=seed, guarantee="asymptotic", time_limit=FIRST_SECONDS
    )


def by_cp_sat(state, problem, seed):
    model = rivals.Permutations(max(problem.sizes.values()))
    state(model)
    if not model.first_solution(FIRST_SECONDS, seed):
        raise pq.GaveUp


def time_to_solution(solve, problem, seeds=3):
    times = []
    for seed in range(seeds):
        try:
            times.append(timed(solve, problem, seed)[0])
        except pq.SizeLimit:
            return "too large"
        except pq.GaveUp:
            times.append(inf)
        if times.count(inf) > seeds // 2:
            return "none"
    return seconds(median(times))


def first_rows():
    order_3, order_6 = ([f"order(p) == {each}", "derangement(p)"] for each in (3, 6))
    pair = ["commute(p, q)", "discordant(p, q)"]
    for name, problem, state in [
        ("involution, n = 8", pq.parse("involution(p)", 8), rivals.involution),
        ("involution, n = 64", pq.parse("involution(p)", 64), rivals.involution),
        (
            "odd derangement, n = 16",
            pq.parse(["odd(p)", "derangement(p)"], 16),
            rivals.odd_derangement,
        ),
        ("order-3 derangement, n = 6", pq.parse(order_3, 6), rivals.order_3_derangement),
        ("order-3 derangement, n = 48", pq.parse(order_3, 48), rivals.order_3_derangement),
        ("order-6 derangement, n = 32", pq.parse(order_6, 32), rivals.order_6_derangement),
        ("discordant commuting pair, n = 12", pq.parse(pair, 12), rivals.commuting_pair),
        ("Latin square, n = 10", pq.latin_square(10), rivals.latin_square),
        ("queens, n = 100", queens(100), rivals.queens),
        (
            "Hamiltonian cycle, n = 1,000",
            hamiltonian_cycle(),
            partial(rivals.hamiltonian_cycle, graph=GRAPH),
        ),
    ]:
        solvers = [
            by_finding("walk"),
            by_finding("sat"),
            partial(by_cp_sat, state),
            by_sampling("walk"),
        ]
        cells = [time_to_solution(solve, problem) for solve in solvers]
        yield [name, *cells, time_to_solution(by_sampling("circuit"), problem, seeds=1)]


# Objectives


def layout_rows(folder):
    for name, optimum in QAPLIB_OPTIMA.items():
        problem, flow, distance = qaplib_instance(folder, name)
        taken, best = timed(pq.optimize, problem, seed=1, time_limit=LAYOUT_SECONDS)
        costs = best.cost, rivals.scipy_layout(flow, distance, taken)
        yield [name, seconds(taken), *(f"+{cost / optimum - 1:.2%}" for cost in costs)]


def tour_rows():
    for n in (20, 50, 100):
        places = np.random.default_rng(n).uniform(0, 1_000, (n, 2))
        distances = np.rint(scipy.spatial.distance.cdist(places, places))
        cells, least = [n], shortest_tour(distances)
        for solver in ("walk", "circuit"):
            problem = tour_problem(distances, n)
            taken, best = timed(pq.optimize, problem, solver=solver, seed=1, time_limit=10)
            cells.append(f"+{best.cost / least - 1:.1%} in {seconds(taken)}")
        yield cells


def section():
    for solver in ("walk", "circuit", "sat"):  # imports and compilation
        pq.sample(pq.parse([], 3), solver=solver)
    yield f"""
## Solvers

Time and bias of the samplers, each on {rivals.CORES} cores. A cell has the time, then the mean of a
statistic with its standard error. The second column has what uniform draws give; for intercalates
and entries in common with the previous draw that is an approximation. The rivals get the usual
model with a bit for each entry, built at no charge, and stop after {RIVAL_SECONDS} s. CaDiCaL and
CP-SAT start afresh for each draw, with the variables shuffled. Neither is meant as a sampler.
"""
    header = ["draws", "uniform", "`walk`", "guarantee", "CMSGen", "CaDiCaL", "CP-SAT"]
    yield table(header, draw_rows())
    yield """
Larger jobs for `walk`. A first solution takes no test of mixing, and has no guarantee.
"""
    yield table(["problem", "draws", "first solution", "all draws", "guarantee"], lone_rows())
    yield f"""
Time from the problem to any one solution, building included: the median of three seeds, or "none"
within {FIRST_SECONDS} s. CaDiCaL gets permqubo's circuit and has one thread. CP-SAT gets its own
constraints on integers and every core. The last two columns are what `sample` takes, which also
reaches and checks equilibrium; `circuit` ran once.
"""
    header = ["problem", "`walk`", "CaDiCaL", "CP-SAT", "`walk`, mixed", "`circuit`, mixed"]
    yield table(header, first_rows())
    yield "Length above the shortest tour of random cities, with a limit of 10 s."
    yield table(["cities", "`walk`", "`circuit`"], tour_rows())
    if folder := os.environ.get("QAPLIB"):
        yield f"""
Cost above the optimum on QAPLIB (Burkard, Karisch and Rendl). `optimize` ends by itself or after
{LAYOUT_SECONDS} s. SciPy's `quadratic_assignment` is restarted on every core for as long, with and
without a polish by 2-opt.
"""
        yield table(["instance", "time", "`optimize`", "SciPy"], layout_rows(Path(folder)))
    else:
        yield f"Set `QAPLIB` to a folder with {', '.join(QAPLIB_OPTIMA)} to measure layouts too."
