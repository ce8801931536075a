"""Exact counts, draws and optima by the frontier, beside the model counter Ganak.

    python -m venv ganak && ganak/bin/pip install pyganak
    GANAK_PYTHON=ganak/bin/python TSPLIB=folder python benchmarks/run.py counting

Without either variable, that part is left out. GANAK_SECONDS lets Ganak run longer.
"""

import json
import os
import subprocess
import sys
from itertools import combinations, count, pairwise
from pathlib import Path

import numpy as np
from common import fastest, seconds, table, timed

import permqubo as pq

DRAWS = 1_000
AIMED_RATIO = 100
GANAK_LEAST_SECONDS = 10
GANAK_MOST_SECONDS = float(os.environ.get("GANAK_SECONDS", 25))
MOST_TOUR_POINTS = 20


def stated(n, rules):
    return pq.Problem(rules(pq.permutation("p", n), np.arange(n)))


def matrix_clauses(allowed):
    """A variable for each allowed entry, and exactly one in each row and each column."""
    variables = allowed.cumsum().reshape(allowed.shape) * allowed
    lines = [line[line > 0].tolist() for line in (*variables, *variables.T)]
    pairs = [[-a, -b] for line in lines for a, b in combinations(line, 2)]
    return variables, lines + pairs


def entries(allowed):
    problem = stated(len(allowed), lambda p, i: pq.array(allowed)[i, p])
    return problem, lambda: matrix_clauses(allowed)[1]


def band(n, reach):
    allowed = abs(np.arange(n) - np.arange(n)[:, None]) <= reach
    return stated(n, lambda p, i: abs(p[:] - i) <= reach), entries(allowed)[1]


def teams(many, size):
    team = np.arange(many * size) // size
    problem = stated(len(team), lambda p, i: pq.array(team)[p] != team)
    return problem, entries(team != team[:, None])[1]


def kinds(many, size):
    kind = np.arange(many * size) // size

    def clauses():
        variables, found = matrix_clauses(np.ones((len(kind),) * 2, bool))
        fresh = count(variables.size + 1)
        flags = [[next(fresh) for _ in range(many)] for _ in kind]
        for row, has_kind in zip(variables, flags, strict=True):
            for points, flag in zip(row.reshape(many, size).tolist(), has_kind, strict=True):
                found += [[-flag, *points], *([-point, flag] for point in points)]
        return found + [[-a, -b] for rows in pairwise(flags) for a, b in zip(*rows, strict=True)]

    return stated(len(kind), lambda p, i: (k := pq.array(kind)[p])[1:] != k[:-1]), clauses


def kings(n):
    def clauses():
        variables, found = matrix_clauses(np.ones((n, n), bool))
        for row, below in pairwise(variables.tolist()):
            found += [
                [-a, -b] for a, b in zip(row[1:] + row[:-1], below[:-1] + below[1:], strict=True)
            ]
        return found

    return stated(n, lambda p, i: abs(p[1:] - p[:-1]) != 1), clauses


def random_table(n, share):
    return entries(np.random.default_rng(0).random((n, n)) < share)[0]


def beside_ganak():
    return {
        "60 points, none moves more than 2": band(60, 2),
        "300 points, none more than 3": band(300, 3),
        "1,000 points, none more than 5": band(1_000, 5),
        "4 kinds of 10, no two of a kind in a row": kinds(4, 10),
        "4 kinds of 30": kinds(4, 30),
        "3 teams of 20, nobody within their team": teams(3, 20),
        "16 points, neighbours never differ by 1": kings(16),
    }


