"""The record of a circuit: how each wire is computed, and what the QUBO charges for."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import prod
from typing import Any, NamedTuple, NoReturn

import numpy as np

from permqubo.circuit.gadget import MAX_INPUTS, Gadget, Gate
from permqubo.circuit.penalties import Penalty
from permqubo.circuit.wires import FALSE, TRUE, Code, Wires, bits_of, join, stack
from permqubo.errors import BadInput
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints

MAX_LAID_OUT = 1 << 26
"""The most wires in one array, 256 MB, that a dry run allocates in order to count."""

_BATCH_GATES = 1 << 16


class InputDomain(Enum):
    """What an input ranges over, which tells a solver how to move it."""

    FREE = auto()
    PERMUTATION = auto()
    LISTING = auto()
    """A permutation that lists points in the order of a tour."""
    SELECTION = auto()
    """Bits of which a fixed number are on."""


@dataclass(frozen=True)
class Register:
    """Numbers spelled on wires: one for each index of all axes but the last."""

    wires: Wires
    code: Code = Code.BINARY


@dataclass(frozen=True)
class Input(Register):
    domain: InputDomain = InputDomain.FREE
    ones: int = 0
    """How many bits of a selection are on."""
    witness: Callable[[Values], Ints] | None = None
    """For an input that the user does not see: its value, from those that the user gives."""


class GateBatch(NamedTuple):
    """Each row of outputs is the truth tables applied to the same row of three inputs."""

    tables: tuple[int, ...]
    inputs: Wires
    outputs: Wires


class Check(NamedTuple):
    """Each row of `left` must equal that of `right`. A solver counts the rows that do not."""

    label: str
    left: Wires
    right: Wires


class Origin(NamedTuple):
    """Wires that were made together."""

    label: str
    kind: str
    wires: Wires | range
    parts: tuple[str, ...] = ("",)
    """The names of each instance's wires, which follow each other."""


@dataclass(frozen=True)
class _Mode:
    label: str = ""
    penalised: bool = True
    checked: bool = True


class Netlist:
    """Two views of one circuit, which agree on its solutions.

    `steps` and `checks` compute every wire from the inputs and tell whether they are a solution.
    `penalties` and `equalities` become the QUBO. Most gates go into both.
    """

    def __init__(self) -> None:
        self.wire_count = 1  # variable 0 is the constant false
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, Register] = {}
        self.steps: list[GateBatch] = []
        self.checks: list[Check] = []
        self.penalties: dict[Penalty, list[Wires]] = {}
        self.equalities: list[Wires] = []
        self.origins: list[Origin] = []
        """Where two name one wire, the later holds."""
        self.multiplicity: int | None = 1
        self.variable_bound = 0
        self.term_bound = 0
        self._mode = _Mode()

    def snapshot(self) -> "Netlist":
        """A copy that later additions do not reach."""
        frozen = copy(self)
        vars(frozen).update({name: copy(part) for name, part in vars(self).items()})
        frozen.penalties = {penalty: list(wires) for penalty, wires in self.penalties.items()}
        return frozen

    @property
    def label(self) -> str:
        return self._mode.label

    def labelled(self, label: str) -> AbstractContextManager[None]:
        """Name what is built inside, for origins and for broken checks."""
        return self._within(label=label)

    def unpenalised(self) -> AbstractContextManager[None]:
        """Build what evaluation needs and the QUBO does not."""
        return self._within(penalised=False)

    def unchecked(self) -> AbstractContextManager[None]:
        """Require in the QUBO what evaluation may take for granted, or checks another way."""
        return self._within(checked=False)

    @contextmanager
    def _within(self, **changes: Any) -> Iterator[None]:
        outer, self._mode = self._mode, replace(self._mode, **changes)
        try:
            yield
        finally:
            self._mode = outer

    def add_input(self, name: str, shape: tuple[int, ...], **details: Any) -> Wires:
        if name in self.inputs:
            raise BadInput(f"the circuit already has an input named {name}")
        with self.labelled(name):
            self.inputs[name] = Input(self._allocate(shape, "input"), **details)
        return self.inputs[name].wires

    def apply(self, gate: Gate, *inputs: Wires) -> list[Wires]:
        """One instance for each element of the broadcast inputs. Returns the outputs."""
        arguments = stack(*inputs, *[FALSE] * (MAX_INPUTS - len(inputs)))
        shape = (*arguments.shape[:-1], len(gate.tables))
        defined = self._allocate(shape, gate.name or "gate", gate.defined_names)
        if defined.size:
            self.steps.append(GateBatch(gate.tables, _rows(arguments), _rows(defined)))
        if isinstance(gate, Gadget) and self._mode.penalised:
            self.penalise(gate, join(arguments[..., : len(inputs)], defined))
        return bits_of(defined)[: gate.output_count]

    def adopt(self, wires: Wires, kind: str = "") -> Wires:
        """Declare that unpenalised wires are about to enter a penalty, for sizes and origins."""
        self._count(variables=wires.size)
        if kind:
            self.origins.append(Origin(self.label, kind, wires))
        return wires

    def penalise(self, penalty: Penalty, wires: Wires) -> None:
        """Add the penalty once for each word of `wires`."""
        if self._mode.penalised:
            self._count(terms=prod(wires.shape[:-1]) * penalty.pair_count)
            self.penalties.setdefault(penalty, []).append(_rows(wires))

    def equate(self, left: Wires, right: Wires) -> None:
        """Require equal words. Each word that differs counts once."""
        left, right = np.broadcast_arrays(left, right)
        if self._mode.penalised:
            self.equalities.append(_rows(stack(left, right)))
        if self._mode.checked and left.size:
            self.checks.append(Check(self._mode.label, _rows(left), _rows(right)))

    def require(self, bits: Wires) -> None:
        self.equate(np.asarray(bits)[..., None], TRUE)

    def add_priced_terms(self, count: int) -> bool:
        """Count terms of the objective. Returns whether they are to be kept."""
        self._count(terms=count)
        return True

    def foresee(self, terms: int) -> None:
        """Announce at least this many terms, so that a dry run can stop before a long loop."""

    def lay_out(self, *shape: int) -> None:
        """Announce an array of wires for gates to read, so that a dry run can stop before it."""

    @contextmanager
    def alike(self, count: int) -> Iterator[slice]:
        """Which of `count` rows to build, if each takes the same gates. A dry run needs one."""
        yield slice(None)

    def schedule(self, layers: tuple[Ints, ...]) -> tuple[Ints, ...]:
        """The batches in which to build a network's gates."""
        return layers

    def _allocate(self, shape: tuple[int, ...], kind: str, parts: tuple[str, ...] = ("",)) -> Wires:
        start, size = self.wire_count, prod(shape)
        self._count(variables=size)
        self.wire_count += size
        self.origins.append(Origin(self.label, kind, range(start, start + size), parts))
        return np.arange(start, start + size, dtype=np.int32).reshape(shape)

    def _count(self, variables: int = 0, terms: int = 0) -> None:
        if self._mode.penalised:
            self.variable_bound += int(variables)
            self.term_bound += int(terms)


