"""A solver's time limit, its way to be stopped, and its line of progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from threading import Event
from typing import Any, TypeAlias

from permqubo.errors import BadInput, GaveUp, shorten

Progress: TypeAlias = Callable[[str], None]

TIME_LIMIT = 60.0
_FOREVER = 1e7
"""Seconds. Even without a time limit, work that would take months is not begun."""


class OutOfTime(GaveUp):
    pass


class TooMuchWork(GaveUp):
    pass


@dataclass(frozen=True)
class Budget:
    seconds: float
    """As granted. Choices depend on this and never on the clock, so that seeds repeat."""
    deadline: float
    progress: Progress | None = None
    stopped: Event = field(default_factory=Event)
    whole: "Budget | None" = None
    """What this is a part of."""
    _pauses: list[float] = field(default_factory=list)
    """Seconds that do not count, shared with the whole. The deadline is on a clock without them."""
    _extended: Event = field(default_factory=Event)

    @classmethod
    def start(cls, seconds: Any, progress: Progress | None = None) -> "Budget":
        if seconds is None:
            seconds = math.inf
        if not isinstance(seconds, Real) or not float(seconds) > 0:
            raise BadInput(f"a time limit must be above 0 seconds, not {shorten(repr(seconds))}")
        if progress is not None and not callable(progress):
            raise BadInput(f"progress is a function of one string, not {shorten(repr(progress))}")
        return cls(float(seconds), time.monotonic() + float(seconds), progress)

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """For an attempt that must leave time for the next one."""
        seconds = min(self.seconds * share, most)
        return Budget(seconds, self._now + seconds, self.progress, self.stopped, self, self._pauses)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For work that is done once for all problems."""
        start = time.monotonic()
        yield
        self._pauses.append(time.monotonic() - start)

    @property
    def _now(self) -> float:
        return time.monotonic() - sum(self._pauses)

    def extend(self) -> None:
        """The attempt is going well, so it may run until the deadline of the whole."""
        self._extended.set()

    @property
    def is_whole(self) -> bool:
        return self._binding.whole is None

    @property
    def _binding(self) -> "Budget":
        """The budget whose deadline comes first: this one, or one that it is a part of."""
        if self.whole is None:
            return self
        outer = self.whole._binding
        return outer if self._extended.is_set() or outer.deadline <= self.deadline else self

    @property
    def remaining(self) -> float:
        return self._binding.deadline - self._now

    def check(self, doing: str = "") -> None:
        if doing and self.progress:
            self.progress(doing)
        if self.remaining <= 0 or self.stopped.is_set():
            limit = "the time limit" if self.is_whole else "its share"
            raise OutOfTime(f"{limit} of {self._binding.seconds:g} s ran out")

    def __reduce__(self) -> tuple[Callable[..., "Budget"], tuple[float, float, float]]:
        """Only the time of day means the same on another machine, and after a wait in a queue."""
        return _resume, (self._binding.seconds, self.remaining, time.time())


def _resume(seconds: float, remaining: float, sent: float) -> Budget:
    waited = max(0, time.time() - sent)
    return Budget(seconds, time.monotonic() + remaining - waited)


@dataclass
class Effort:
    """A limit on counted work. Unlike the clock, it stops at the same place on every machine."""

    limit: float
    budget: Budget
    spent: float = 0

    @classmethod
    def of(cls, seconds: float, work_per_second: float, budget: Budget) -> "Effort":
        return cls(min(seconds, _FOREVER) * work_per_second, budget)

    def foresee(self, work: float) -> None:
        if work > self.limit - self.spent:
            raise TooMuchWork("there are too many candidates to go through in the time limit")

    def spend(self, work: float, doing: str = "") -> None:
        self.foresee(work)
        self.spent += work
        self.budget.check(doing)
