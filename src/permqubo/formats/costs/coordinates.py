"""Points in the plane or on the globe, and the distances between them."""

import re

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, counted
from permqubo.formats.costs.file import CostFile
from permqubo.formats.tables.looks import counts_up
from permqubo.formats.tables.margins import block_of
from permqubo.formats.tables.table import Table
from permqubo.formats.tables.totals import without_total_rows
from permqubo.language.costs import check_table_size

EARTH_RADIUS_KM = 6371.0088

_UNIT = r"([\W_].*)?"
_AXES = {
    "globe": [rf"(.*[\W_])?lat(itud\w*)?{_UNIT}", rf"(.*[\W_])?(lon|lng|long(itud\w*)?){_UNIT}"],
    "plane": [rf"({axis})(coord\w*)?{_UNIT}" for axis in ("x|eastings?", "y|northings?", "z")],
}
_LONGEST_HEADING = 60
_MOST_DEGREES = (90, 360)


def read_points(table: Table, layout: str, base: int) -> CostFile:
    table = _located(table)
    if table.width != 2 and (layout, table.width) != ("plane", 3):
        raise BadInput(f"{table.name} has {counted(table.width, 'column')} of coordinates, not 2")
    if table.height < 2:
        raise BadInput(f"{table.name} has only one point, and a tour needs two")
    check_table_size(table.height)
    points = table.strict_numbers()
    if layout == "plane":
        distances = np.sqrt(sum(np.subtract.outer(each, each) ** 2 for each in points.T))
        table.report(f"{counted(table.height, 'point')}, with straight distances")
    else:
        for row, axis in np.argwhere(np.abs(points) > _MOST_DEGREES)[:1]:
            kind = ("latitude", "longitude")[axis]
            raise table.fault(row, f"{table.cells[row, axis]} is no {kind} in degrees")
        distances = EARTH_RADIUS_KM * central_angles(*np.radians(points.T))
        table.report(f"{counted(table.height, 'place')}, with distances in km on the globe")
    np.fill_diagonal(distances, np.nan)
    names = table.distinct_labels()
    if names == tuple(map(str, range(base, base + table.height))):
        names = None
    return CostFile(distances, is_graph=True, rows=names, columns=names)


def central_angles(north: NDArray[np.float64], east: NDArray[np.float64]) -> NDArray[np.float64]:
    """Between all pairs of places, in radians, by the haversine formula."""
    up, across = (np.sin(np.subtract.outer(each, each) / 2) ** 2 for each in (north, east))
    haversine = up + np.outer(np.cos(north), np.cos(north)) * across
    return np.asarray(2 * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def declared_axes(table: Table) -> tuple[str, list[int]] | None:
    """The layout and its columns, if the header has the signs x, y or lat, lon."""
    headings = {j: table.header[j][:_LONGEST_HEADING] for j in table.number_columns if table.header}
    for layout, patterns in _AXES.items():
        found = [
            [place for place, heading in headings.items() if re.fullmatch(pattern, heading, re.I)]
            for pattern in patterns
        ]
        if len(found[0]) == len(found[1]) == 1:
            return layout, [places[0] for places in found if places]
    return None


def fitting(points: NDArray[np.float64]) -> list[str]:
    return ["plane", "globe"] if (np.abs(points) <= _MOST_DEGREES).all() else ["plane"]


def _located(table: Table) -> Table:
    """The coordinates alone, in their order, with any labels."""
    if declared := declared_axes(table):
        axes, table = declared[1], without_total_rows(table)
        naming = [place for place in (*table.word_columns, 0) if place not in axes]
        if not naming or table.reading.labels is False:
            return table.keeping(axes)
        most_varied = max(naming, key=lambda place: len(set(table.column(place))))
        return table.keeping([most_varied, *axes]).with_labels(0)
    if table.word_columns or table.reading.labels is not None:
        return block_of(table)
    is_numbered = table.width > 2 and counts_up(table.numbers[:, 0])
    return table.with_labels(0) if is_numbered else table
