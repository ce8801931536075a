"""CaDiCaL's samples have no guarantee, but they are no near copies."""

from itertools import combinations

import numpy as np
import pytest

import permqubo as pq


def latin_squares(n):
    return pq.Problem(pq.discordant(*(pq.permutation(f"row{i}", n) for i in range(n))))


def agreement(samples):
    rows = np.hstack(list(dict(samples).values()))
    return np.mean([(a == b).mean() for a, b in combinations(rows, 2)])


@pytest.fixture(autouse=True)
def no_listing(monkeypatch):
    monkeypatch.setattr("permqubo.solvers.sat.solver.BRIEF_SECONDS", 0)


def test_latin_squares_of_order_20_agree_in_under_a_tenth_of_their_cells():
    samples = pq.sample(latin_squares(20), 5, solver="sat", seed=1)
    assert samples.guarantee == "none"
    assert "may be far from uniform" in repr(samples)
    assert agreement(samples) < 0.1


@pytest.mark.parametrize("problem", [latin_squares(10), pq.parse("order(p) == 3", 18)])
def test_other_seeds_give_other_solutions(problem):
    firsts = [pq.sample(problem, solver="sat", seed=seed) for seed in range(4)]
    joined = {name: np.vstack([each[name] for each in firsts]) for name in problem.sizes}
    assert agreement(joined) < 0.25
