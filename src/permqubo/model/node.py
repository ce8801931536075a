"""What all nodes share: a structural identity, their parts, and evaluation."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from hashlib import blake2b
from typing import Any, TypeAlias, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, SizeLimit
from permqubo.permutations.arithmetic import Ints

Values: TypeAlias = Mapping[str, Ints]
"""For each named permutation, an array with one candidate in each row."""

MAX_DEPTH = 100

_Class = TypeVar("_Class")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def node(cls: type[_Class]) -> type[_Class]:
    """A frozen dataclass that leaves `==` and `repr` to its base."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)


@node
class Node(ABC):
    """Two nodes are equal if they are of one class and have equal fields."""

    def __post_init__(self) -> None:
        if self.depth > MAX_DEPTH:
            raise SizeLimit(f"an expression is nested more than {MAX_DEPTH} levels deep")

    @abstractmethod
    def compute(self, *parts: NDArray[Any]) -> NDArray[Any]:
        """The node's value from those of its parts. Each has a first axis of rows, or of one."""

    def evaluate(self, values: Values) -> NDArray[Any]:
        """The value in each row. There is one row if no unknown is mentioned."""
        known: dict[str, NDArray[Any]] = {}
        for each in (*self._below, self):
            known[each.key] = each._value(values, [known[part.key] for part in each.parts])
        return known[self.key]

    def _value(self, values: Values, parts: list[NDArray[Any]]) -> NDArray[Any]:
        return self.compute(*parts)

    @cached_property
    def _below(self) -> list["Node"]:
        return descendants(*self.parts)

    @cached_property
    def arguments(self) -> tuple[Any, ...]:
        """What the node was made from."""
        return tuple(getattr(self, member.name) for member in fields(self))

    @cached_property
    def parts(self) -> tuple["Node", ...]:
        found: list[Any] = []
        for argument in self.arguments:
            found += argument if isinstance(argument, tuple) else [argument]
        return tuple(each for each in found if isinstance(each, Node))

    @cached_property
    def key(self) -> str:
        return digest((type(self).__name__, *self.arguments))

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    @cached_property
    def leaf_count(self) -> int:
        """A part that is used twice counts twice."""
        return sum(part.leaf_count for part in self.parts) or 1

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The number of points of each unknown permutation."""
        return merge_sizes(part.sizes for part in self.parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.arguments))})"


def digest(value: Any) -> str:
    """A short name for nodes, arrays, numbers, strings and tuples of them, by their content."""
    if isinstance(value, Node):
        return value.key
    if isinstance(value, np.ndarray):
        content = f"{value.dtype.str}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        content = f"({' '.join(map(digest, value))})".encode()
    elif type(value) is int:
        return hex(value)  # which, unlike str, takes any number of digits
    else:
        content = repr(value).encode()
    return blake2b(content, digest_size=16).hexdigest()


def descendants(*roots: Node) -> list[Node]:
    """The roots and all below them, each once, and each after its parts."""
    ordered: dict[Node, None] = {}

    def visit(each: Node) -> None:
        if each not in ordered:
            for part in each.parts:
                visit(part)
            ordered[each] = None

    for root in roots:
        visit(root)
    return list(ordered)


def merge_sizes(all_sizes: Iterable[Mapping[str, int]]) -> dict[str, int]:
    merged: dict[str, int] = {}
    for sizes in all_sizes:
        for name, n in sizes.items():
            if merged.setdefault(name, n) != n:
                raise BadInput(f"sizes differ: {name} has both {merged[name]} and {n} points")
    return merged
