"""From any bits to permutations, with the reason where they are no solution."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from permqubo.circuit.netlist import Register
from permqubo.circuit.wires import FALSE, Wires, variables
from permqubo.errors import BadInput, shorten
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.samples import Samples, with_names

Judge: TypeAlias = Callable[[Values], Iterable[tuple[str, Flags]]]
"""Names each thing that can be wrong with a row of values, and flags the rows."""

MAX_READ_BITS = 2**32
NO_VARIABLE = -1

_LABEL = re.compile(r"(?:x|s|v|q|bit|var)?[_\[ ]?(\d{1,9})(?:\.0)?\]?", re.IGNORECASE)
_REMARK = re.compile(r"energy|num_occurrences|chain_break_fraction|index|Unnamed: \d+|one")
"""What dimod and pandas put beside the variables, and the constant of an LP file."""
_INTEGRALITY = 1e-5
"""How far from a whole number a solver of linear programs may leave a bit."""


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
        verdicts = self.judge(values) if len(bits) else ()
        for name, broken in verdicts:
            if broken.any():
                violations.append((name, np.broadcast_to(broken, len(bits))))
                valid &= ~broken
        names = self.judge.problem.names if isinstance(self.judge, ProblemJudge) else {}
        return with_names(Samples(values, valid, _violations=violations), names)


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
    """Reads of bits or spins, as one row of `size` flags for each.

    A SampleSet, a DataFrame, a dict and a list of dicts are read by their labels, and anything
    else by position.
    """
    rows = _in_order(rows, size)
    try:
        array = np.asarray(rows)
    except ValueError:
        raise BadInput(f"the rows differ in length; each must have {size:,} bits") from None
    if array.ndim == 1:
        array = array.reshape(0, size) if size and not array.size else array[None]
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise BadInput("expected a dimod SampleSet, a DataFrame, dicts or a 2-D array of bits")
    check_length(array.shape[1], size)
    if array.dtype.kind == "f":
        array = np.where(np.isclose(array, array.round(), 0, _INTEGRALITY), array.round(), array)
    bits = array == 1
    if not ((bits | (array == 0)).all() or (bits | (array == -1)).all()):
        raise BadInput("the values must be bits, 0 and 1, or spins, -1 and 1")
    return np.asarray(bits)


def _in_order(rows: Any, size: int) -> Any:
    if hasattr(rows, "columns"):
        return _from_frame(rows, size)
    if hasattr(rows, "record"):
        return expand(list(rows.variables), rows.record.sample, rows.record.num_occurrences, size)
    if _is_labelled(rows):
        return [_from_mapping(rows, size)]
    if isinstance(rows, Iterable) and not isinstance(rows, np.ndarray | str | bytes):
        return [_from_mapping(read, size) if _is_labelled(read) else read for read in rows]
    return rows


def _is_labelled(read: Any) -> bool:
    """A dict, one of dimod's samples, or a row of a DataFrame."""
    return hasattr(read, "items")


def _from_mapping(read: Any, size: int) -> list[Any]:
    pairs = [(label, value) for label, value in read.items() if not _is_remark(label)]
    values = np.fromiter((value for _, value in pairs), object)
    labels = variable_indices(label for label, _ in pairs)
    return list(expand(labels, values[None], 1, size)[0])


def _from_frame(frame: Any, size: int) -> Any:
    labels = list(frame.columns)
    occurrences = np.asarray(frame["num_occurrences"] if "num_occurrences" in labels else 1)
    if occurrences.ndim > 1 or occurrences.dtype.kind not in "iu" or (occurrences < 0).any():
        raise BadInput("the column num_occurrences must hold whole numbers from 0 up")
    if "sample" in labels:  # dimod's layout with a dict in each cell
        reads = bit_rows(list(frame["sample"]), size)
        return expand(list(range(size)), reads, occurrences, size)
    kept = [place for place, label in enumerate(labels) if not _is_remark(label)]
    indices = variable_indices(labels[place] for place in kept)
    if NO_VARIABLE in indices:
        stray = shorten(repr(labels[kept[indices.index(NO_VARIABLE)]]))
        raise BadInput(
            f"the column {stray} names no variable: drop it, "
            "or pass frame.to_numpy() to read the columns by position"
        )
    reads = np.asarray(frame.iloc[:, kept])
    if reads.dtype == object:  # columns of mixed or nullable types
        reads = np.array(reads.tolist())
    return expand(indices, reads, occurrences, size)


def _is_remark(label: Any) -> bool:
    return bool(_REMARK.fullmatch(str(label)))


def variable_indices(labels: Iterable[Any]) -> list[int]:
    """
    >>> variable_indices([3, "3", "x3", "q[3]", "energy"])
    [3, 3, 3, 3, -1]
    """
    matches = (_LABEL.fullmatch(str(label)) for label in labels)
    return [int(match[1]) if match else NO_VARIABLE for match in matches]


def check_length(length: int, size: int) -> None:
    if length != size:
        raise BadInput(f"a read has {length:,} values, but the QUBO has {size:,} variables")


def check_total(count: float, size: int) -> None:
    if count * max(size, 1) > MAX_READ_BITS:
        raise BadInput(f"the reads add up to more than the limit of {MAX_READ_BITS:,} bits")


def expand(labels: list[Any], reads: Any, occurrences: Any, size: int) -> Any:
    """Put labelled columns in order, and repeat each read as often as it occurred."""
    if not len(reads):
        return np.empty((0, size), bool)
    check_length(len(labels), size)
    if set(labels) != set(range(size)):
        raise BadInput(f"the variables must be labelled 0 to {size - 1}, as in the QUBO")
    check_total(np.sum(occurrences, dtype=float), size)
    return np.repeat(reads[:, np.argsort(labels).astype(int)], occurrences, axis=0)
