"""Permutations from and to the ways that people write them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.integers import digits, whole
from permqubo.permutations.arithmetic import Ints, cycles

MAX_POINTS = 1_000_000


def point_count(n: Any) -> int:
    """A checked number of points."""
    count = whole(n, "the number of points", least=1)
    if count > MAX_POINTS:
        raise SizeLimit(f"{shorten(digits(count))} points are over the limit of {MAX_POINTS:,}")
    return count


def check_base(base: Any) -> int:
    if base not in (0, 1):
        raise BadInput(f"points count from 0 or from 1, not from {shorten(repr(base))}")
    return int(base)


def point(value: Any, n: int, base: int = 0) -> int:
    """One of `n` points that count from `base`, counted from 0."""
    number = whole(value, "a point")
    if not base <= number < n + base:
        hint = f"; {_other_base(base)}" if number == (0 if base else n) else ""
        raise BadInput(
            f"{shorten(digits(number))} is out of range: "
            f"the points are {base} to {n - 1 + base}{hint}"
        )
    return number - base


def _other_base(base: int) -> str:
    return f"to count from {1 - base}, use --base {1 - base} (base={1 - base} in parse)"


def whole_numbers(values: Any, what: str) -> list[int]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping):
        raise BadInput(f"{what} must be a list of whole numbers, not {shorten(repr(values))}")
    return [value if type(value) is int else whole(value, f"each of {what}") for value in values]


def one_line(value: Any, base: int = 0, hint: bool = True) -> tuple[int, ...]:
    """A list, a NumPy array, or a SymPy or Permuta value, checked and counted from 0."""
    if isinstance(value, Set):
        raise BadInput("a permutation must be a list, not a set, which has no order")
    entries = whole_numbers(getattr(value, "array_form", value), "a permutation's entries")
    n = point_count(len(entries))
    ordered = sorted(entries)
    if ordered == list(range(base, n + base)):
        return tuple(entry - base for entry in entries)
    if ordered == list(range(1 - base, n + 1 - base)):
        cause = f"it counts from {1 - base}" + f"; {_other_base(base)}" * hint
    elif len(set(entries)) < n:
        cause = f"{digits(Counter(entries).most_common(1)[0][0])} appears more than once"
    else:
        cause = f"{min(set(range(base, n + base)) - set(entries))} is missing"
    shown = shorten(list_text(entries), 60)
    raise BadInput(f"{shown} is not a permutation of {base} to {n - 1 + base}: {cause}")


def from_cycles(written: Sequence[Sequence[Any]], n: int, base: int = 0) -> tuple[int, ...]:
    """
    >>> from_cycles([[0, 1, 2]], 4)
    (1, 2, 0, 3)
    """
    row = list(range(n))
    seen = set()
    for cycle in written:
        points = [point(value, n, base) for value in cycle]
        for source, target in zip(points, points[1:] + points[:1], strict=True):
            if source in seen:
                raise BadInput(
                    f"{source + base} appears twice in the cycles; "
                    "put * between cycles that share a point"
                )
            seen.add(source)
            row[source] = target
    return tuple(row)


def list_text(values: Iterable[int], base: int = 0) -> str:
    return f"[{', '.join(digits(int(value) + base) for value in values)}]"


def cycle_text(row: Sequence[int] | Ints, base: int = 0) -> str:
    """
    >>> cycle_text([1, 2, 0, 3], base=1), cycle_text([0, 1])
    ('(1 2 3)', '()')
    """
    moved = (cycle for cycle in cycles(row) if len(cycle) > 1)
    return "".join(f"({' '.join(str(i + base) for i in cycle)})" for cycle in moved) or "()"
