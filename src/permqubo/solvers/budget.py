"""A solver's time limit, its way to be stopped, and its line of progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from threading import Event
from typing import Any, TypeAlias

from permqubo.errors import BadInput, GaveUp, shorten

Progress: TypeAlias = Callable[[str], None]

TIME_LIMIT = 60.0


class OutOfTime(GaveUp):
    pass


@dataclass(frozen=True)
class Budget:
    seconds: float
    """As granted. Choices depend on this and never on the clock, so that seeds repeat."""
    deadline: float
    progress: Progress | None = None
    stopped: Event = field(default_factory=Event)

    @classmethod
    def start(cls, seconds: Any, progress: Progress | None = None) -> "Budget":
        if seconds is None:
            seconds = math.inf
        if not isinstance(seconds, Real) or not float(seconds) > 0:
            raise BadInput(f"a time limit must be above 0 seconds, not {shorten(repr(seconds))}")
        return cls(float(seconds), time.monotonic() + float(seconds), progress)

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """For an attempt that must leave time for the next one."""
        seconds = min(self.seconds * share, most)
        deadline = min(self.deadline, time.monotonic() + seconds)
        return replace(self, seconds=seconds, deadline=deadline)

    def check(self, doing: str = "") -> None:
        if doing and self.progress:
            self.progress(doing)
        if self.remaining <= 0 or self.stopped.is_set():
            raise OutOfTime(f"the time limit of {self.seconds:g} s ran out")

    def __reduce__(self) -> tuple[Callable[..., "Budget"], tuple[float, float]]:
        """Another machine has another clock."""
        return _resume, (self.seconds, self.remaining)


def _resume(seconds: float, remaining: float) -> Budget:
    return Budget(seconds, time.monotonic() + remaining)
