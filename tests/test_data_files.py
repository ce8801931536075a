"""`--data`, and names and data in problem files, against brute force."""

import json
from itertools import pairwise, permutations

import numpy as np
import pytest

import permqubo as pq
from permqubo.formats.data import read_array, read_columns
from permqubo.formats.reading import Reading

PEOPLE = ("Ivo", "Jun", "Kim Lee", "Lou")
TEAMS = (
    "Who,Team,Age (years),Note / Ivo,red,30,n/a / Jun,red,41,5 / Kim Lee,blue,25, / Lou,gold,33,7"
)


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.fixture
def write(folder):
    def written(**texts):
        for name, text in texts.items():
            (folder / name.replace("_", ".")).write_text(lines(text), "utf-8")

    return written


@pytest.mark.parametrize(
    ("text", "values", "axes"),
    [
        ("3 / 1 / 4", [3, 1, 4], (None,)),
        ("3, 1, 4", [3, 1, 4], (None,)),
        ("Dauer / 3 / 1,5 / 4", [3, 1.5, 4], (None,)),
        ("Dauer / 3,5 / 1,5 / 4", [3.5, 1.5, 4], (None,)),
        ("Dauer;3;1;4", [3, 1, 4], (None,)),
        ("int a[] = {3, 1, / 0x4};", [3, 1, 4], (None,)),
        ("job,hours / a,3 / b,1 / c,4", [3, 1, 4], (("a", "b", "c"),)),
        ("a,b,c / 3,1,4", [3, 1, 4], (("a", "b", "c"),)),
        (",0 / 0,3 / 1,1 / 2,4", [3, 1, 4], (None,)),
        ("0 1 / 1 2 / 2 0", [[0, 1], [1, 2], [2, 0]], (None, None)),
        (",u,v / a,1,2 / b,5,3", [[1, 2], [5, 3]], (("a", "b"), ("u", "v"))),
        (f"{2**60 + 1} / 1", [2**60 + 1, 1], (None,)),
        ("red / blue / red", ["red", "blue", "red"], (None,)),
        ("Farbe / red / blue / RED.", ["red", "blue", "red"], (None,)),
        ("red blue red", ["red", "blue", "red"], (None,)),
        ("a / A / b", ["a", "A", "b"], (None,)),
        ("dark red / blue / dark red", ["dark red", "blue", "dark red"], (None,)),
        ("Team 1 / Team 2 / Team 1", ["Team 1", "Team 2", "Team 1"], (None,)),
        ("who,team / a,red / b,blue / c,red", ["red", "blue", "red"], (("a", "b", "c"),)),
        ("1,red / 2,blue / 3,red", ["red", "blue", "red"], (None,)),
        ('kinds = ["red", "blue", "red"]', ["red", "blue", "red"], (None,)),
        ("TRUE / false / True", [True, False, True], (None,)),
    ],
)
def test_a_column_a_row_or_a_table(text, values, axes):
    data = read_array(lines(text), "file", n=3)
    assert (data.values.tolist(), data.axes) == (values, axes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Farbe / red / blue / red", "could be a header or a row"),
        ("1,2 / 3,inf", "line 2: 'inf' is not a finite number"),
        ("1,2 / 3,", "line 2: an empty cell"),
        ("Dauer / 3,5 / 1,5 / 4,5", "--header for one column"),
        ("3 / about 4 / 5 / 6", "line 2"),
        ("job,hours / a,3 / a,1", "line 3: the name 'a' is also in line 2"),
    ],
)
def test_a_doubtful_array_is_refused(text, message):
    with pytest.raises(pq.BadInput, match=message):
        read_array(lines(text), "file")


def test_what_an_array_is_called_marks_its_header():
    assert len(read_array(lines("Kind / a / b / a"), "file", called="kind").values) == 3
    assert len(read_array(lines("c / a / b / a"), "file", Reading(header=False)).values) == 4


@pytest.mark.parametrize(
    "text",
    [
        TEAMS,
        TEAMS.replace(" / Ivo", " / ,,years, / Ivo"),
        " / ".join(f"{row - 1 if row else ''},{c}" for row, c in enumerate(TEAMS.split(" / "))),
        f"Staff,,, / ,,, / {TEAMS} / Total,,129,",
        TEAMS.replace("Team,Age", "TEAM,Age").replace("Jun,red", "Jun,Red"),
    ],
)
def test_columns_are_called_by_their_header(text):
    columns = read_columns(lines(text), "file", wanted=["p", "Team", "Age_years"])
    assert columns.names == PEOPLE
    assert {name: array.values.tolist() for name, array in columns.arrays.items()} == {
        "Team": ["red", "red", "blue", "gold"],
        "Age_years": [30, 41, 25, 33],
    }


