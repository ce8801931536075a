"""One run of CaDiCaL on a circuit's clauses.

Left to itself, CaDiCaL changes its last solution as little as it can, so its solutions are near
copies. To scatter them, it is asked to keep random guesses at some of the outputs. A guess that
it refutes is dropped, and so are more and more if it struggles. That is not uniform, but it moves.

Before it lists all solutions, it probes how many there are. A probe settles the outputs one by one,
by a coin wherever both values lead to a solution. One over the chance of all its tosses is on
average the number of solutions, so it is seldom far above that.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import accumulate
from math import inf, log2

import numpy as np
from numpy.random import Generator

from permqubo.circuit import clauses
from permqubo.circuit.wires import substitute
from permqubo.errors import NoSolution
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import wire_values
from permqubo.qubo.source import Source
from permqubo.solvers.batches import FullList
from permqubo.solvers.budget import Effort, TooMuchWork

WORK_PER_SECOND = 3_000_000
"""A cautious guess at CaDiCaL's speed, in propagations."""
WORK_PER_CALL = 500
MAX_SOLUTION_BITS = 1 << 28

_WORK_PER_SLICE = 300_000
_LEAST_CONFLICTS, _MOST_CONFLICTS = 20, 5_000
_GUESSES_PER_ENTRY = 3
_CONFLICTS_PER_GUESS = 100
_PROBES, _AGREEING_PROBES, _PROBE_MARGIN = 6, 3, 12
"""Three of six probes overestimate by that factor with a chance of less than 1 in 64."""
_PACED_SOLUTIONS = 32
_PROBE_SHARE = 0.25
_CONFLICTS_PER_PROBE = 1_000
_LEAST_CHANCE = 1 / 8
"""The coin is as biased as the outputs are, up to this."""


def find_one(source: Source, effort: Effort) -> Values:
    with closing(Search(source)) as search:
        search.run(1, effort)
        return search.full_list().values


