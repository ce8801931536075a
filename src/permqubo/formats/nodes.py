"""The model's nodes as JSON, for map files.

A graph is a list in which each node names its operation and its fields, and refers to earlier
nodes by their place. The names below are part of the file format and never change.
"""

from collections.abc import Iterable
from dataclasses import fields
from enum import Enum
from typing import Any

import numpy as np

from permqubo.model import arrays, group, operations, properties
from permqubo.model.arrays import Array, Elementwise, Lookup, Take, check_size
from permqubo.model.node import Node, descendants
from permqubo.model.operators import Numbers, Operator, Reduction
from permqubo.permutations.notation import one_line, point_count

_OPERATIONS: dict[str, type[Node]] = {
    "unknown": group.Variable,
    "constant": group.Constant,
    "product": group.Product,
    "power": group.Power,
    "table": arrays.Table,
    "entries": arrays.Entries,
    "take": arrays.Take,
    "join": arrays.Join,
    "lookup": arrays.Lookup,
    "elementwise": arrays.Elementwise,
    "reduce": arrays.Reduce,
    "cumsum": arrays.Cumsum,
    "matmul": arrays.MatrixProduct,
    "all_different": arrays.AllDifferent,
    "frequencies": arrays.Frequencies,
    "equal": properties.Equal,
    "odd": properties.Odd,
    "cycles": properties.CycleCount,
    "order": properties.HasOrder,
    "cycle_type": properties.HasCycleType,
    "conjugate": properties.Conjugate,
    "contains": properties.Contains,
}
_NAMES = {kind: name for name, kind in _OPERATIONS.items()}
_TYPES = {"b": "bool", "i": "int", "f": "float"}
_DTYPES: dict[str, type] = {"bool": bool, "int": int, "float": float}
_ENUMS: dict[str, type[Enum]] = {"operator": Operator, "reduction": Reduction}
_LONGEST_BITS = 63


def can_store(root: Node) -> bool:
    """A user's own constraint is code, which no file holds."""
    return all(type(each) in _NAMES for each in descendants(root))


def stored(roots: Iterable[Node]) -> tuple[list[dict[str, Any]], dict[Node, int]]:
    """The graph, and each node's place in it."""
    places = {each: place for place, each in enumerate(descendants(*roots))}

    def field_value(value: Any) -> Any:
        if isinstance(value, Node):
            return {"node": places[value]}
        if isinstance(value, np.ndarray):
            return _stored_array(value)
        if isinstance(value, tuple):
            return [field_value(item) for item in value]
        if isinstance(value, int) and value.bit_length() > _LONGEST_BITS:
            return {"hex": hex(value)}
        return value.value if isinstance(value, Enum) else value

    graph = [
        {"operation": _NAMES[type(each)]}
        | {member.name: field_value(getattr(each, member.name)) for member in fields(each)}
        for each in places
    ]
    return graph, places


def _stored_array(values: Numbers) -> dict[str, Any]:
    """An axis along which nothing changes is stored once."""
    core = values
    for axis in range(values.ndim if values.size else 0):
        first = core.take([0], axis)
        core = first if (core == first).all() else core
    return {"type": _TYPES[values.dtype.kind], "shape": values.shape, "values": core.tolist()}


def restored(graph: list[dict[str, Any]]) -> list[Node]:
    """Raises `ValueError` or its like if the graph is damaged."""
    nodes: list[Node] = []

    def field_value(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(field_value, value))
        if not isinstance(value, dict):
            return value
        if "node" in value:
            return nodes[value["node"]]
        if "hex" in value:
            return int(value["hex"], 16)
        check_size(shape := tuple(value["shape"]))
        core: Numbers = np.array(value["values"], _DTYPES[value["type"]])
        return np.broadcast_to(operations.table(core).values, shape)

    for entry in graph:
        kind = _OPERATIONS[entry["operation"]]
        names = [member.name for member in fields(kind)]
        given = (_ENUMS.get(name, field_value)(entry[name]) for name in names)
        nodes.append(_checked(kind(*given)))
    return nodes


def _checked(node: Node) -> Node:
    """What the language ensures, and a damaged file may not."""
    match node:
        case group.Variable(_, n):
            point_count(n)
        case group.Constant(entries):
            one_line(entries)
        case Take(source, places) if not _within(places, places, source.size):
            raise ValueError("a place is out of range")
        case Elementwise(_, operands) if not _have_one_shape(operands):
            raise ValueError("operands differ in shape")
        case Lookup(table, indices):
            bounded = zip(indices, table.shape, strict=True)
            in_range = all(_within(index.low, index.high, length) for index, length in bounded)
            if not (in_range and _have_one_shape(indices)):
                raise ValueError("an index is out of range")
    return node


def _within(low: Numbers, high: Numbers, length: int) -> bool:
    return bool((low >= 0).all() and (high < length).all())


def _have_one_shape(operands: Iterable[Array]) -> bool:
    return len({operand.shape for operand in operands}) == 1
