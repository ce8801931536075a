"""TSPLIB files: coordinates, explicit matrices, and the edges of Hamiltonian cycle problems."""

import re
from collections.abc import Callable

import numpy as np

from permqubo.errors import BadInput, shorten, unknown
from permqubo.formats.tables import as_number, as_whole
from permqubo.model.costs import Floats, check_table_size
from permqubo.permutations.arithmetic import Flags

_KEYWORD = re.compile(r'"?([a-z][a-z_0-9]*)[\s:,;="]*(.*?)[\s,;"]*', re.IGNORECASE)
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "EDGE_DATA", "DISPLAY_DATA")


def looks_like_tsplib(text: str) -> bool:
    return bool(re.search(r"^\W*(DIMENSION\b|(NODE_COORD|EDGE_WEIGHT)_SECTION)", text, re.I | re.M))


def read_tsplib(text: str, name: str) -> tuple[Floats, bool]:
    """The distances, with NaN where there is no edge, and whether the file has distances at all."""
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
            table[~_edges(fields, sections["EDGE_DATA"], n)] = np.nan
    except BadInput as error:
        raise BadInput(f"{name}: {error}") from None
    np.fill_diagonal(table, np.nan)
    return table, weighted


def _parts(text: str) -> tuple[dict[str, str], dict[str, list[float]]]:
    fields: dict[str, str] = {}
    sections: dict[str, list[float]] = {}
    section = None
    for number, line in enumerate(text.split("\n"), start=1):
        keyword = _KEYWORD.fullmatch(line.strip().upper())
        if keyword and keyword[1] == "EOF":
            break
        if keyword and keyword[1].endswith("_SECTION"):
            if (kind := keyword[1].removesuffix("_SECTION")) not in _SECTIONS:
                raise BadInput(f"line {number}: {shorten(keyword[1])} is not supported")
            section, line = sections.setdefault(kind, []), keyword[2]
        elif keyword and (section is None or ":" in line):
            fields[keyword[1]], section = "".join(keyword[2].split()[:1]), None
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
    if kind not in _METRICS:
        raise unknown("EDGE_WEIGHT_TYPE", kind, [*_METRICS, "EXPLICIT"])
    numbers = sections.get("NODE_COORD", [])
    _check_count("NODE_COORD_SECTION", len(numbers), 3 * n)
    nodes = np.array(numbers).reshape(n, 3)
    nodes = nodes[np.argsort(nodes[:, 0])]
    if (np.diff(nodes[:, 0]) != 1).any():
        raise BadInput(f"the nodes must be numbered 1 to {n}, each once")
    return _METRICS[kind](nodes[:, 1], nodes[:, 2])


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


def _edges(fields: dict[str, str], numbers: list[float], n: int) -> Flags:
    if any(number != -1 and number not in range(1, n + 1) for number in set(numbers)):
        raise BadInput(f"an edge has a node that is not one of 1 to {n}")
    runs = np.split(np.array(numbers, int), np.flatnonzero(np.array(numbers) == -1))
    present = np.zeros((n, n), bool)
    for nodes in (run[run > 0] - 1 for run in runs):
        if fields.get("EDGE_DATA_FORMAT") == "ADJ_LIST":
            present[nodes[:1], nodes[1:]] = True
        else:
            _check_count("EDGE_DATA_SECTION", len(nodes), len(nodes) + len(nodes) % 2)
            present[nodes[::2], nodes[1::2]] = True
    return present | present.T


def _check_count(section: str, found: int, expected: int) -> None:
    if found != expected:
        raise BadInput(f"{section} has {found:,} numbers, and should have {expected:,}")


def _straight(x: Floats, y: Floats) -> Floats:
    return np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)


def _pseudo_euclidean(x: Floats, y: Floats) -> Floats:
    return np.ceil(np.sqrt(((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) / 10))


def _geographic(latitudes: Floats, longitudes: Floats) -> Floats:
    """Coordinates are degrees.minutes. The format fixes its own π and radius."""
    north, east = (
        3.141592 * (np.trunc(each) + 5 * (each - np.trunc(each)) / 3) / 180
        for each in (latitudes, longitudes)
    )
    across = np.cos(east[:, None] - east)
    apart, together = np.cos(north[:, None] - north), np.cos(north[:, None] + north)
    cosine = np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1))


_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda x, y: np.floor(_straight(x, y) + 0.5),
    "CEIL_2D": lambda x, y: np.ceil(_straight(x, y)),
    "ATT": _pseudo_euclidean,
    "GEO": _geographic,
}