def _rows(wires: Wires) -> Wires:
    return wires.reshape(prod(wires.shape[:-1]), wires.shape[-1])


class Overflow(Exception):
    """A dry run passed its ceiling, or met more wires than it can lay out."""

    def __init__(self, terms: int, culprit: str = "") -> None:
        super().__init__(terms, culprit)
        self.terms = terms
        """How many it had seen or foreseen."""
        self.culprit = culprit
        """The label with the most of them."""


class DryRun(Netlist):
    """Counts what a netlist would hold before simplification, and keeps none of it."""

    def __init__(self, ceiling: float, room: int = 0) -> None:
        """It stops past `ceiling` terms. `room` raises the limit on wires in one array."""
        super().__init__()
        self._room = max(room, MAX_LAID_OUT)
        self._ceiling = ceiling
        self._repeats = 1
        self._terms_by_label: Counter[str] = Counter()

    @property
    def culprit(self) -> str:
        """The label with the most terms."""
        return max(self._terms_by_label, key=self._terms_by_label.__getitem__, default="")

    def apply(self, gate: Gate, *inputs: Wires) -> list[Wires]:
        shape = np.broadcast_shapes(*map(np.shape, inputs))
        pairs = gate.pair_count if isinstance(gate, Gadget) else 0
        self._count(prod(shape) * len(gate.tables), prod(shape) * pairs)
        return [np.broadcast_to(FALSE, shape)] * gate.output_count

    def adopt(self, wires: Wires, kind: str = "") -> Wires:
        return super().adopt(wires)

    def penalise(self, penalty: Penalty, wires: Wires) -> None:
        self._count(terms=prod(wires.shape[:-1]) * penalty.pair_count)

    def equate(self, left: Wires, right: Wires) -> None:
        pass

    def add_priced_terms(self, count: int) -> bool:
        self._count(terms=count)
        return False

    def foresee(self, terms: int) -> None:
        if self.term_bound + terms > self._ceiling:
            self._give_up(terms)

    def lay_out(self, *shape: int) -> None:
        if (wires := prod(map(int, shape))) > self._room:
            self._give_up(wires)

    def _give_up(self, terms: int) -> NoReturn:
        self._terms_by_label[self.label] += terms
        raise Overflow(self.term_bound + terms, self.culprit)

    @contextmanager
    def alike(self, count: int) -> Iterator[slice]:
        self._repeats *= count
        yield slice(1)
        self._repeats //= count

    def schedule(self, layers: tuple[Ints, ...]) -> tuple[Ints, ...]:
        """In a few large batches: a count does not depend on what flows where."""
        if not layers:
            return ()
        gates = np.concatenate(layers)
        return tuple(np.array_split(gates, -(-len(gates) // _BATCH_GATES)))

    def _allocate(self, shape: tuple[int, ...], kind: str, parts: tuple[str, ...] = ("",)) -> Wires:
        self._count(variables=prod(shape))
        return np.broadcast_to(FALSE, shape)

    def _count(self, variables: int = 0, terms: int = 0) -> None:
        if self._mode.penalised:
            super()._count(variables * self._repeats, terms * self._repeats)
            self._terms_by_label[self.label] += terms * self._repeats
            self.foresee(0)
