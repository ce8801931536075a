"""A file with two readings is refused, or read plainly with a warning that names the other."""

import pytest

import permqubo as pq
from permqubo.formats.costs import read_costs
from permqubo.formats.data import read_array, read_columns
from permqubo.formats.permutations import read_entries
from permqubo.formats.reading import Reading

COSTS = [[4, 8, 3], [7, 2, 9], [6, 5, 1]]
NAMED = ",a,b,c / I,4,8,3 / J,7,2,9 / K,6,5,1"


def lines(text):
    return text.replace(" / ", "\n")


def costs(text, layout="auto", **reading):
    return read_costs(lines(text), "file", layout, 0, Reading(**reading)).table.tolist()


def warned(caplog):
    return " ".join(each.getMessage() for each in caplog.records if each.levelname == "WARNING")


@pytest.mark.parametrize(
    ("text", "option", "table"),
    [
        ("1,2 / 14,18 / 17,12", "header", [[14, 18], [17, 12]]),
        ("1,2 / 14,18 / 17,12 / 11,19", "header", [[14, 18], [17, 12], [11, 19]]),
        ("512,4,8,3 / 130,7,2,9", "labels", COSTS[:2]),
        ("512,4,8 / 130,7,2 / 777,6,5 / 204,9,9", "labels", [[4, 8], [7, 2], [6, 5], [9, 9]]),
        (NAMED + " / least,4,2,1", "totals", COSTS),
        (NAMED + " / all,17,15,13 / least,4,2,1 / most,7,8,9", "totals", COSTS),
        (",a,b,c,most / I,4,8,3,8 / J,7,2,9,9 / K,6,5,1,6", "totals", COSTS),
        (",a,b,c / I,4,8,3 / J,7,2,9 / least,4,2,3", "totals", COSTS[:2]),
        ("1,4,8,3 / 2,7,2,9 / 3,6,5,1 / 4,9,9,7", "labels", [*COSTS, [9, 9, 7]]),
        ("0,1,2 / 4,8,3 / 7,2,9", "header", COSTS[:2]),
    ],
)
def test_a_doubtful_margin_names_its_option(text, option, table, caplog):
    try:
        costs(text, "table")
        said = warned(caplog)
    except pq.BadInput as error:
        said = str(error)
    assert f"--{option}" in said
    caplog.clear()
    assert costs(text, "table", **{option: True}) == table
    assert len(costs(text, "table", **{option: False})[0]) >= len(table[0])
    assert not warned(caplog)


def test_a_square_keeps_its_plain_reading(caplog):
    assert costs(NAMED) == COSTS
    assert not warned(caplog)
    assert costs("1,8,9 / 2,7,7 / 3,6,15") == [[1, 8, 9], [2, 7, 7], [3, 6, 15]]
    assert "--labels" in warned(caplog)


def test_three_points(caplog):
    assert costs("city,Easting,Northing / A,0,0 / B,0,3 / C,4,3")[0][1:] == [3, 5]
    assert costs("Ort,Rechts,Hoch / A,0,0 / B,0,3 / C,4,2") == [[0, 0], [0, 3], [4, 2]]
    assert "--layout plane" in warned(caplog)


def test_bare_decimal_commas(caplog):
    for text in ("3,5 / 1,25 / 4,5", "3,17 / 1,05"):
        with pytest.raises(pq.BadInput, match="one number or two"):
            read_array(lines(text), "file")
    assert read_array(lines("3, 5 / 1, 5"), "file").values.tolist() == [[3, 5], [1, 5]]
    assert not warned(caplog)
    assert read_array(lines("3,7 / 1,2"), "file").values.shape == (2, 2)
    assert "3.7 for decimals" in warned(caplog)


def test_a_maximum_is_no_person():
    text = lines("Name,Team,Age / Ivo,red,30 / Jun,red,41 / Kim,blue,25 / Oldest,,41")
    with pytest.raises(pq.BadInput, match="--totals"):
        read_columns(text, "file")
    assert read_columns(text, "file", Reading(totals=True)).names == ("Ivo", "Jun", "Kim")


@pytest.mark.parametrize(
    "text",
    [
        "S = [1, 3, 0, 2][::-1]",
        "[1, 3, 0, 2][::-1]",
        "S = np.array([1, 3, 0, 2], dtype=int)[::-1]",
        "S = np.array([3, 1, 4, 2]) - 1",
        "S = np.flip([1, 3, 0, 2])",
        "S = np.array([[2, 3], [0, 1]]).T",
        "S = list(reversed([1, 3, 0, 2]))",
        "S = [x ^ 1 for x in [3, 1, 2, 0]]",
        "S = [1, 3, 0, 2] / S.reverse()",
        "localparam [1:0] S [3:0] = '{1, 3, 0, 2};",
        "localparam [4*W-1:0] S = {2'd1, 2'd3, 2'd0, 2'd2};",
    ],
)
def test_code_that_may_change_a_list_is_refused(text):
    with pytest.raises(pq.BadInput, match=r"may change the table|may run backwards"):
        read_entries(lines(text), "file", 4, 0)


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        ("S = np.array([2, 0, 3, 1]).astype(int) / back = S[::-1]", False),
        ("localparam [0:7] S = {2'd2, 2'd0, 2'd3, 2'd1};", False),
        ("logic [1:0] S [4] = '{2'd2, 2'd0, 2'd3, 2'd1};", False),
        ("assign S = {2'd2, 2'd0, 2'd3, 2'd1};", True),
    ],
)
def test_code_that_leaves_a_list_as_written(text, is_doubtful, caplog):
    assert list(read_entries(lines(text), "file", 4, 0)) == [2, 0, 3, 1]
    assert bool(warned(caplog)) == is_doubtful


def test_another_column_names_the_points(command, folder):
    text = "Timestamp,Your name / 1 May 10:00,Ivo / 1 May 10:02,Jun"
    (folder / "form.csv").write_text(lines(text), "utf-8")
    arguments = ("sample", "--data", "form.csv", "derangement(p)", "--format", "names")
    assert command(*arguments, "--name-column", "your name").out == "Ivo: Jun\nJun: Ivo\n"
    with pytest.raises(pq.BadInput, match="unknown column"):
        read_columns(lines(text), "file", Reading(name_column="Who"))
