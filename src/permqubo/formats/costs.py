"""Cost files: square tables, lists of edges, and TSPLIB."""

import re
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from permqubo.errors import BadInput, shorten, unknown
from permqubo.formats.tables import Row, Table, as_number, as_whole
from permqubo.formats.text import StrPath, file_name
from permqubo.formats.tsplib import looks_like_tsplib, read_tsplib
from permqubo.model.costs import Floats, check_table_size

LAYOUTS = ("auto", "table", "edges", "arcs", "tsplib")
"""Edges go both ways, and arcs one way."""

_MISSING = {"", "-", ".", "_", "x", "none"}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf(inity)?|∞)", re.IGNORECASE)
_EDGE_SUFFIXES = {".edges": "edges", ".edgelist": "edges", ".arcs": "arcs"}
_SOURCE = {"from", "source", "src", "u", "i", "node1", "tail", "origin", "start"}
_TARGET = {"to", "target", "dst", "v", "j", "node2", "head", "destination", "end"}
_WEIGHT = {"weight", "cost", "distance", "length"}


@dataclass(frozen=True, eq=False)
class CostFile:
    table: Floats
    """NaN where an entry is missing."""
    is_graph: bool
    """Whether it is about tours, unless the user says otherwise."""
    weighted: bool = True
    labels: list[str] | None = None
    """The file's own names for the points."""


def read_costs(text: str, path: StrPath, layout: str = "auto", base: int = 0) -> CostFile:
    if layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    name = file_name(path)
    if layout == "tsplib" or (layout == "auto" and looks_like_tsplib(text)):
        distances, weighted = read_tsplib(text, name)
        return CostFile(distances, True, weighted)
    table = Table.of(text, name)
    rows = _below_title(table.filled())
    if not rows:
        raise BadInput(f"{name} holds no costs")
    if layout == "auto":
        layout = _EDGE_SUFFIXES.get(Path(path).suffix.lower()) or _layout(rows, table, base)
    return _square(rows, table) if layout == "table" else _graph(rows, table, layout, base)


def _below_title(rows: list[Row]) -> list[Row]:
    """A title has words, and is one cell or not as wide as the rows below."""
    while len(rows) > 1 and _has_words(rows[0].cells) and not _edge_columns(rows[0]):
        width, usual = len(rows[0].cells), len(rows[-1].cells)
        is_header = width in (usual - 1, usual) and sum(map(bool, rows[0].cells)) > 1
        if is_header and (usual > 3 or width == usual or _has_words(rows[-1].cells)):
            break
        rows = rows[1:]
    return rows


def _has_words(cells: list[str]) -> bool:
    return any(not _is_cost(cell) for cell in cells)


def _is_cost(cell: str) -> bool:
    looks_numeric = re.fullmatch(r"[+-]?\d[\d,.' ]*", cell) or _NOT_FINITE.fullmatch(cell)
    return bool(looks_numeric) or cell.lower() in _MISSING or as_number(cell) is not None


def _edge_columns(header: Row) -> list[int] | None:
    """Where a header puts the two nodes and any cost."""
    cells = [re.sub(r"[\s_]", "", cell.lower()) for cell in header.cells]
    source, target, weight = (
        [place for place, cell in enumerate(cells) if cell in names][:1]
        for names in (_SOURCE, _TARGET, _WEIGHT)
    )
    if not source or not target or (len(cells) > 3 and not weight):
        return None
    return source + target + (weight or sorted({*range(len(cells))} - {*source, *target}))


def _layout(rows: list[Row], table: Table, base: int) -> str:
    width = max(len(row.cells) for row in rows)
    if _edge_columns(rows[0]):
        return "edges"
    if width > 3 or width == 1 or not rows[0].cells[0]:
        return "table"
    body = rows[_has_words(rows[0].cells) and not _has_words(rows[-1].cells) :]
    if len(body) != width or any(_has_words(row.cells) for row in body):
        return "edges"
    ends = [[as_whole(cell) for cell in row.cells[:2]] for row in body]
    triangle = set(map(frozenset, combinations(range(base, base + 3), 2)))
    if set(map(frozenset, ends)) == triangle:
        raise BadInput(f"{table.name} could be a table or three edges: say which with --layout")
    return "table"