@pytest.mark.parametrize(
    ("text", "word", "message"),
    [
        (TEAMS, "Note", "line 2: 'n/a' is not"),
        (TEAMS.replace("Lou", "Ivo"), "Team", "line 5: the name 'Ivo' is also in line 2"),
        ("Ivo,red / Jun,red / Kim,blue", "Team", "does not look like a header"),
        ("Ivo / Jun / Kim", "p", r"line 1 \(Ivo\) could be a header or a row"),
        ("Who,Team / Ivo,a / Jun,a / Ana de la Cruz,", "Team", "could be a name or a footnote"),
        ("Who,Team,Team / Ivo,a,b", "Team", "more than one column called Team"),
    ],
)
def test_bad_columns_are_refused(text, word, message):
    with pytest.raises(pq.BadInput, match=message):
        read_columns(lines(text), "file", wanted=[word])


@pytest.mark.parametrize("text", [",Who,Team / 0,#1,a / 1,Jun,a", "Who,Team / #1,a / Jun,a"])
def test_neither_an_index_nor_a_number_sign_hides_the_names(text):
    assert read_columns(lines(text), "file").names == ("#1", "Jun")


def test_a_gift_exchange_from_a_table_of_people(command, write):
    write(people_csv=TEAMS)
    team = "rrbg"
    expected = [p for p in permutations(range(4)) if all(team[i] != team[p[i]] for i in range(4))]
    rules = ["--data", "people.csv", "Team[p] != Team"]
    outcome = command("count", *rules)
    assert outcome.out == f"{len(expected)}\n"
    assert "people.csv: 4 points, header Who, Team, Age_years, Note" in outcome.err
    drawn = json.loads(command("sample", *rules, 'p[Ivo] == "Kim Lee"', "--json").out)
    assert tuple(drawn["samples"][0]["p"]) in expected
    assert drawn["named"][0]["p"]["Ivo"] == "Kim Lee"


@pytest.mark.parametrize("rule", ["Age[p] >= Age", "Age[p[0]] > 1", "Teams[p] != Team"])
def test_a_slip_in_the_name_of_a_column_makes_no_unknown(command, write, rule):
    write(people_csv=TEAMS)
    status, _, err = command("count", "--data", "people.csv", rule)
    assert status == 2
    assert "did you mean" in err


def test_kinds_in_a_row(command, write):
    write(kinds_txt="kind / a / a / b / b / c")
    expected = sum(all(a != b for a, b in pairwise(p)) for p in permutations("aabbc"))
    for size in ([], ["-n", 5]):
        outcome = command("count", *size, "--data", "kind=kinds.txt", "kind[p[:-1]] != kind[p[1:]]")
        assert outcome.out == f"{expected}\n"


def test_a_list_of_edges_does_not_give_the_number_of_points(command, write):
    write(ends_txt="0 1 / 1 2 / 2 0 / 0 2")
    assert "give -n" in command("count", "--data", "e=ends.txt", "p[e[:, 0]] != e[:, 1]").err


@pytest.mark.parametrize("order", ["fd", "df"])
def test_two_labelled_tables_go_from_one_list_to_the_other(command, write, order):
    write(
        f_csv=",lab,shop,desk / lab,0,5,1 / shop,2,0,7 / desk,4,3,0",
        d_csv=",N,E,S / S,6,2,0 / N,0,9,4 / E,1,0,8",
    )
    f, d = np.array([[0, 5, 1], [2, 0, 7], [4, 3, 0]]), np.array([[0, 9, 4], [1, 0, 8], [6, 2, 0]])
    costs = {p: (f * d[np.ix_(p, p)]).sum() for p in permutations(range(3))}
    data = [part for name in order for part in ("--data", f"{name}={name}.csv")]
    for option, best in {"--minimize": min, "--maximize": max}.items():
        found = json.loads(command("optimize", *data, option, "sum(f * d[p][:, p])", "--json").out)
        sites = best(costs, key=costs.get)
        assert found["cost"] == costs[sites]
        assert found["named"][0]["p"] == dict(
            zip(["lab", "shop", "desk"], ["NES"[i] for i in sites], strict=True)
        )


