"""Latin squares, Sudoku and round robins, against known counts and their definitions."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import permqubo as pq

# A valid grid, by shifting its first row, with two cells in five blanked out.
SOLVED = (3 * np.arange(9)[:, None] + np.arange(9)[:, None] // 3 + np.arange(9)) % 9 + 1
PUZZLE = np.where(np.random.default_rng(0).random((9, 9)) < 0.6, SOLVED, 0)
LINE = "".join(map(str, PUZZLE.flat)).replace("0", ".")


def is_sudoku(square, height, width):
    n = len(square)
    corners = [(row, column) for row in range(0, n, height) for column in range(0, n, width)]
    boxes = [square[row : row + height, column : column + width] for row, column in corners]
    return all(sorted(each.flat) == list(range(1, n + 1)) for each in [*square, *square.T, *boxes])


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        (lambda: pq.latin_square(1), 1),
        (lambda: pq.latin_square(3), 12),
        (lambda: pq.latin_square(4), 576),
        (lambda: pq.latin_square([[1, 0, 0], [0, 2, 0], [0, 0, 0]]), 1),
        (lambda: pq.sudoku(4), 288),
        (lambda: pq.round_robin(2), 1),
        (lambda: pq.round_robin(3), 6),
        (lambda: pq.round_robin(4), 6),
        (lambda: pq.round_robin(5), 720),
    ],
)
def test_known_counts(problem, count):
    assert pq.count(problem()) == count


@pytest.mark.parametrize(
    "grid",
    [
        LINE,
        LINE.replace(".", "0"),
        PUZZLE,
        [[cell or None for cell in row] for row in PUZZLE.tolist()],
        pd.DataFrame(PUZZLE).replace(0, np.nan),
    ],
    ids=["dots", "zeros", "array", "lists", "frame"],
)
def test_a_sudoku_in_any_form(grid):
    puzzle = pq.sudoku(grid)
    (square,) = puzzle.squares(pq.sample(puzzle, solver="sat", seed=0))
    assert is_sudoku(square, 3, 3)
    assert (square == PUZZLE)[PUZZLE > 0].all()


def test_the_word_none_is_a_symbol():
    doses = pq.latin_square([["None", None], [None, None]], ["None", "High"])
    assert pq.count(doses) == 1
    assert doses.squares(pq.sample(doses)).tolist() == [[["None", "High"], ["High", "None"]]]


def test_rules_on_the_grid_are_about_its_symbols():
    numbers, letters = pq.sudoku(4), pq.latin_square(3, ["x", "y", "z"])
    cage = pq.Problem(numbers, numbers.grid[0, :2].sum() == 7)
    assert set(numbers.squares(pq.sample(cage, 20))[:, 0, :2].flat) <= {3, 4}
    samples = pq.sample(pq.Problem(letters, letters.grid[1, 2] == "x"), 5)
    assert letters.squares(samples)[:, 1, 2].tolist() == ["x"] * 5
    best = pq.optimize(pq.Problem(numbers, maximize=numbers.grid[:, 0] @ [8, 4, 2, 1]))
    assert numbers.squares(best)[:, 0].tolist() == [4, 3, 2, 1]


@pytest.mark.parametrize("teams", [6, list("ABCDEFG")])
def test_every_two_teams_meet_once(teams):
    league = pq.round_robin(teams)
    everyone = list(range(teams)) if isinstance(teams, int) else teams
    seats = everyone + [None] * (len(everyone) % 2)
    for schedule in league.fixtures(pq.sample(league, 2, solver="sat", seed=0)):
        assert len(schedule) == len(seats) - 1
        assert all({team for pair in each for team in pair} == set(seats) for each in schedule)
        assert {pair for each in schedule for pair in each} == set(combinations(seats, 2))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: pq.latin_square(0), "at least 1"),
        (lambda: pq.latin_square(10**9), "over the limit"),
        (lambda: pq.latin_square([[1, 2], [2]]), "n rows of n cells"),
        (lambda: pq.latin_square([["a", None], [None, None]], ["x", "y"]), "among them"),
        (lambda: pq.sudoku(7), "cannot be divided"),
        (lambda: pq.sudoku(6, boxes=(3, 3)), "does not hold"),
        (lambda: pq.sudoku(9, boxes=3), "a height and a width"),
        (lambda: pq.round_robin(1), "two teams"),
        (lambda: pq.round_robin(["a", "a"]), "more than once"),
        (lambda: pq.round_robin(10**5), "over the limit"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(pq.Error, match=message):
        mistake()


def test_the_command_completes_a_sudoku_on_one_line(command):
    for outcome in (command("latin", LINE), command("latin", "-", stdin=LINE)):
        square = np.loadtxt(outcome.out.splitlines(), int, delimiter=",")
        assert is_sudoku(square, 3, 3)
        assert (square == PUZZLE)[PUZZLE > 0].all()


def test_the_command_draws_empty_squares(command):
    out = command("latin", "-n", 6, "--boxes", "2x3", "-k", 2, "--solver", "sat", "--json").out
    assert [is_sudoku(each, 2, 3) for each in np.array(json.loads(out)["squares"], int)] == [
        True
    ] * 2
    status, _, err = command("latin", "-n", 3, "--guarantee", "exact", "-o", "square.xlsx")
    assert (status, "guarantee exact" in err) == (0, True)
    assert pd.read_excel("square.xlsx", header=None, engine="openpyxl").sum().tolist() == [6, 6, 6]


def test_a_box_with_a_symbol_twice(command):
    grid = "1....1.........."
    status, _, err = command("latin", grid)
    assert status == 1
    assert "a box has a symbol twice: '1' at row 1, column 1; '1' at row 2, column 2" in err
    assert command("latin", grid, "--boxes", "none", "--count").out == "48\n"
