"""Latin squares and Sudoku. Each row is a permutation of the symbols."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import isqrt
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permqubo.errors import BadInput, NoSolution, SizeLimit, shorten
from permqubo.formats.grids import MAX_ORDER, Grid, all_symbols, is_zero_a_blank, read_grid
from permqubo.integers import whole
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression
from permqubo.language.functions import all_different, array, stack
from permqubo.language.permutations import permutation
from permqubo.model.problem import Problem

Cells: TypeAlias = list[list[str | None]]
"""A square of symbols, with None for a blank."""

_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,8}")


class LatinSquare(Problem):
    """A problem that can also stand among further constraints: `Problem(square, ...)`."""

    grid: ArrayExpression
    """The symbol in each cell, as an expression."""

    def __init__(self, cells: Cells, symbols: Sequence[Any], boxes: Any = None) -> None:
        n, spelled = len(cells), [str(symbol) for symbol in symbols]
        columns = [str(column + 1) for column in range(n)]
        points = [n] if list(symbols) == list(range(n)) else [columns, spelled]
        rows = [permutation(f"row{row + 1}", *points) for row in range(n)]
        self._cells, self._symbols = cells, np.array(symbols)
        self._boxes = None if boxes is None else _box_cells(n, boxes)
        stacked = stack(rows)
        rules = [all_different(stacked, axis=0).worded("no column repeats a symbol")]
        if self._boxes is not None:
            rules.append(all_different(stacked[self._boxes]).worded("no box repeats a symbol"))
        clues = [
            (rows[row][column] == spelled.index(cell)).worded(_clue(cells, row, column))
            for (row, column), cell in np.ndenumerate(np.array(cells, object))
            if cell is not None
        ]
        super().__init__(rules, clues)
        self.grid = replace(array(symbols)[stacked], spelling=spelling.word("grid"), axes=())

    def squares(self, samples: Any) -> NDArray[Any]:
        """An n × n array of symbols for each sample; for an optimum, just one."""
        entries = np.stack([samples[name] for name in self.sizes], axis=-2)
        return np.asarray(self._symbols[entries])


def latin_square(grid: Any, symbols: Any = None, *, boxes: Any = None) -> LatinSquare:
    """The Latin squares of an order, on 0 … n−1, or the completions of a partial one.

    A partial one is text, or rows with None for a blank, or 0 where that cannot be a symbol. With
    `boxes=(height, width)`, no such box repeats a symbol either.

    >>> latin_square([["A", None], [None, None]]).constraints
    (no column repeats a symbol, 'A' at row 1, column 1)
    """
    cells = _grid_of(grid).cells
    if symbols is None and isinstance(grid, Integral):
        symbols = range(len(cells))
    if is_zero_a_blank([[cell or "" for cell in row] for row in cells]):
        cells = _without_zeros(cells)
    return LatinSquare(cells, _symbols_of(cells, symbols), boxes)


def sudoku(grid: Any = 9, symbols: Any = None, *, boxes: Any = None) -> LatinSquare:
    """Likewise on 1 … n, with the squarest boxes that fit. With no other blank, 0 is one."""
    cells, drawn_boxes = _grid_of(grid)
    if symbols is None and not any(None in row for row in cells):
        cells = _without_zeros(cells)
    if boxes is None:
        boxes = drawn_boxes or _squarest_boxes(len(cells))
    return LatinSquare(cells, _symbols_of(cells, symbols), boxes)


def blank_grid(order: Any) -> Grid:
    n = _checked_order(order)
    return Grid([[None] * n for _ in range(n)])


def _checked_order(order: Any) -> int:
    n = whole(order, "the order of a square", least=1)
    if n > MAX_ORDER:
        raise SizeLimit(f"a square of order {n:,} is over the limit of {MAX_ORDER}")
    return n


def _grid_of(grid: Any) -> Grid:
    if isinstance(grid, str):
        return read_grid(grid, "the grid")
    if isinstance(grid, Integral):
        return blank_grid(grid)
    table = np.array(grid, object)
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise BadInput(f"expected an order, text or n rows of n cells, not {shorten(repr(grid))}")
    _checked_order(len(table))
    return Grid([[_symbol(cell) for cell in row] for row in table])


def _symbol(cell: Any) -> str | None:
    if isinstance(cell, float):  # as in a DataFrame with blanks
        return None if np.isnan(cell) else f"{cell:.15g}"
    return None if cell is None or str(cell) in ("", ".", "<NA>") else str(cell)


def _without_zeros(cells: Cells) -> Cells:
    return [[None if cell == "0" else cell for cell in row] for row in cells]


def _symbols_of(cells: Cells, stated: Any) -> list[Any]:
    """Numbers, if they all are."""
    if stated is None or isinstance(stated, str):
        symbols = all_symbols(cells, stated)
    else:
        symbols = list(map(str, stated)) if isinstance(stated, Iterable) else []
        given = {cell for row in cells for cell in row if cell is not None}
        if not len(set(symbols)) == len(symbols) == len(cells) or not given <= set(symbols):
            raise BadInput(
                f"give {len(cells)} different symbols, with all of the grid's among them"
            )
    return sorted(map(int, symbols)) if all(map(_NUMBER.fullmatch, symbols)) else symbols


def _squarest_boxes(n: int) -> tuple[int, int]:
    height = max(each for each in range(1, isqrt(n) + 1) if n % each == 0)
    if height == 1 and n > 1:
        raise BadInput(f"a grid of order {n} cannot be divided into boxes: use latin_square")
    return height, n // height


def _box_cells(n: int, boxes: Any) -> tuple[NDArray[Any], ...]:
    """The row and the column of each cell of each box."""
    if not isinstance(boxes, tuple | list) or len(boxes) != 2:
        raise BadInput(
            f"boxes are a height and a width, such as (3, 3), not {shorten(repr(boxes))}"
        )
    height, width = (whole(side, "the side of a box", least=1) for side in boxes)
    if height * width != n:
        raise BadInput(f"a box of {height} × {width} does not hold the {n} symbols of the square")
    blocks = np.arange(n * n).reshape(n // height, height, n // width, width)
    return np.divmod(blocks.swapaxes(1, 2).reshape(n, n), n)


def _clue(cells: Cells, row: int, column: int) -> str:
    return f"'{cells[row][column]}' at row {row + 1}, column {column + 1}"


def check_repeats(square: LatinSquare) -> None:
    """Name two clues that clash outright, which is quicker than a solver's search for them."""
    cells, (rows, columns) = square._cells, np.indices(square.grid.shape)
    groups = {"row": (rows, columns), "column": (columns, rows), "box": square._boxes}
    for kind, group in groups.items():
        if group is None:
            continue
        for places in np.stack(group, axis=-1).tolist():
            seen: dict[str | None, str] = {}
            for row, column in places:
                symbol, clue = cells[row][column], _clue(cells, row, column)
                if symbol is not None and seen.setdefault(symbol, clue) != clue:
                    cause = f"a {kind} has a symbol twice: {seen[symbol]}; {clue}"
                    raise NoSolution(f"no solution, because {cause}", (seen[symbol], clue))
