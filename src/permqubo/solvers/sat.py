"""The `sat` solver: the gadgets as clauses for CaDiCaL. It finds, refutes and enumerates."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit import clauses
from permqubo.circuit.netlist import Overflow
from permqubo.circuit.wires import substitute
from permqubo.encodings.registry import estimate, supporting
from permqubo.errors import GaveUp, NoSolution
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import wire_values
from permqubo.qubo.source import Source, Task, source_of
from permqubo.solvers.batches import Drawer, FullList, take
from permqubo.solvers.budget import Budget, Effort, TooMuchWork

WORK_PER_SECOND = 3_000_000
"""A cautious guess at CaDiCaL's speed, in propagations."""
BRIEF_SECONDS = 1.0
MAX_SOLUTION_BITS = 1 << 28

_WORK_PER_SOLUTION = 500
_WORK_PER_SLICE = 300_000
_ONE_HOT_ALLOWANCE = 10
_ONE_HOT_TERMS = 3_000_000


def suitable_source(task: Task, max_terms: int) -> Source:
    """Matrices propagate far better than networks, so they are worth some more clauses."""
    if isinstance(task, Problem) and "one-hot" in supporting(task):
        with suppress(Overflow):
            terms = estimate(task, "one-hot", min(max_terms, _ONE_HOT_TERMS)).terms
            if terms <= _ONE_HOT_ALLOWANCE * estimate(task, "compact", max_terms).terms:
                return source_of(task, "one-hot", max_terms)
    return source_of(task, "compact", max_terms)


def prepare(source: Source, count: int, seed: SeedSequence, budget: Budget) -> Drawer:
    """Find `count` solutions, then see whether a brief search more finds all the others."""
    with closing(Search(source)) as search:
        search.run(max(count, 1), Effort(np.inf, budget))
        with suppress(GaveUp):
            search.run(
                np.inf, Effort.of(min(BRIEF_SECONDS, budget.seconds / 4), WORK_PER_SECOND, budget)
            )
        if search.exhausted:
            return search.full_list().drawer("found by CaDiCaL")
        found = search.full_list()
    order = np.random.default_rng(seed).permutation(found.size)
    return Drawer.holding(
        take(found.values, order), f"picked from {found.size:,} that CaDiCaL found"
    )


def find(source: Source, count: float, effort: Effort, by_evaluation: bool = False) -> FullList:
    """That many solutions, or all if there are fewer."""
    with closing(Search(source, by_evaluation)) as search:
        search.run(count, effort)
        return search.full_list()


class Search:
    """Each solution that is found is ruled out, by its outputs, before the search goes on."""

    def __init__(self, source: Source, by_evaluation: bool = False) -> None:
        """`by_evaluation` takes the clauses from how wires are computed, not from penalties."""
        from pysat.solvers import Solver  # only this solver needs it

        netlist, simplified = source.netlist, source.simplified
        if clauses.has_clauses(simplified) and not by_evaluation:
            self._decoder = source.decoder(len(simplified.sources), simplified.rename)
            self._unloaded = clauses.penalty_clauses(simplified)
        else:
            self._decoder = source.decoder(netlist.wire_count - 1, np.asarray)
            self._unloaded = clauses.evaluation_clauses(netlist)
        self._shown = self._decoder.shown_variables()
        self._solver = Solver(name="cadical195")
        # On the main thread, python-sat answers Ctrl-C by jumping out of CaDiCaL, which aborts.
        self._thread = ThreadPoolExecutor(1)
        self._found: list[Flags] = []
        self._conflicts = 100
        self.exhausted = False

    def close(self) -> None:
        self._thread.shutdown()
        self._solver.delete()

    def run(self, count: float, effort: Effort) -> None:
        """Until there are `count` solutions or no more. Raises `NoSolution` if there is none."""
        for batch in self._unloaded:
            effort.spend(batch.size, "loading clauses")
            for clause in clauses.as_lists(batch):
                self._solver.add_clause(clause)
        while len(self._found) < count and not self.exhausted:
            if len(self._found) * len(self._shown) > MAX_SOLUTION_BITS:
                raise TooMuchWork("there are too many solutions to list")
            effort.spend(0, f"CaDiCaL has found {len(self._found):,}")
            effort.spent += self._advance()
        if self.exhausted and not self._found:
            raise NoSolution

    def _advance(self) -> int:
        """CaDiCaL cannot be interrupted, so it runs in slices. Returns the work done."""
        solver = self._solver
        before = solver.accum_stats()["propagations"]
        solver.conf_budget(self._conflicts)
        outcome = self._thread.submit(solver.solve_limited).result()
        work: int = solver.accum_stats()["propagations"] - before
        if outcome is None:
            self._conflicts = int(
                np.clip(self._conflicts * _WORK_PER_SLICE // (work + 1), 20, 5_000)
            )
        elif outcome:
            self._record(solver.get_model())
            work += _WORK_PER_SOLUTION + self._decoder.size // 2
        self.exhausted = outcome is False
        return work

    def _record(self, model: list[int]) -> None:
        bits = np.zeros(max(self._decoder.size, len(model)), bool)
        bits[: len(model)] = np.array(model, np.int32) > 0
        shown = bits[self._shown - 1]
        self._found.append(shown)
        self._solver.add_clause(np.where(shown, -self._shown, self._shown).tolist())

    def full_list(self) -> FullList:
        found = np.array(self._found, bool).reshape(len(self._found), len(self._shown))
        numbers = np.zeros(self._decoder.size + 1, np.int32)
        numbers[self._shown] = 1 + np.arange(len(self._shown))
        values = {
            name: register.code.read(wire_values(found, substitute(numbers, register.wires)))
            for name, register in self._decoder.registers.items()
        }
        return FullList(values, len(found))
