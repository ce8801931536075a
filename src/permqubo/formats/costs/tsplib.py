"""TSPLIB files: coordinates or explicit matrices, and the edges that may or must be used."""

import re
from collections.abc import Callable

import numpy as np

from permqubo.errors import BadInput, counted, shorten, unknown
from permqubo.formats.costs.coordinates import central_angles
from permqubo.formats.costs.file import CostFile
from permqubo.formats.reading import listed, report
from permqubo.formats.tables.cells import as_number, as_whole
from permqubo.language.costs import check_table_size
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints

_KEYWORD = re.compile(r'"?([a-z][a-z_0-9]*)[\s:,;="]*(.*)', re.IGNORECASE)
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "EDGE_DATA", "FIXED_EDGES", "DISPLAY_DATA")
_FIELD = re.compile(r"NAME|TYPE|COMMENT|DIMENSION|(EDGE|NODE|DISPLAY)_\w+_(TYPE|FORMAT)")
_SIGNS = re.compile(
    r'^[ \t"#*]*(DIMENSION\b[\s:,;="]*\d|(NODE_COORD|EDGE_WEIGHT)_SECTION)', re.I | re.M
)


def looks_like_tsplib(text: str) -> bool:
    return bool(_SIGNS.search(text))


def read_tsplib(text: str, name: str) -> CostFile:
    try:
        fields, sections = _parts(text)
        if (kind := fields.get("TYPE", "TSP")) not in ("TSP", "ATSP", "HCP"):
            raise BadInput(f"its TYPE is {shorten(kind)}; only TSP, ATSP and HCP are read")
        n = as_whole(fields.get("DIMENSION", ""))
        if n is None or n < 2:
            raise BadInput("it needs a DIMENSION of 2 or more")
        check_table_size(n)
        weighted = "EDGE_DATA" not in sections or "EDGE_WEIGHT_TYPE" in fields
        table = _distances(fields, sections, n) if weighted else np.zeros((n, n))
        if "EDGE_DATA" in sections:
            present = np.zeros((n, n), bool)
            is_adjacency = fields.get("EDGE_DATA_FORMAT") == "ADJ_LIST"
            present[*_edges(sections, "EDGE_DATA", n, is_adjacency).T] = True
            table[~(present if kind == "ATSP" else present | present.T)] = np.nan
        fixed = [(tail, head) for tail, head in _edges(sections, "FIXED_EDGES", n).tolist()]
    except BadInput as error:
        raise BadInput(f"{name}: {error}") from None
    np.fill_diagonal(table, np.nan)
    facts = [f"TSPLIB {kind} on {n:,} nodes", fields.get("EDGE_WEIGHT_TYPE", "")]
    link, is_present = "arc" if kind == "ATSP" else "edge", ~np.isnan(table)
    if "EDGE_DATA" in sections:
        facts.append(counted(int(is_present.sum()) // (1 if kind == "ATSP" else 2), link))
    if fixed:
        facts.append(counted(len(fixed), f"fixed {link}"))
    skipped = listed([field for field in fields if not _FIELD.fullmatch(field)])
    report(name, [", ".join(filter(None, facts)), skipped and f"skipped {skipped}"])
    if kind != "ATSP":
        return CostFile(table, True, weighted, first=1, fixed_edges=tuple(fixed))
    for tail, head in fixed:
        table[tail, np.arange(n) != head] = np.nan
    return CostFile(table, True, weighted, first=1)


def _parts(text: str) -> tuple[dict[str, str], dict[str, list[float]]]:
    """No number is passed over: one that no known section claims is refused."""
    fields: dict[str, str] = {}
    sections: dict[str, list[float]] = {}
    section, last = None, ""
    for number, line in enumerate(text.split("\n"), start=1):
        keyword = _KEYWORD.fullmatch(line.strip().upper())
        word, rest = (keyword[1], keyword[2].rstrip(' \t,;"')) if keyword else ("", "")
        if word == "EOF":
            break
        if word.removesuffix("_SECTION") in _SECTIONS:
            section, line = sections.setdefault(word.removesuffix("_SECTION"), []), rest
        elif word.endswith("_SECTION"):
            raise BadInput(f"line {number}: {shorten(word)} is not supported")
        elif word and (section is None or ":" in line):
            fields[word], section, last = "".join(rest.split()[:1]), None, word
        elif section is None and last not in ("", "COMMENT") and re.match(r'\s*"?-?\d', line):
            raise BadInput(
                f"line {number}: these numbers follow {shorten(last)}, which is no known section"
            )
        if section is not None and not line.lstrip().startswith("#"):
            section += _numbers(line, number)
    return fields, sections


def _numbers(line: str, number: int) -> list[float]:
    words = re.findall(r'[^\s;"]+', line)
    if len(words) == 1 or any(word.endswith(",") for word in words):
        words = re.findall(r'[^\s,;"]+', line)
    values = [as_number(word) for word in words]
    if None in values:
        raise BadInput(f"line {number}: '{shorten(words[values.index(None)], 40)}' is not a number")
    return [value for value in values if value is not None]


def _distances(fields: dict[str, str], sections: dict[str, list[float]], n: int) -> Floats:
    kind = fields.get("EDGE_WEIGHT_TYPE", "")
    if kind == "EXPLICIT":
        return _explicit(fields.get("EDGE_WEIGHT_FORMAT", ""), sections.get("EDGE_WEIGHT", []), n)
    if kind == "SPECIAL":
        raise BadInput("its distances are SPECIAL, which the format leaves undefined")
    if kind not in _METRICS:
        raise unknown("EDGE_WEIGHT_TYPE", kind, [*_METRICS, "EXPLICIT"])
    numbers = sections.get("NODE_COORD", [])
    width = 4 if kind.endswith("3D") or kind.startswith("XRAY") else 3
    _check_count("NODE_COORD_SECTION", len(numbers), width * n)
    nodes = np.array(numbers).reshape(n, width)
    nodes = nodes[np.argsort(nodes[:, 0])]
    if (np.diff(nodes[:, 0]) != 1).any():
        raise BadInput(f"the nodes must be numbered 1 to {n}, each once")
    return _METRICS[kind](nodes[:, 1:].T)


def _explicit(layout: str, numbers: list[float], n: int) -> Floats:
    if layout == "FULL_MATRIX":
        _check_count("EDGE_WEIGHT_SECTION", len(numbers), n * n)
        return np.array(numbers).reshape(n, n)
    if not (match := re.fullmatch(r"(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout)):
        raise BadInput(
            f"'{shorten(layout)}' is no EDGE_WEIGHT_FORMAT, such as FULL_MATRIX or UPPER_ROW"
        )
    # One triangle by columns is the other by rows.
    is_upper, gap = (match[1] == "UPPER") == (match[3] == "ROW"), int(not match[2])
    rows, columns = np.triu_indices(n, gap) if is_upper else np.tril_indices(n, -gap)
    _check_count("EDGE_WEIGHT_SECTION", len(numbers), len(rows))
    table = np.zeros((n, n))
    table[rows, columns] = table[columns, rows] = numbers
    return table


def _edges(sections: dict[str, list[float]], kind: str, n: int, is_adjacency: bool = False) -> Ints:
    """A row for each. A list ends with -1, and one of neighbours starts with their node."""
    numbers = sections.get(kind, [])
    if any(number != -1 and number not in range(1, n + 1) for number in set(numbers)):
        raise BadInput(f"{kind}_SECTION has a node that is not one of 1 to {n}")
    edges = []
    for run in np.split(np.array(numbers, int), np.flatnonzero(np.array(numbers) == -1)):
        nodes = run[run > 0] - 1
        if is_adjacency:
            nodes = np.column_stack(np.broadcast_arrays(nodes[:1], nodes[1:]))
        _check_count(f"{kind}_SECTION", nodes.size, nodes.size + nodes.size % 2)
        edges.append(nodes.reshape(-1, 2))
    return np.concatenate(edges)


def _check_count(section: str, found: int, expected: int) -> None:
    if found != expected:
        raise BadInput(f"{section} has {found:,} numbers, and should have {expected:,}")


# Each metric takes a row of coordinates for each axis.


def _gaps(axes: Floats) -> Floats:
    return np.asarray(np.abs(axes[:, :, None] - axes[:, None, :]))


def _nearest(distances: Floats) -> Floats:
    return np.floor(distances + 0.5)


def _squared(axes: Floats) -> Floats:
    return np.asarray((_gaps(axes) ** 2).sum(axis=0))


def _crystallographic(axes: Floats, speeds: tuple[float, float, float]) -> Floats:
    """The time of the slowest of three motors, in hundredths. The first goes all the way round."""
    gaps = _gaps(axes)
    gaps[0] = np.minimum(gaps[0], np.abs(gaps[0] - 360))
    return _nearest(100 * (gaps / np.reshape(speeds, (3, 1, 1))).max(axis=0))


def _geographic(axes: Floats) -> Floats:
    """Coordinates are degrees.minutes. The format fixes its own π and radius."""
    north, east = 3.141592 * (np.trunc(axes) + 5 * (axes - np.trunc(axes)) / 3) / 180
    across = np.cos(east[:, None] - east)
    apart, together = np.cos(north[:, None] - north), np.cos(north[:, None] + north)
    cosine = np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1))


_METRICS: dict[str, Callable[[Floats], Floats]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], lambda axes: _nearest(np.sqrt(_squared(axes)))),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], lambda axes: _nearest(_gaps(axes).sum(axis=0))),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], lambda axes: _nearest(_gaps(axes).max(axis=0))),
    "CEIL_2D": lambda axes: np.ceil(np.sqrt(_squared(axes))),
    "ATT": lambda axes: np.ceil(np.sqrt(_squared(axes) / 10)),
    "GEO": _geographic,
    "GEOM": lambda axes: np.floor(6_378_388 * central_angles(*np.radians(axes)) + 1),
    "XRAY1": lambda axes: _crystallographic(axes, (1, 1, 1)),
    "XRAY2": lambda axes: _crystallographic(axes, (1.25, 1.5, 1.15)),
}