def test_two_tables_of_columns(command, write):
    write(staff_csv="Who,Skill / Ivo,1 / Jun,3", jobs_csv="Job,Need / saw,3 / glue,1 / sand,2")
    outcome = command("count", "--data", "jobs.csv", "--data", "staff.csv", "Skill >= Need[job]")
    assert outcome.out == "2\n"


def test_a_table_by_category_does_not_name_the_points(command, write):
    write(people_csv=TEAMS, fees_csv="Team,Fee / red,1 / blue,2 / gold,4")
    data = ["--data", "fee=fees.csv", "--data", "people.csv"]
    assert command("count", *data, "fee[Team[p[Ivo]]] >= 2", "derangement(p)").out == "6\n"


def test_data_is_matched_to_a_file_of_costs_by_name(command, write):
    write(roads_csv=",A,B,C / A,0,1,9 / B,1,0,5 / C,9,5,0", towns_csv="Town,Land / C,u / A,v / B,v")
    rule = "sum(Land[p] != Land) == 2"
    found = command("optimize", "roads.csv", "--data", "towns.csv", rule, "--format", "cycles")
    assert found.out == "# cost 10, proven optimal\n(A)(B, C)\n"


@pytest.mark.parametrize(
    "text",
    [
        'names = { file = "people.csv" }',
        'names = ["Ivo", "Jun", "Kim Lee", "Lou"]\n[data]\nTeam = ["r", "r", "b", "g"]\n'
        "Age_years = [30, 41, 25, 33]",
        '[data]\nTeam = { Ivo = "r", Jun = "r", "Kim Lee" = "b", Lou = "g" }\n'
        'Age_years = { file = "ages.csv", header = true }',
    ],
)
def test_a_problem_file_with_names_data_and_an_objective(folder, write, monkeypatch, text):
    write(
        people_csv=TEAMS,
        ages_csv="who,1 / Lou,33 / Ivo,30 / Jun,41 / Kim Lee,25",
        x_toml='constraints = ["Team[p] != Team"]\n'
        f'maximize = "sum(abs(Age_years[p] - Age_years))"\n{text}',
    )
    monkeypatch.chdir(folder.parent)
    best, ages = pq.optimize(pq.load(folder / "x.toml")), np.array([30, 41, 25, 33])
    allowed = [p for p in permutations(range(4)) if {p[0], p[1]} == {2, 3}]
    assert best.cost == max(abs(ages[list(p)] - ages).sum() for p in allowed)
    assert tuple(best.named("p")) == PEOPLE


def test_two_lists_in_a_problem_file(write):
    write(
        x_toml='minimize = "cost(job, hours)" / [sizes] / job = [["Ivo", "Jun"], ["a", "b", "c"]]'
        " / [data.hours] / Jun = { c = 1, b = 5, a = 4 } / Ivo = { a = 3, b = 9, c = 2 }"
    )
    assert pq.optimize(pq.load("x.toml")).named("job") == {"Ivo": "a", "Jun": "c"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('n = 3 / names = ["a", "b"]', "2 names, but n is 3"),
        ('names = ["a", "a"]', "x.toml, names: the name 'a' appears more than once"),
        ('names = { path = "a.csv" }', "file must be text"),
        ('n = 2 / [data] / a = { file = "a.csv", shet = "b" }', "did you mean 'sheet'"),
        ("n = 2 / [data] / a = [[1, 2], [3]]", "the rows of a differ in length"),
        ('n = 2 / [data] / a = [1, "b"]', "numbers alone or strings alone"),
        ('n = 2 / [data] / minimize = "p[0]"', "move it above"),
        ('n = 2 / minimize = "p[0]" / maximize = "p[1]"', "not both"),
    ],
)
def test_bad_names_and_data_in_a_problem_file(write, text, message):
    write(x_toml=text)
    with pytest.raises(pq.BadInput, match=message):
        pq.load("x.toml")


def test_data_past_the_limit_on_cells_is_refused():
    with pytest.raises(pq.SizeLimit, match="over the limit of 33,554,432 cells"):
        read_array("1," * (2**25 + 1), "big.csv")
