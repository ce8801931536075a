"""A node as the user wrote it: with its text, and with what it mentions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.model.arrays import Array
from permqubo.model.names import Names
from permqubo.model.node import Node, Values, descendants, merge_sizes
from permqubo.model.operators import Numbers
from permqubo.permutations.arithmetic import Flags

_BATCH_ELEMENTS = 1 << 22

_Node = TypeVar("_Node", bound=Node, covariant=True)


class Spelling(NamedTuple):
    texts: tuple[str, str]
    """Where points count from 0, and from 1."""
    precedence: int = 0
    """How tightly its outermost operator binds."""


@dataclass(frozen=True)
class Mentions:
    """What comes with an expression, even where simplification has taken it out of the node."""

    sizes: Mapping[str, int] = field(default_factory=dict)
    """Of the unknowns, in the order of first mention."""
    names: Mapping[str, Names] = field(default_factory=dict)
    restrictions: tuple["Statement", ...] = ()
    """What the missing entries of its cost tables forbid."""
    has_cost: bool = False

    @classmethod
    def merged(cls, parts: Iterable["Mentions"]) -> "Mentions":
        parts = list(parts)
        names: dict[str, Names] = {}
        for part in parts:
            for name, given in part.names.items():
                if names.setdefault(name, given) != given:
                    raise BadInput(f"{name} is given two different lists of names")
        return cls(
            merge_sizes(part.sizes for part in parts),
            names,
            tuple({each.key: each for part in parts for each in part.restrictions}.values()),
            any(part.has_cost for part in parts),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Written(Generic[_Node]):
    node: _Node
    spelling: Spelling
    mentions: Mentions

    @property
    def key(self) -> str:
        return self.node.key

    @property
    def sizes(self) -> dict[str, int]:
        return dict(self.mentions.sizes)

    def text(self, base: int = 0) -> str:
        """In the text syntax, with points that count from `base`. Long tables are abridged."""
        return self.spelling.texts[base]

    def brief(self, base: int = 0) -> str:
        return shorten(self.text(base))

    def worded(self, text: str) -> Self:
        """The same, under another name in messages."""
        return replace(self, spelling=Spelling((text, text)))

    def evaluate(self, values: Values) -> Numbers:
        """The value in each row. There is one row if no unknown decides it."""
        return np.concatenate([self.node.evaluate(batch) for batch in self._batches(values)])

    def holds(self, values: Values) -> Flags:
        """For each row, whether all elements are true."""
        flags = (self.node.evaluate(batch) for batch in self._batches(values))
        return np.concatenate([each.all(axis=tuple(range(1, each.ndim))) for each in flags])

    def _batches(self, values: Values) -> Iterable[Values]:
        """A few rows at a time, so that large arrays fit in memory."""
        needed = {name: np.atleast_2d(values[name]) for name in self.node.sizes}
        count = max(map(len, needed.values()), default=0)
        step = max(1, _BATCH_ELEMENTS // self._widest)
        for start in range(0, max(count, 1), step):
            yield {
                name: rows[start : start + step] if len(rows) > 1 else rows
                for name, rows in needed.items()
            }

    @cached_property
    def _widest(self) -> int:
        arrays = (each for each in descendants(self.node) if isinstance(each, Array))
        return max([1, *self.node.sizes.values(), *(each.size for each in arrays if each.sizes)])

    def __repr__(self) -> str:
        return shorten(self.text(), 200)


Statement: TypeAlias = Written[Array]
"""Truth values that must hold everywhere."""