def others():
    queens = stated(12, lambda p, i: [pq.all_different(p[:] + i), pq.all_different(p[:] - i)])
    return {
        "shuffles within 42 blocks of 14": stated(588, lambda p, i: p[:] // 14 == i // 14),
        "100 points, alternating": stated(
            100, lambda p, i: [p[:-1:2] < p[1::2], p[1:-1:2] > p[2::2]]
        ),
        "100 points, 40 descents": pq.parse("descents(p) == 40", 100),
        "100 points, 2,000 inversions": pq.parse("inversions(p) == 2000", 100),
        "1,000 points, 5 cycles": pq.parse("cycles(p) == 5", 1_000),
        "gifts among 8 families of 4, none mutual": stated(
            32, lambda p, i: [p[:] // 4 != i // 4, pq.derangement(p * p)]
        ),
        **{
            f"22 points, a random {share:.0%} of the entries": random_table(22, share)
            for share in (0.35, 0.55, 0.75)
        },
        "10 points, avoiding 1324": pq.parse("avoids(p, [0, 2, 1, 3])", 10),
        "12 queens": queens,
        "12 points, order 6, deranged, `p[0] != 5`": pq.parse(
            ["order(p) == 6", "derangement(p)", "p[0] != 5"], 12
        ),
        "40 points, a random 50% of the entries": random_table(40, 0.5),
    }


def attempt(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except pq.GaveUp:
        return None


def measured(problem):
    """The count, its seconds, and the cells of a row."""
    taken, total = timed(attempt, pq.count, problem)
    if taken < 0.3:
        taken = fastest(attempt, pq.count, problem)
    drawing, samples = timed(attempt, pq.sample, problem, DRAWS, solver="exact", seed=1)
    shown = (
        "gives up"
        if total is None
        else f"{total:,}"
        if total < 1e13
        else f"{len(str(total))} digits"
    )
    return total, taken, [shown, seconds(taken), seconds(drawing) if samples else "gives up"]


def ganak_cells(clauses, total, ours):
    if not (python := os.environ.get("GANAK_PYTHON")):
        return ["not run", ""]
    limit = min(max(GANAK_LEAST_SECONDS, 1.05 * AIMED_RATIO * ours), GANAK_MOST_SECONDS)
    command = [python, "-I", str(Path(__file__).with_name("ganak.py"))]
    try:
        printed = subprocess.check_output(
            command, input=json.dumps(clauses()), text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return [f"over {seconds(limit)}", f"over {limit // ours:.0f}"]
    theirs, count = printed.split()[-2:]
    assert int(count, 16) == total
    return [seconds(float(theirs)), f"{float(theirs) / ours:.0f}"]


def tour_rows():
    for path in sorted(Path(os.environ["TSPLIB"]).glob("*.tsp")) if "TSPLIB" in os.environ else []:
        command = [sys.executable, "-m", "permqubo", "optimize", str(path), "--json"]
        taken, printed = timed(subprocess.check_output, command, stderr=subprocess.DEVNULL)
        best = json.loads(printed)
        yield [f"{path.stem}, by the command", f"{best['cost']:g}", best["proven"], seconds(taken)]
    p = pq.permutation("p", MOST_TOUR_POINTS)
    lengths = np.random.default_rng(0).random((p.n, p.n))
    problems = {
        "as one cycle": pq.Problem(pq.cycles(p) == 1, minimize=pq.cost(p, lengths)),
        "as a list": pq.Problem(minimize=pq.array(lengths)[p, pq.roll(p[:], -1)].sum()),
    }
    for name, problem in problems.items():
        taken, best = timed(pq.optimize, problem)
        yield [
            f"{p.n} cities, random floats, {name}",
            f"{best.cost:.4f}",
            best.proven,
            seconds(taken),
        ]


def section():
    yield f"""
## Exact counts

The time of `count`, and of {DRAWS:,} draws by `exact` with all their preparation. Ganak counts the
clauses of a permutation matrix that has a variable for each allowed entry. It is stopped at
{AIMED_RATIO} times our time, but between {GANAK_LEAST_SECONDS} and {GANAK_MOST_SECONDS:g} s.
"""
    header, rows = ["problem", "solutions", "count", "draws"], []
    for name, (problem, clauses) in beside_ganak().items():
        total, taken, cells = measured(problem)
        rows.append([name, *cells, *ganak_cells(clauses, total, taken)])
    yield table([*header, "Ganak", "÷ count"], rows)
    yield table(header, [[name, *measured(problem)[2]] for name, problem in others().items()])
    yield "Tours by `optimize`:"
    rows = [
        [name, cost, "yes" if proven else "no", taken] for name, cost, proven, taken in tour_rows()
    ]
    yield table(["tour", "length", "proven", "time"], rows)
