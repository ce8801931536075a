"""From any bits to permutations, with the reason where they are no solution."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from permqubo.circuit.netlist import Register
from permqubo.circuit.wires import FALSE, Wires, variables
from permqubo.errors import BadInput
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.samples import Samples

Judge: TypeAlias = Callable[[Values], Iterable[tuple[str, Flags]]]
"""Names each thing that can be wrong with a row of values, and flags the rows."""

MAX_READ_BITS = 2**32


@dataclass(frozen=True)
class Decoder:
    """All that decoding needs. Wire v > 0 of a register is variable v − 1 of the QUBO."""

    size: int
    registers: dict[str, Register]
    judge: Judge

    def shown_variables(self) -> Wires:
        """Those that the registers hold, as wires."""
        held = (variables(register.wires).ravel() for register in self.registers.values())
        return np.unique(np.concatenate([FALSE[None], *held]))[1:]

    def read(self, bits: Flags) -> dict[str, Ints]:
        return {
            name: register.code.read(wire_values(bits, register.wires))
            for name, register in self.registers.items()
        }

    def decode(self, bits: Flags) -> Samples:
        values = self.read(bits)
        valid = np.ones(len(bits), bool)
        violations = []
        for name, broken in self.judge(values) if len(bits) else ():
            if broken.any():
                violations.append((name, np.broadcast_to(broken, len(bits))))
                valid &= ~broken
        return Samples(values, valid, _violations=violations)


@dataclass(frozen=True)
class ProblemJudge:
    problem: Problem

    def __call__(self, values: Values) -> Iterable[tuple[str, Flags]]:
        for fault, broken in self.problem.violations(values):
            if broken.any():
                yield fault if isinstance(fault, str) else fault.brief(self.problem.base), broken


def wire_values(bits: Flags, wires: Wires) -> Flags:
    names = variables(wires)
    values = np.zeros((len(bits), *wires.shape), bool)
    values[:, names > 0] = bits[:, names[names > 0] - 1]
    return values ^ (wires < 0)


def bit_rows(rows: Any, size: int) -> Flags:
    """A SampleSet, or an array of bits or spins, as one row of `size` flags for each read."""
    if hasattr(rows, "record"):
        rows = expand(list(rows.variables), rows.record.sample, rows.record.num_occurrences, size)
    try:
        array = np.asarray(rows)
    except ValueError:
        raise BadInput(f"the rows differ in length; each must have {size:,} bits") from None
    if array.ndim == 1:
        array = array.reshape(0, size) if size and not array.size else array[None]
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise BadInput("expected a dimod SampleSet or a 2-D array of bits")
    check_length(array.shape[1], size)
    bits = array == 1
    if not ((bits | (array == 0)).all() or (bits | (array == -1)).all()):
        raise BadInput("the values must be bits, 0 and 1, or spins, -1 and 1")
    return np.asarray(bits)


def check_length(length: int, size: int) -> None:
    if length != size:
        raise BadInput(f"a read has {length:,} values, but the QUBO has {size:,} variables")


def expand(labels: list[Any], reads: Any, occurrences: Any, size: int) -> Any:
    """Put labelled columns in order, and repeat each read as often as it occurred."""
    if not len(reads):
        return np.empty((0, size), bool)
    check_length(len(labels), size)
    if set(labels) != set(range(size)):
        raise BadInput(f"the variables must be labelled 0 to {size - 1}, as in the QUBO")
    if np.sum(occurrences, dtype=float) * max(size, 1) > MAX_READ_BITS:
        raise BadInput(f"the reads add up to more than the limit of {MAX_READ_BITS:,} bits")
    return np.repeat(reads[:, np.argsort(labels).astype(int)], occurrences, axis=0)
