"""How far apart CaDiCaL's samples are, and how the command ends jobs that are too large."""

import resource
import subprocess
import sys
import time
from itertools import combinations

import numpy as np
from common import peak_memory, seconds, table, timed

import permqubo as pq

MEMORY_CAP = 4 * 10**9
LARGE_JOBS = [
    ["sample", "-n", "10", "-k", "20000000", "--time-limit", "10"],
    ["sample", "-n", "1000000", "derangement(p)", "--time-limit", "5"],
    ["compare", "-n", "100000"],
    ["count", "-n", "12", f"discordant({', '.join('abcdefghijkl')})"],
]
OUTCOMES = {0: "answers", 2: "refuses", 3: "gives up"}


def agreement(squares):
    return np.mean([(a == b).mean() for a, b in combinations(squares, 2)])


def latin_squares(n, count):
    problem = pq.Problem(pq.discordant(*(pq.permutation(f"row{i}", n) for i in range(n))))
    for solver in ("sat", "walk"):
        taken, samples = timed(pq.sample, problem, count, solver=solver, seed=1)
        squares = np.stack(list(dict(samples).values()), axis=1)
        yield [f"`{solver}`", samples.guarantee, f"{agreement(squares):.1%}", seconds(taken)]


def run_capped(arguments):
    """The exit status, and the peak memory in megabytes."""
    process = subprocess.Popen(
        [sys.executable, "-m", "permqubo", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    )
    peak = 0
    while process.poll() is None:
        peak = max(peak, peak_memory(process.pid))
        time.sleep(0.02)
    return process.returncode, peak // 10**6


def large_jobs():
    for arguments in LARGE_JOBS:
        taken, (status, megabytes) = timed(run_capped, arguments)
        outcome = OUTCOMES.get(status, f"status {status}")
        yield [f"`{' '.join(arguments)}`", outcome, seconds(taken), f"{megabytes:,} MB"]


def section():
    # A child's peak memory starts from its parent's, so these run before anything is loaded.
    jobs = list(large_jobs())
    yield """
## Limits

Large jobs for the command, under a cap of 4 GB, with the output thrown away.
"""
    yield table(["command", "outcome", "time", "peak memory"], jobs)
    yield "100 Latin squares of order 20. Two independent uniform ones agree in 5% of their cells."
    yield table(["solver", "guarantee", "cells that agree", "time"], latin_squares(20, 100))
