"""A circuit as clauses in DIMACS numbering: variable v is v, and its negation is −v."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

import numpy as np

from permqubo.circuit.gadget import prime_clauses
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.penalties import Clause, all_rows
from permqubo.circuit.simplification import Simplified
from permqubo.circuit.wires import FALSE, TRUE, Wires, join, negations, signs_of, stack, variables

_BATCH_LITERALS = 1 << 17
_EQUALITY: list[Clause] = [(0, ~1), (~0, 1)]


def has_clauses(simplified: Simplified) -> bool:
    return all(penalty.has_clauses for penalty in simplified.penalties)


def penalty_clauses(simplified: Simplified) -> Iterator[Wires]:
    """On the variables that simplification left. In batches of rows, padded with zeros."""
    if simplified.contradictory:
        yield np.zeros((1, 1), np.int32)
    for penalty, instances in simplified.penalties.items():
        yield from _instantiated(penalty.clauses, instances)


def evaluation_clauses(netlist: Netlist) -> Iterator[Wires]:
    """On all wires, from how they are computed. This works where a penalty has no clauses."""
    for step in netlist.steps:
        for table, outputs in zip(step.tables, step.outputs.T, strict=True):
            yield from _instantiated(_table_clauses(table), join(step.inputs, outputs[:, None]))
    compared = (stack(check.left, check.right).reshape(-1, 2) for check in netlist.checks)
    for pairs in (*netlist.equalities, *compared):
        yield from _instantiated(_EQUALITY, pairs)


def as_lists(batch: Wires) -> list[list[int]]:
    rows: list[list[int]] = batch.tolist()
    for row in np.flatnonzero(~batch.all(axis=1)).tolist():
        rows[row] = [literal for literal in rows[row] if literal]
    return rows


def _literals(wires: Wires) -> Wires:
    """Constants become 0."""
    return variables(wires) * signs_of(wires)


@cache
def _table_clauses(table: int) -> list[Clause]:
    return prime_clauses(np.column_stack([all_rows(3), table >> np.arange(8) & 1]))


def _instantiated(clauses: Sequence[Clause], instances: Wires) -> Iterator[Wires]:
    for length, alike in groupby(sorted(clauses, key=len), key=len):
        group = list(alike)
        places = np.array(group, np.int32).reshape(len(group), length)
        batch = max(1, _BATCH_LITERALS // max(places.size, 1))
        for start in range(0, len(instances), batch):
            wires = instances[start : start + batch, variables(places)] ^ negations(places)
            wires = join(wires, FALSE[None]) if not length else wires
            yield _literals(wires[(wires != TRUE).all(axis=-1)])
