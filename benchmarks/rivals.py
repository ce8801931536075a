"""The walk's rivals, on models as their own users would write them."""

import multiprocessing
import os
import time
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pycmsgen
import scipy
from ortools.sat.python import cp_model
from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
PAIRWISE_UP_TO = 32
START_UP_SECONDS = 15


@dataclass
class Bits:
    """`entries[row, position, point]` is a variable from 1, or 0 if that entry is forbidden."""

    entries: np.ndarray
    lines: list = field(default_factory=list)
    """Of variables, of which exactly one is on. The rows and columns of each matrix come too."""
    clauses: list = field(default_factory=list)

    def all_lines(self):
        n = self.entries.shape[1]
        lines = [*self.entries.reshape(-1, n), *self.entries.swapaxes(1, 2).reshape(-1, n)]
        distinct = {tuple(sorted(line[line > 0].tolist())) for line in (*lines, *self.lines)}
        return sorted(distinct - {()})

    def cnf(self):
        clauses, top = list(self.clauses), int(self.entries.max())
        for line in self.all_lines():
            if len(line) <= PAIRWISE_UP_TO:
                clauses += [list(line), *([-a, -b] for a, b in combinations(line, 2))]
            else:
                encoded = CardEnc.equals(list(line), top_id=top, encoding=EncType.seqcounter)
                clauses, top = clauses + encoded.clauses, encoded.nv
        return clauses, top

    def decode(self, flags):
        """From a flag for each variable from 1 on."""
        return np.concatenate([[False], flags]).astype(bool)[self.entries].argmax(axis=2)


def numbered(allowed, symmetric=False):
    kept = np.triu(allowed) if symmetric else allowed
    entries = np.where(kept, kept.cumsum().reshape(kept.shape), 0)
    return np.maximum(entries, entries.swapaxes(1, 2)) if symmetric else entries


def latin_bits(n):
    entries = numbered(np.ones((n, n, n), bool))
    return Bits(entries, list(entries.reshape(n, -1).T))


def robin_bits(n, fixed, forbidden):
    entries = numbered(np.tile(~np.eye(n, dtype=bool), (n - 1, 1, 1)), symmetric=True)
    units = [[int(entries[each])] for each in fixed] + [[-int(entries[each])] for each in forbidden]
    return Bits(entries, list(entries.reshape(n - 1, -1).T), units)


def gift_bits(teams):
    entries = numbered((teams != teams[:, None])[None])
    mutual = np.argwhere(np.triu(entries[0]))
    return Bits(entries, [], [[-int(entries[0, a, b]), -int(entries[0, b, a])] for a, b in mutual])


def involution_bits(n):
    return Bits(numbered(np.ones((1, n, n), bool), symmetric=True))


# Samplers. Each sets itself up, and returns a function that draws one solution in the given time.


def cmsgen(bits, generator):
    solver = pycmsgen.Solver(seed=int(generator.integers(2**31)))
    solver.add_clauses(bits.cnf()[0])

    def draw(seconds):
        if solver.solve(time_limit=seconds)[0]:
            return bits.decode(np.array(solver.get_model()) > 0)
        return None

    return draw


def cadical(bits, generator):
    """Afresh for each draw, with the variables shuffled. Otherwise it gives near copies."""
    clauses, top = bits.cnf()

    def draw(seconds):
        deadline, names = time.perf_counter() + seconds, generator.permutation(top) + 1
        renamed = np.concatenate([[0], names, -names[::-1]]).tolist()
        shuffled = ([renamed[each] for each in clause] for clause in clauses)
        with Cadical195(bootstrap_with=shuffled) as solver:
            while time.perf_counter() < deadline:
                solver.conf_budget(2_000)
                if solver.solve_limited():
                    return bits.decode(np.isin(names, solver.get_model()))
        return None

    return draw


def cp_sat(bits, generator):
    """With random phases, and a new seed and order of variables for each draw."""
    model = cp_model.CpModel()
    flags = [model.new_bool_var("") for _ in range(bits.entries.max())]
    for line in bits.all_lines():
        model.add_exactly_one(flags[each - 1] for each in line)
    for clause in bits.clauses:
        model.add_bool_or(flags[each - 1] if each > 0 else ~flags[-each - 1] for each in clause)

    def draw(seconds):
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.max_time_in_seconds = 1, seconds
        settings.random_seed = int(generator.integers(2**31))
        settings.permute_variable_randomly = True
        settings.initial_polarity = settings.POLARITY_RANDOM
        settings.symmetry_level = settings.linearization_level = settings.cp_model_probing_level = 0
        if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return bits.decode(np.array(solver.response_proto.solution))
        return None

    return draw


