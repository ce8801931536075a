"""Drawing from the families and keeping what passes the tests, which is exactly uniform."""

import math
from dataclasses import dataclass

from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import concatenate, take
from permqubo.solvers.budget import Budget, Effort, TooMuchWork
from permqubo.solvers.exact.components import Component, Stage
from permqubo.solvers.exact.sieve import BATCH_ENTRIES, survivors
from permqubo.solvers.randomness import Randomness

_PILOT_HITS = 16
_FIRST_ENTRIES = 1 << 12
_PASSES_PER_SHUFFLE = 3


@dataclass(frozen=True)
class Rejection:
    component: Component

    @property
    def is_direct(self) -> bool:
        return not any(stage.own or stage.joint for stage in self.component)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Values:
        if self.is_direct or not count:
            return {
                each.name: each.family.draw(count, randomness, budget) for each in self.component
            }
        effort = Effort(math.inf, budget)
        hauls: list[Values] = []
        missing = count
        while missing > 0:
            values, hits = self._attempt(self._batch(count << len(hauls)), randomness, effort)
            hauls += [take(values, slice(missing))]
            missing -= hits
        return concatenate(hauls)

    @property
    def work_per_try(self) -> int:
        """If every test is run."""
        tests = (test for stage in self.component for test in (*stage.own, *stage.joint))
        return sum(_draw_work(stage) for stage in self.component) + sum(test.work for test in tests)

    def work_per_hit(self, wanted: int, randomness: Randomness, effort: Effort) -> float:
        """Found by trying. Gives up with one hit or none, because one may be pure luck."""
        hits = tries = 0
        try:
            while hits < min(_PILOT_HITS, 2 * wanted):
                batch = self._batch(max(tries, _FIRST_ENTRIES // self.component[0].n))
                hits += self._attempt(batch, randomness, effort)[1]
                tries += batch
        except TooMuchWork:
            if hits < 2:
                raise TooMuchWork("its trial draws hardly ever pass") from None
        return effort.spent / hits

    def _batch(self, wanted: int) -> int:
        return max(1, min(wanted, BATCH_ENTRIES // max(stage.n for stage in self.component)))

    def _attempt(self, count: int, randomness: Randomness, effort: Effort) -> tuple[Values, int]:
        """A failed joint test discards the whole row: keeping its start would bias the draw."""
        values: dict[str, Ints] = {}
        for stage in self.component:
            values |= self._candidates(stage, count, bool(values), randomness, effort)
            passed = survivors(stage.joint, values, len(values[stage.name]), effort)
            values, count = take(values, passed), len(passed)
        return values, count

    def _candidates(
        self, stage: Stage, count: int, refill: bool, randomness: Randomness, effort: Effort
    ) -> Values:
        """Members that pass their own tests. With `refill`, exactly `count` of them."""
        hauls: list[Values] = []
        missing = count
        while not hauls or (refill and missing > 0):
            batch = self._batch(count << len(hauls)) if count else 0
            effort.spend(batch * _draw_work(stage), "drawing by rejection")
            values = {stage.name: stage.family.draw(batch, randomness, effort.budget)}
            passed = survivors(stage.own, values, batch, effort)[:missing]
            hauls.append(take(values, passed))
            missing -= len(passed)
        return concatenate(hauls)


def _draw_work(stage: Stage) -> int:
    return stage.member_work + stage.n * _PASSES_PER_SHUFFLE
