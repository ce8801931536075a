"""From the text of a file of costs to the reader of its layout."""

from dataclasses import replace
from pathlib import Path

from permqubo.errors import unknown
from permqubo.formats.costs import coordinates, layouts, links, marks, matrices, qaplib, tsplib
from permqubo.formats.costs.file import CostFile
from permqubo.formats.reading import BY_STRUCTURE, Reading, doubt
from permqubo.formats.tables.table import Table
from permqubo.formats.text import StrPath, file_name

_MEANINGS = {
    "table": "a table of costs",
    "allowed": "marks on the allowed pairs",
    "forbidden": "marks on the forbidden pairs",
    "edges": "edges that go both ways",
    "arcs": "arcs that go one way",
    "pairs": "pairs from one list to another",
    "plane": "points x, y",
    "globe": "latitudes and longitudes",
    "tsplib": "TSPLIB",
    "qaplib": "QAPLIB",
}
LAYOUTS = ("auto", *_MEANINGS)

_SUFFIXES = {".edges": "edges", ".edgelist": "edges", ".arcs": "arcs"}


def read_costs(
    text: str,
    path: StrPath,
    layout: str = "auto",
    base: int = 0,
    reading: Reading = BY_STRUCTURE,
    *,
    tour: bool | None = None,
    ignores_costs: bool = False,
) -> CostFile:
    """The last two say what the file is wanted for, which may rule out a reading."""
    if layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    name, suffix = file_name(path), Path(path).suffix.lower()
    if layout == "tsplib" or (layout == "auto" and tsplib.looks_like_tsplib(text)):
        costs = tsplib.read_tsplib(text, name)
    elif layout == "qaplib" or (layout == "auto" and qaplib.looks_like_qaplib(text, suffix)):
        costs = qaplib.read_qaplib(text, name)
    else:
        table = Table.read(text, name, reading)
        if layout == "auto":
            layout = _SUFFIXES.get(suffix) or _only_layout(table, tour, ignores_costs)
        costs = _read_table(table, layout, base)
    return replace(costs, name=name)


def _read_table(table: Table, layout: str, base: int) -> CostFile:
    match layout:
        case "table":
            return matrices.read_matrix(table)
        case "allowed" | "forbidden":
            return marks.read_marks(table, layout == "allowed")
        case "plane" | "globe":
            return coordinates.read_points(table, layout, base)
    return links.read_links(table, layout, base)


def _only_layout(table: Table, tour: bool | None, ignores_costs: bool) -> str:
    layout, *others = fitting = layouts.fitting(table, tour)
    if ignores_costs and layout == "table" and marks.is_binary(table):
        return "allowed"
    if others:
        options = {f"--layout {each}": _MEANINGS[each] for each in fitting}
        raise doubt(table.name, "it can be read in more than one way", options)
    return layout
