"""Completing Latin squares. This module uses the public interface alone."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import permqubo as pq

Grid = Sequence[Sequence[str | None]]


class LatinSquare:
    """Each row is a permutation of the symbols, and the rows are discordant."""

    def __init__(self, grid: Grid, symbols: Sequence[str]) -> None:
        self._grid, self._symbols = grid, symbols
        rows = [pq.permutation(f"row{i + 1}", len(grid)) for i in range(len(grid))]
        self._pins = {
            (i, j): rows[i][j] == symbols.index(symbol)
            for i, cells in enumerate(grid)
            for j, symbol in enumerate(cells)
            if symbol is not None
        }
        self.problem = pq.Problem(pq.discordant(*rows), self._pins.values())

    def sample(self, k: int, **options: Any) -> tuple[list[list[list[str]]], pq.Samples]:
        """Completions in the grid's own symbols, with the samples that they come from."""
        self.check_repeats()
        try:
            samples = pq.sample(self.problem, k, **options)
        except pq.NoSolution as error:
            cells = [cell for cell, pin in self._pins.items() if repr(pin) in error.clash]
            raise self._clash("these cells leave no way to fill the rest", cells) from None
        return [
            [[self._symbols[j] for j in row] for row in each.values()] for each in samples
        ], samples

    def check_repeats(self) -> None:
        for (i, j), (k, m) in combinations(self._pins, 2):
            if (i == k or j == m) and self._grid[i][j] == self._grid[k][m]:
                line = "row" if i == k else "column"
                raise self._clash(f"a {line} has a symbol twice", [(i, j), (k, m)])

    def _clash(self, cause: str, cells: list[tuple[int, int]]) -> pq.NoSolution:
        named = tuple(f"{self._grid[i][j]!r} at row {i + 1}, column {j + 1}" for i, j in cells)
        return pq.NoSolution(f"no completion, because {cause}: {'; '.join(named)}", named)
