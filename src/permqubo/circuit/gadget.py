"""A gadget: a small gate whose evaluation, clauses and deductions follow from its declaration."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np

from permqubo.circuit.penalties import Clause, Formula, all_rows
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.wires import FALSE, Wires, join, negations, variables
from permqubo.permutations.arithmetic import Ints

MAX_INPUTS = 3


class Gate:
    """Boolean functions of up to three inputs. By itself it defines wires but costs nothing."""

    def __init__(self, meaning: Callable[..., Sequence[int]], name: str = "") -> None:
        self.name = name
        self.meaning = meaning
        self.input_count = len(inspect.signature(meaning).parameters)
        self.output_count = len(meaning(*[0] * self.input_count))
        self.defined_names = tuple(f"output {place}" for place in range(self.output_count))

    def _defined(self, inputs: list[int]) -> list[int]:
        return [int(value) for value in self.meaning(*inputs)]

    @cached_property
    def tables(self) -> tuple[int, ...]:
        """For each wire that it defines, a byte whose bit a + 2b + 4c is the value on a, b, c."""
        inputs = all_rows(MAX_INPUTS)[:, : self.input_count].tolist()
        return tuple(((1 << np.arange(8)) @ np.array(list(map(self._defined, inputs)))).tolist())


class Gadget(Gate, Formula):
    """A gate with a penalty on its inputs, then its outputs, then any auxiliary wires.

    The penalty is 0 on exactly one row for each input that `allows` accepts.
    """

    def __init__(
        self,
        meaning: Callable[..., Sequence[int]],
        penalty: Callable[..., Polynomial],
        allows: Callable[..., bool] = lambda *inputs: True,
    ) -> None:
        arity = len(inspect.signature(penalty).parameters)
        Gate.__init__(self, meaning, penalty.__name__.replace("_", " "))
        Formula.__init__(self, penalty(*Polynomial.variables(arity)), arity)
        self.allows = allows
        self.defined_names = tuple(inspect.signature(penalty).parameters)[self.input_count :]

    @cached_property
    def rows(self) -> Ints:
        """The assignments with no penalty."""
        rows = all_rows(self.arity)
        return rows.compress(self.terms.evaluate(rows) == 0, axis=0)

    def _defined(self, inputs: list[int]) -> list[int]:
        declared = self.input_count + self.output_count
        matching = self.rows[(self.rows[:, : self.input_count] == inputs).all(axis=1)]
        auxiliaries: list[int] = matching[:, declared:].sum(axis=0).tolist()
        return super()._defined(inputs) + auxiliaries

    @cached_property
    def clauses(self) -> Sequence[Clause]:
        return prime_clauses(self.rows)

    @cached_property
    def balances(self) -> list[tuple[int, ...]]:
        """Places a, b, c and d with a + b = c + d in all its rows."""
        pairs = combinations(range(self.arity), 2)
        return [
            (*left, *right)
            for left, right in combinations(pairs, 2)
            if (self.rows[:, left].sum(axis=1) == self.rows[:, right].sum(axis=1)).all()
        ]

    def implied(self, instances: Wires) -> Wires:
        """Only an instance with a constant or a repeated variable implies anything.

        Such instances are grouped by their shape, which renames each wire to the first place with
        its variable. Place 0 is the constant false. Few shapes occur, and each is solved once.
        """
        padded = join(FALSE[None], instances)
        names = variables(padded)
        first = np.tile(np.arange(self.arity + 1, dtype=np.int8), (len(padded), 1))
        for earlier, later in reversed(list(combinations(range(self.arity + 1), 2))):
            first[names[:, earlier] == names[:, later], later] = earlier
        sum_if_distinct = sum(range(self.arity + 1))
        special = np.flatnonzero(first.sum(axis=1) < sum_if_distinct)
        padded, first = padded[special], first[special]
        shapes = first ^ negations(padded ^ np.take_along_axis(padded, first, axis=1))
        codes = shapes @ (2 * self.arity + 2) ** np.arange(self.arity + 1)
        _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
        found = [super().implied(instances)]
        for kind, example in enumerate(examples):
            places = _deductions(self, tuple(shapes[example].tolist()))
            if len(places):
                pairs = padded[kinds == kind][:, variables(places)] ^ negations(places)
                found.append(pairs.reshape(-1, 2))
        return np.concatenate(found)

    def __reduce__(self) -> tuple[Callable[..., "Gadget"], tuple[str]]:
        """Pickle by name, so that circuits can travel to other processes."""
        return _declared, (self.name,)


@cache
def _deductions(gadget: Gadget, shape: tuple[int, ...]) -> Wires:
    """Pairs of places that agree on all the gadget's rows of this shape. Place 0 is false."""
    places = np.array(shape, np.int32)
    rows = np.pad(gadget.rows, [(0, 0), (1, 0)])
    rows = rows[(rows == rows[:, variables(places)] ^ (places < 0)).all(axis=1)]
    if not len(rows):  # a contradiction: false equals true
        return np.array([[0, ~0]], np.int32)
    distinct = [place for place, name in enumerate(shape) if place == name]
    pairs = [
        (earlier, later if rows[0, earlier] == rows[0, later] else ~later)
        for earlier, later in combinations(distinct, 2)
        if np.ptp(rows[:, earlier] ^ rows[:, later]) == 0
    ]
    return np.array(pairs, np.int32).reshape(-1, 2)


def prime_clauses(rows: Ints) -> list[Clause]:
    """Every shortest clause that all rows satisfy. Unit propagation on them misses nothing."""
    clauses: list[Clause] = []
    width = rows.shape[1]
    for length in range(1, width + 1):
        for places in combinations(range(width), length):
            seen = set(map(tuple, rows[:, places].tolist()))
            for values in sorted(set(product((0, 1), repeat=length)) - seen):
                unseen = zip(places, values, strict=True)
                clause = tuple(~place if is_on else place for place, is_on in unseen)
                if not any(set(shorter) <= set(clause) for shorter in clauses):
                    clauses.append(clause)
    return clauses


GADGETS: dict[str, Gadget] = {}


def _declared(name: str) -> Gadget:
    return GADGETS[name]


def gadget(
    meaning: Callable[..., Sequence[int]], allows: Callable[..., bool] = lambda *inputs: True
) -> Callable[[Callable[..., Polynomial]], Gadget]:
    """Declare a gadget: `meaning` gives its outputs, and the decorated function its penalty."""

    def declare(penalty: Callable[..., Polynomial]) -> Gadget:
        declared = Gadget(meaning, penalty, allows)
        return GADGETS.setdefault(declared.name, declared)

    return declare