def _draw_for_a_while(sampler, bits, count, seconds, seed):
    draw, drawn = sampler(bits, np.random.default_rng(seed)), []
    start = time.perf_counter()
    while len(drawn) < count and (left := start + seconds - time.perf_counter()) > 0:
        drawn += [each for each in [draw(left)] if each is not None]
    return time.perf_counter() - start, drawn


def on_every_core(function, *arguments, seconds):
    """A process on each core, with its number as the last argument. One that hangs is left out."""
    deadline = time.perf_counter() + seconds + START_UP_SECONDS
    with multiprocessing.get_context("spawn").Pool(CORES) as pool:
        calls = [pool.apply_async(function, (*arguments, core)) for core in range(CORES)]
        for call in calls:
            call.wait(max(0, deadline - time.perf_counter()))
        return [call.get() for call in calls if call.ready()]


def sample(sampler, bits, count, seconds):
    """The time without building the model, and what was drawn in it."""
    share = -(-count // CORES)
    hauls = on_every_core(_draw_for_a_while, sampler, bits, share, seconds, seconds=seconds)
    drawn = [each for _, haul in hauls for each in haul]
    return max((taken for taken, _ in hauls), default=seconds), np.array(drawn[:count])


def _restarts(flow, distance, seconds, core):
    """Frank-Wolfe from random starts. Every other core polishes each result by exchanges."""
    generator, deadline, costs = np.random.default_rng(core), time.perf_counter() + seconds, []
    while not costs or time.perf_counter() < deadline:
        options = {"rng": generator, "P0": "randomized"}
        result = scipy.optimize.quadratic_assignment(flow, distance, options=options)
        if core % 2:
            guess = np.column_stack([np.arange(len(flow)), result.col_ind])
            options = {"rng": generator, "partial_guess": guess}
            result = scipy.optimize.quadratic_assignment(flow, distance, "2opt", options)
        costs.append(result.fun)
    return min(costs)


def scipy_layout(flow, distance, seconds):
    return min(on_every_core(_restarts, flow, distance, seconds, seconds=seconds))


class Permutations(cp_model.CpModel):
    """CP-SAT's own way: an integer for each entry."""

    def __init__(self, n):
        super().__init__()
        self.n = n

    def integers(self):
        return [self.new_int_var(0, self.n - 1, "") for _ in range(self.n)]

    def permutation(self):
        entries = self.integers()
        self.add_all_different(entries)
        return entries

    def product(self, first, second, result=None):
        result = self.integers() if result is None else result
        for index, target in zip(first, result, strict=True):
            self.add_element(index, second, target)
        return result

    def apart(self, first, second):
        for a, b in zip(first, second, strict=True):
            self.add(a != b)

    def flag(self, holds, fails):
        flag = self.new_bool_var("")
        self.add(holds).only_enforce_if(flag)
        self.add(fails).only_enforce_if(~flag)
        return flag

    def moves_a_point(self, p):
        self.add_bool_or(self.flag(a != i, a == i) for i, a in enumerate(p))

    def first_solution(self, seconds, seed):
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.random_seed = CORES, seed
        solver.parameters.max_time_in_seconds = seconds
        return solver.solve(self) in (cp_model.OPTIMAL, cp_model.FEASIBLE)


def involution(model):
    p = model.integers()
    model.add_inverse(p, p)


def odd_derangement(model):
    p = model.permutation()
    model.apart(p, range(model.n))
    model.add_bool_xor(model.flag(a > b, a < b) for a, b in combinations(p, 2))


def order_3_derangement(model):
    p, inverse = model.integers(), model.integers()
    model.add_inverse(p, inverse)
    model.product(p, p, inverse)
    model.apart(p, range(model.n))


def order_6_derangement(model):
    p = model.permutation()
    square = model.product(p, p)
    cube = model.product(square, p)
    model.add_inverse(cube, cube)
    model.moves_a_point(square)
    model.moves_a_point(cube)
    model.apart(p, range(model.n))


def commuting_pair(model):
    p, q = model.permutation(), model.permutation()
    model.product(q, p, model.product(p, q))
    model.apart(p, q)


def latin_square(model):
    for column in zip(*(model.permutation() for _ in range(model.n)), strict=True):
        model.add_all_different(column)


def queens(model):
    p = model.permutation()
    for sign in (1, -1):
        model.add_all_different(a + sign * i for i, a in enumerate(p))


def hamiltonian_cycle(model, graph):
    model.add_circuit([(a, b, model.new_bool_var("")) for a, b in graph.to_directed().edges])
