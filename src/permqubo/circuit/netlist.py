"""The record of a circuit: how each wire is computed, and what the QUBO charges for."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import prod
from typing import Any, NamedTuple

import numpy as np

from permqubo.circuit.gadget import MAX_INPUTS, Gadget, Gate
from permqubo.circuit.penalties import Penalty
from permqubo.circuit.wires import FALSE, TRUE, Code, Wires, bits_of, join, stack
from permqubo.errors import BadInput
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints


class Domain(Enum):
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
    domain: Domain = Domain.FREE
    ones: int = 0
    """How many bits of a selection are on."""
    witness: Callable[[Values], Ints] | None = None
    """For an input that the user does not see: its value, from those that the user gives."""


class Step(NamedTuple):
    """Each row of outputs is the truth tables applied to the same row of three inputs."""

    tables: tuple[int, ...]
    inputs: Wires
    outputs: Wires


class Check(NamedTuple):
    """Each row of `left` must equal that of `right`. A solver counts the rows that do not."""

    label: str
    left: Wires
    right: Wires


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
        self.steps: list[Step] = []
        self.checks: list[Check] = []
        self.penalties: dict[Penalty, list[Wires]] = {}
        self.equalities: list[Wires] = []
        self.origins: list[tuple[int, str]] = []
        """Where each run of wires starts, and what made it."""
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
        defined = self._allocate((*arguments.shape[:-1], len(gate.tables)), gate.name)
        if defined.size:
            self.steps.append(Step(gate.tables, _rows(arguments), _rows(defined)))
        if isinstance(gate, Gadget) and self._mode.penalised:
            self.penalise(gate, join(arguments[..., : len(inputs)], defined))
        return bits_of(defined)[: gate.output_count]

    def adopt(self, wires: Wires) -> Wires:
        """Declare that unpenalised wires are about to enter a penalty. Only sizes depend on it."""
        self._count(variables=wires.size)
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

    def foresee(self, terms: int) -> None:
        """Announce at least this many terms, so that a tally can stop before a long loop."""

    def schedule(self, layers: tuple[Ints, ...]) -> tuple[Ints, ...]:
        """The batches in which to build a network's gates."""
        return layers

    def _allocate(self, shape: tuple[int, ...], what: str) -> Wires:
        start, size = self.wire_count, prod(shape)
        self._count(variables=size)
        self.wire_count += size
        self.origins.append((start, f"{self._mode.label}: {what}".removeprefix(": ")))
        return np.arange(start, start + size, dtype=np.int32).reshape(shape)

    def _count(self, variables: int = 0, terms: int = 0) -> None:
        if self._mode.penalised:
            self.variable_bound += variables
            self.term_bound += terms


def _rows(wires: Wires) -> Wires:
    return wires.reshape(prod(wires.shape[:-1]), wires.shape[-1])


class Overflow(Exception):
    """A tally passed its ceiling. The argument is how many terms it had seen."""


class Tally(Netlist):
    """Counts what a netlist would hold before simplification, and keeps none of it."""

    def __init__(self, ceiling: float) -> None:
        super().__init__()
        self._ceiling = ceiling

    def apply(self, gate: Gate, *inputs: Wires) -> list[Wires]:
        shape = np.broadcast_shapes(*map(np.shape, inputs))
        pairs = gate.pair_count if isinstance(gate, Gadget) else 0
        self._count(prod(shape) * len(gate.tables), prod(shape) * pairs)
        return [np.broadcast_to(FALSE, shape)] * gate.output_count

    def penalise(self, penalty: Penalty, wires: Wires) -> None:
        self._count(terms=prod(wires.shape[:-1]) * penalty.pair_count)

    def equate(self, left: Wires, right: Wires) -> None:
        pass

    def schedule(self, layers: tuple[Ints, ...]) -> tuple[Ints, ...]:
        """All at once: a count does not depend on what flows where."""
        return (np.concatenate(layers),) if layers else ()

    def _allocate(self, shape: tuple[int, ...], what: str) -> Wires:
        self._count(variables=prod(shape))
        return np.broadcast_to(FALSE, shape)

    def _count(self, variables: int = 0, terms: int = 0) -> None:
        super()._count(variables, terms)
        self.foresee(0)

    def foresee(self, terms: int) -> None:
        if self.term_bound + terms > self._ceiling:
            raise Overflow(self.term_bound + terms)