def find_all(source: Source, effort: Effort, by_evaluation: bool = False) -> FullList:
    with closing(Search(source, by_evaluation)) as search:
        search.exhaust(effort)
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
        self._thread.submit(int).result()  # `close` would not wait for a thread that is starting
        self._found: list[Flags] = []
        self._conflicts = _CONFLICTS_PER_GUESS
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
            before = effort.spent
            outcome = self._solve([], self._conflicts, effort)
            if outcome is None:
                fitting = self._conflicts * _WORK_PER_SLICE // (effort.spent - before + 1)
                self._conflicts = int(np.clip(fitting, _LEAST_CONFLICTS, _MOST_CONFLICTS))
            elif outcome:
                self._record()
            self.exhausted = outcome is False
        if self.exhausted and not self._found:
            raise NoSolution

    def exhaust(self, effort: Effort) -> None:
        """Find all the rest. Gives up early if they are clearly too many for the effort."""
        self.run(len(self._found) + 1, effort)
        work_per_solution = self._pace(effort)
        left = effort.limit - effort.spent
        if not self.exhausted and len(self._shown) and 0 < left < inf:
            listable = len(self._found) + left / work_per_solution
            bits, limit = log2(_PROBE_MARGIN * listable), effort.spent + _PROBE_SHARE * left
            generator = np.random.default_rng(0)
            probes = (self._probe(bits, generator, limit, effort) for _ in range(_PROBES))
            if any(agreeing == _AGREEING_PROBES for agreeing in accumulate(map(int, probes))):
                raise TooMuchWork("a probe shows too many solutions to list in the time limit")
        self.run(inf, effort)

    def _pace(self, effort: Effort) -> float:
        """The work for each of a few more solutions. Later ones are seldom quicker to find."""
        before = effort.spent
        self.run(len(self._found) + _PACED_SOLUTIONS, effort)
        return max(WORK_PER_CALL + self._decoder.size, (effort.spent - before) / _PACED_SOLUTIONS)

    def _probe(self, bits: float, generator: Generator, limit: float, effort: Effort) -> bool:
        """Whether its tosses come to a chance of 2^-bits before the work reaches `limit`."""
        settled: list[int] = []
        known = self._found[-1]  # a solution that agrees with all that is settled
        chance_of_true = float(np.clip(known.mean(), _LEAST_CHANCE, 1 - _LEAST_CHANCE))
        for place in generator.permutation(len(self._shown)).tolist():
            if bits <= 0 or effort.spent > limit:
                break
            variable, value = int(self._shown[place]), known[place]
            other = -variable if value else variable
            if self._solve([*settled, other], _CONFLICTS_PER_PROBE, effort):
                if (generator.random() < chance_of_true) != value:
                    known = self._model()
                bits += log2(chance_of_true if known[place] else 1 - chance_of_true)
            settled.append(variable if known[place] else -variable)
        return bits <= 0

    def scatter(self, count: int, generator: Generator, allowance: float, effort: Effort) -> None:
        """Find `count` more, or all. Each may take about `allowance` of work for its guesses."""
        entries = sum(len(each.wires) for each in self._decoder.registers.values())
        most = size = min(len(self._shown), _GUESSES_PER_ENTRY * entries)
        for wanted in range(len(self._found) + 1, len(self._found) + count + 1):
            if self.exhausted:
                return
            guesses = generator.choice(self._shown, size, replace=False)
            guesses *= generator.choice([-1, 1], size).astype(guesses.dtype)
            limit = effort.spent + allowance
            self._follow(guesses.tolist(), limit, effort)
            size = size * 3 // 4 if effort.spent > limit else min(most, size + size // 4 + 1)
            self.run(wanted, effort)

    def _follow(self, guesses: list[int], limit: float, effort: Effort) -> None:
        """Look for a solution that keeps as many guesses as it easily can."""
        while guesses:
            outcome = self._solve(guesses, _CONFLICTS_PER_GUESS, effort)
            if outcome:
                self._record()
                return
            if outcome is False:
                refuted = set(self._solver.get_core() or guesses)
                guesses.remove(next(each for each in reversed(guesses) if each in refuted))
            if effort.spent > limit:
                del guesses[len(guesses) // 2 :]
            elif outcome is None:
                del guesses[len(guesses) * 7 // 8 :]

    def _solve(self, guesses: list[int], conflicts: int, effort: Effort) -> bool | None:
        """CaDiCaL cannot be interrupted, so it runs in slices. None if this one did not decide."""
        if len(self._found) * len(self._shown) > MAX_SOLUTION_BITS:
            raise TooMuchWork("there are too many solutions to list")
        effort.spend(0, f"CaDiCaL has found {len(self._found):,}")
        solver = self._solver
        before = solver.accum_stats()["propagations"]
        solver.conf_budget(conflicts)
        outcome: bool | None = self._thread.submit(solver.solve_limited, guesses).result()
        effort.spent += solver.accum_stats()["propagations"] - before + WORK_PER_CALL
        if outcome:
            effort.spent += self._decoder.size // 2
        return outcome

    def _model(self) -> Flags:
        """The outputs of the last solution. A variable that is in no clause may be missing."""
        model = self._solver.get_model()
        bits = np.zeros(max(self._decoder.size, len(model)), bool)
        bits[: len(model)] = np.array(model, np.int32) > 0
        return bits[self._shown - 1]

    def _record(self) -> None:
        shown = self._model()
        self._found.append(shown)
        self._solver.add_clause(np.where(shown, -self._shown, self._shown).tolist())

    def full_list(self) -> FullList:
        """What has been found, in that order. It is all there is once the search is exhausted."""
        found = np.array(self._found, bool).reshape(len(self._found), len(self._shown))
        numbers = np.zeros(self._decoder.size + 1, np.int32)
        numbers[self._shown] = 1 + np.arange(len(self._shown))
        values = {
            name: register.code.read(wire_values(found, substitute(numbers, register.wires)))
            for name, register in self._decoder.registers.items()
        }
        return FullList(values, len(found))
