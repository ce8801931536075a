"""Lists of edges, arcs or pairs: two ends in each row, and perhaps a cost."""

import re
from collections import Counter
from itertools import chain, combinations

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, counted, shorten
from permqubo.formats.costs.file import CostFile
from permqubo.formats.costs.graphs import are_points, is_closed
from permqubo.formats.reading import listed
from permqubo.formats.tables.cells import Content, as_label, folded
from permqubo.formats.tables.looks import counts_up
from permqubo.formats.tables.remarks import check_remarks
from permqubo.formats.tables.table import Table
from permqubo.formats.tables.totals import without_total_rows
from permqubo.language.costs import check_table_size

_ROLES = (
    {"from", "source", "src", "u", "i", "node1", "tail", "origin", "start"},
    {"to", "target", "dst", "v", "j", "node2", "head", "destination", "end"},
    {"weight", "cost", "distance", "length"},
)
"""A header may say which column is which. No file needs to."""
_SEARCHED_COLUMNS = 6
_SHAPE = "each row needs two ends, and all or none need a cost"


def read_links(table: Table, layout: str, base: int) -> CostFile:
    table = arranged(table)
    is_weighted = table.width == 3
    _check_header_is_not_repeated(table)
    for row in np.flatnonzero((table.cells == "").any(axis=1))[:1]:
        raise table.fault(row, _SHAPE)
    prices = np.zeros(table.height)
    if is_weighted:
        prices = table.columns([2]).strict_numbers(missing_allowed=True).ravel()
    if layout == "pairs":
        (tails, rows), (heads, columns) = (_numbered(table.column(place)) for place in (0, 1))
        shape = (len(rows), len(columns))
        content = f"{counted(table.height, 'allowed pair')} of {shape[0]:,} × {shape[1]:,}"
        costs = _filled(table, shape, tails, heads, prices, "")
        table.report(content)
        return CostFile(costs, False, is_weighted, rows, columns)
    ends, names = _nodes(table, base)
    n, (tails, heads) = int(ends.max()) + 1, ends.T
    content = f"{counted(table.height, layout[:-1])} on {counted(n, 'node')}"
    if layout == "arcs":
        costs = _filled(table, (n, n), tails, heads, prices, "")
    else:
        hint = "; if direction matters, say --layout arcs, or --layout pairs for two lists"
        costs = _filled(table, (n, n), ends.min(axis=1), ends.max(axis=1), prices, hint)
        costs = np.fmax(costs, costs.T)
    table.report(content, "each goes both ways" * (layout == "edges"))
    return CostFile(costs, True, is_weighted, names, names)


def arranged(table: Table) -> Table:
    """The two ends, and then any cost."""
    if table.width < 2:
        raise table.fault(0, _SHAPE)
    whole, kept = table, declared_columns(table)
    table = without_total_rows(table.with_header() if kept else table.with_header_if_apart())
    if not kept:
        kept = named_ends(table) or _numbered_ends(table)
        _check_no_third_end(table, kept)
    is_open = table.reading.header is None and not whole.header
    if is_open and _is_first_row_doubtful(table, kept[:2]):
        raise whole.header_doubt()
    kept += _cost_column(table, kept) if len(kept) == 2 else []
    return table.keeping(kept)


def _is_first_row_doubtful(table: Table, ends: list[int]) -> bool:
    """Whether what was taken for the header could be an edge, or the first edge a header."""
    pairs = list(zip(*(map(folded, table.column(place)) for place in ends), strict=True))
    if table.header:
        headings = tuple(folded(table.header[place]) for place in ends)
        return set(headings) <= set(chain(*pairs))
    if not table.word_columns:  # many programs first write the numbers of nodes and of edges
        nodes = np.unique(table.numbers[1:, :2])
        return bool(table.numbers[0].tolist() == [len(nodes), table.height - 1])
    degrees = Counter(chain(*set(pairs)))
    apart = {pair for pair in pairs if all(degrees[end] == 1 for end in pair)}
    return apart == {pairs[0]} and len(degrees) > 2


def _check_header_is_not_repeated(table: Table) -> None:
    """As it is where files were joined. Its words are then in no other row."""
    if table.header:
        is_heading = np.isin(table.cells[:, :2], table.header[:2])
        rows = np.flatnonzero(is_heading.any(axis=1))
        if len(rows) and (table.cells[rows] == table.header).all():
            raise table.fault(rows[0], "it repeats the header; delete it")


def _check_no_third_end(table: Table, ends: list[int]) -> None:
    """In lists of neighbours, a column that would be skipped as remarks holds edges."""
    nodes = {folded(cell) for place in ends for cell in table.column(place)}
    for place in set(table.word_columns) - set(ends):
        words = {folded(cell.rstrip(":")) for cell in table.column(place) if cell}
        if words and words <= nodes:
            raise BadInput(
                f"{table.name}: {table.column_name(place)} names nodes too; give each edge a row "
                "of its own, or head the two ends from and to"
            )