def _square(rows: list[Row], table: Table) -> CostFile:
    first, labels = rows[0].cells, None
    labelled_rows = len(rows) > 1 and all(_has_words(row.cells[:1]) for row in rows[1:])
    # Beside a corner with no number, 1 2 3 across and down are labels. Other numbers may be costs.
    runs = ([str(i + base) for i in range(len(rows) - 1)] for base in (0, 1))
    counted = as_number(first[0]) is None and len(rows) > 1 and first[1:] in runs
    counted &= first[1:] == [row.cells[0] for row in rows[1:]]
    if counted and not any("".join(row.cells[i : i + 1]) for i, row in enumerate(rows)):
        raise BadInput(
            f"{table.name}: line {rows[0].line} could be a header or costs; put 0 in the corner"
        )
    words = sum(not _is_cost(cell) for cell in first[labelled_rows:])
    if 2 * words >= len(first) - labelled_rows or counted or (labelled_rows and not first[0]):
        rows = rows[1:]
        labels = first[-len(rows) :] if _has_words(first) else None
    if labelled_rows or counted:
        names = [row.cells[0] for row in rows]
        if labels and labels != names and sorted(labels) == sorted(names):
            rows = [rows[names.index(label)] for label in labels]
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    if not (n := len(rows)):
        raise BadInput(f"{table.name} holds no costs")
    check_table_size(n)
    costs = np.full((n, n), np.nan)
    for index, row in enumerate(rows):
        if len(row.cells) != n:
            cause = f"it has {len(row.cells)} costs, but the table has {n} rows and must be square"
            raise table.fault(row, cause)
        costs[index] = [_cost(cell, row, table) for cell in row.cells]
    return CostFile(costs, False, labels=labels if labels and len(set(labels)) == n else None)


def _cost(cell: str, row: Row, table: Table) -> float:
    if cell.lower() in _MISSING:
        return np.nan
    if _NOT_FINITE.fullmatch(cell):
        raise table.fault(row, f"a cost of {cell} is not finite; to forbid an entry, write -")
    return table.number(cell, row)


def _graph(rows: list[Row], table: Table, layout: str, base: int) -> CostFile:
    first, last = rows[0].cells, rows[-1].cells
    if columns := _edge_columns(rows[0]):
        rows = [
            Row(line, [cells[i] for i in columns] if len(cells) == len(first) else [])
            for line, cells in rows[1:]
        ]
    elif _has_words(first[2:]) or (_has_words(first) and not _has_words(last)):
        rows = rows[1:]
    if not rows:
        raise BadInput(f"{table.name} holds no edges")
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width or width not in (2, 3) or not all(row.cells):
            raise table.fault(row, "each edge needs two nodes, and all or none need a cost")
    index_of, labels = _nodes([cell for row in rows for cell in row.cells[:2]], table, base)
    costs = np.full((1 + max(index_of.values()),) * 2, np.nan)
    for row in rows:
        u, v = (index_of[cell] for cell in row.cells[:2])
        cost = _cost(row.cells[2], row, table) if width == 3 else 0
        if not np.isnan(costs[u, v]) and costs[u, v] != cost:
            hint = "; if direction matters, use --layout arcs" * (layout == "edges")
            raise table.fault(row, f"this edge had the cost {costs[u, v]:g} before{hint}")
        costs[u, v] = cost
        if layout == "edges":
            costs[v, u] = cost
    return CostFile(costs, True, width == 3, labels)


def _nodes(cells: list[str], table: Table, base: int) -> tuple[dict[str, int], list[str] | None]:
    """Numbers stand for themselves. Names, in any letter case, are numbered as they appear."""
    numbers = {
        cell: number for cell in dict.fromkeys(cells) if (number := as_whole(cell)) is not None
    }
    if len(numbers) < len(set(cells)):
        spellings = {cell.casefold(): cell for cell in reversed(cells)}
        places = {key: place for place, key in enumerate(dict.fromkeys(map(str.casefold, cells)))}
        check_table_size(len(places))
        return {cell: places[cell.casefold()] for cell in cells}, [spellings[key] for key in places]
    least = min(numbers.values())
    if least != base:
        hint = f": use --base {least}" if least in (0, 1) else ""
        raise BadInput(
            f"the nodes of {table.name} count from {shorten(str(least))}, not from {base}{hint}"
        )
    check_table_size(max(numbers.values()) + 1 - base)
    return {cell: number - base for cell, number in numbers.items()}, None