def _cost_column(table: Table, ends: list[int]) -> list[int]:
    check_remarks(table, [place for place in table.word_columns if place not in ends])
    is_used = (table.contents != Content.EMPTY).any(axis=0)
    is_used[0] &= not counts_up(table.numbers[:, 0])
    places = [place for place in table.number_columns if is_used[place] and place not in ends]
    if len(places) > 1:
        raise BadInput(
            f"{table.name}: any of {listed([table.column_name(place) for place in places])} "
            "could be the cost; keep one, or head the columns from, to and cost"
        )
    return places


def _numbered_ends(table: Table) -> list[int]:
    """The first two columns, unless the first numbers the rows."""
    numbers = table.numbers
    has_ids = len(table.number_columns) > 2 and counts_up(numbers[:, 0])
    if has_ids and is_closed(numbers[:, 1:3]) and not is_closed(numbers[:, :2]):
        return [1, 2]
    return [0, 1]


def _nodes(table: Table, base: int) -> tuple[NDArray[np.intp], tuple[str, ...] | None]:
    """Numbers from 0 or 1 stand for themselves. Anything else is a name."""
    numbers = table.numbers[:, :2]
    if Content.WORD not in table.contents[:, :2] and Content.NUMBER in table.contents[:, :2]:
        table.columns([0, 1]).strict_numbers()
    if not are_points(numbers):
        places, names = _numbered(list(map(as_label, table.cells[:, :2].flat)))
        return places.reshape(-1, 2), names
    if (least := int(numbers.min())) != base:
        raise BadInput(
            f"the nodes of {table.name} count from {least}, not from {base}: use --base {least}, "
            "or --layout table if the numbers are all costs"
        )
    check_table_size(int(numbers.max()) + 1 - base)
    return numbers.astype(np.intp) - base, None


def _numbered(cells: list[str]) -> tuple[NDArray[np.intp], tuple[str, ...]]:
    """Names, in any letter case, are numbered as they appear."""
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        spellings.setdefault(folded(cell), cell)
    check_table_size(len(spellings))
    place_of = {key: place for place, key in enumerate(spellings)}
    return np.array([place_of[folded(cell)] for cell in cells]), tuple(spellings.values())


def _filled(
    table: Table,
    shape: tuple[int, int],
    tails: NDArray[np.intp],
    heads: NDArray[np.intp],
    prices: NDArray[np.float64],
    hint: str,
) -> NDArray[np.float64]:
    _, firsts, kinds = np.unique(tails * shape[1] + heads, return_index=True, return_inverse=True)
    earlier = prices[firsts][kinds]
    for row in np.flatnonzero((earlier != prices) & ~(np.isnan(earlier) & np.isnan(prices)))[:1]:
        before = firsts[kinds[row]]
        cost = shorten(table.cells[before, 2])
        raise table.fault(row, f"these two had the cost {cost} in line {table.lines[before]}{hint}")
    costs = np.full(shape, np.nan)
    costs[tails, heads] = prices
    return costs


# Finding the ends


def declared_columns(table: Table) -> list[int]:
    """Where a header such as from, to, cost puts those."""
    may_be_header = table.reading.header is None and Content.NUMBER not in table.contents[0]
    header = table.header or (table.cells[0] if may_be_header else [])
    cells = [re.sub(r"[\s_]", "", cell.lower()) for cell in header]
    source, target, weight = (
        [place for place, cell in enumerate(cells) if cell in names][:1] for names in _ROLES
    )
    if not source or not target:
        return []
    # In a table of costs, two tasks may be called I and J, or Start and End.
    others = set(range(table.width)) - {*source, *target}
    has_labels = 0 in others and (0 in table.word_columns or not cells[0])
    are_tasks = source[0] in table.number_columns and has_labels
    has_many_costs = len(others - set(table.word_columns)) > 1
    return source + target + weight if weight or not (are_tasks or has_many_costs) else []


def named_ends(table: Table) -> list[int]:
    """The two columns that name the ends. Empty if the words are only labels and remarks."""
    words = table.word_columns[:_SEARCHED_COLUMNS]
    if not words or table.width < 2:
        return []
    full = [place for place in words if all(table.cells[:-1, place])]
    candidates = list(combinations(full, 2))
    if words[0] < 2 and table.width <= 3:  # one end may be a number
        candidates.append((0, 1))
    names = {j: set(map(folded, table.cells[:, j])) - {"", "-"} for j in {0, 1, *words}}
    has_blanks = int(not all(table.cells[[0, -1], :2].flat))  # a corner, or beside the totals
    has_one_cost = len(table.number_columns) < 2
    for tails, heads in candidates:
        shared = len(names[tails] & names[heads])
        if shared > 1 or (shared and has_one_cost):
            return [tails, heads]
    for tails, heads in candidates:
        if (
            max(len(names[tails]), len(names[heads])) < table.height - has_blanks
        ):  # labels do not repeat
            return [tails, heads]
    return (full if len(full) > 1 else words)[:2] if len(words) > 1 and has_one_cost else []
