"""Each kind of file of costs gives its right result, or a message that names the readings."""

import json
from itertools import pairwise, permutations
from math import acos, cos, radians, sin

import numpy as np
import pytest

import permqubo as pq
from permqubo.formats.costs import read_costs
from permqubo.formats.reading import Reading

_ = np.nan
COSTS = [[4, 8, 3], [7, 2, 9], [6, 5, 1]]
WORKERS, TASKS = ("Ivo", "Jun", "Kim"), ("saw", "glue", "sand")


def read(text, layout="auto", base=0, **reading):
    return read_costs(text.replace(" / ", "\n"), "file", layout, base, Reading(**reading))


@pytest.mark.parametrize(
    "text",
    [
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1",
        "Wer;saw;glue;sand / Ivo;4;8;3,0 / Jun;7;2;9 / Kim;6;5;1",
        "saw glue sand / Ivo 4 8 3 / Jun 7 2 9 / Kim 6 5 1",
        "Plan for May / who saw glue sand / Ivo 4 8 3 / Jun 7 2 9 / Kim 6 5 1",
        "Plan,,, / ,,, / ,Wood,,End / ,saw,glue,sand / ,h,h,h / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1",
        "Saved:,1 May / ,,, / ,saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1",
        ",saw,glue,sand,Notiz / Ivo,4,8,3,neu / Jun,7,2,9, / Kim,6,5,1,ab Mai",
        ",saw,glue,sand / Ivo,4,8,3,neu / Jun,7,2,9 / Kim,6,5,1",
        ",saw,glue,sand,Notiz / Ivo,4,8,3, / Jun,7,2,9, / Kim,6,5,1,",
        ",Team,saw,glue,sand / Ivo,red,4,8,3 / Jun,red,7,2,9 / Kim,blue,6,5,1",
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / 合計,17,15,13",
        ",saw,glue,sand,Σ / Ivo,4,8,3,15 / Jun,7,2,9,18 / Kim,6,5,1,12",
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / Σ,,,45",
        ",saw,,glue,sand / Ivo,4,,8,3 / Jun,7,,2,9 / Kim,6,,5,1",
        ",saw,glue,sand,Σ / Ivo,4,8,3,15 / Jun,7,2,9,18 / Kim,6,5,1,12 / Σ,17,15,13,45",
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / all,17,15,13 / mean,5.67,5,4.33",
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / mean,5.7,5,4.3",
        ",saw,glue,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / Source: our own records,,,",
        "#,who,saw,glue,sand / 1,Ivo,4,8,3 / 2,Jun,7,2,9 / 3,Kim,6,5,1",
        "who,no,saw,glue,sand / Ivo,1,4,8,3 / Jun,2,7,2,9 / Kim,3,6,5,1",
        "saw,glue,sand, / 4,8,3,Ivo / 7,2,9,Jun / 6,5,1,Kim",
        "| | saw | glue | sand | / |---|---|---|---| / |Ivo|4|8|3| / |Jun|7|2|9| / |Kim|6|5|1|",
        ',saw,glue,sand,x y / Ivo,4,8,3,"a; b,\nc" / Jun,7,2,9,d;e / Kim,6,5,1,f;g',
    ],
)
def test_what_stands_around_a_table(text):
    costs = read(text)
    assert (costs.table.tolist(), costs.rows, costs.columns) == (COSTS, WORKERS, TASKS)
    assert not costs.is_graph


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("4,8,3 / 7,2,9 / 6,5,1", None, None),
        ("3 / 4 8 3 / 7 2 9 / 6 5 1", None, None),
        ("int c[3][3] = {{4, 8, 3}, / {7, 2, 9}, {6, 5, 1}};", None, None),
        ("c = np.array([[4, 8, 3], [7, 2, 9], [6, 5, 1]], dtype=int)", None, None),
        (",0,1,2 / 0,4,8,3 / 1,7,2,9 / 2,6,5,1", None, None),
        ("array([[4, 8, 3], / [7, 2, 9], / [6, 5, 1]])", None, None),
        (",saw,glue,sand / #1,4,8,3 / #2,7,2,9 / Kim,6,5,1", ("#1", "#2", "Kim"), TASKS),
        ("4,8,3 / #5,5,5 / 7,2,9 / 6,5,1", None, None),
        ("0 1 2 / 0 4 8 3 / 1 7 2 9 / 2 6 5 1", None, None),
        ("who,1,2,3 / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1", WORKERS, ("1", "2", "3")),
        ("who,1,2,3,Σ / Ivo,4,8,3,15 / Jun,7,2,9,18 / Kim,6,5,1,12", WORKERS, ("1", "2", "3")),
        ("who,saw,glue,sand / 7,4,8,3 / 8,7,2,9 / 9,6,5,1", ("7", "8", "9"), TASKS),
        ("who,saw,glue,sand / 512,4,8,3 / 130,7,2,9 / 777,6,5,1", ("512", "130", "777"), TASKS),
        ("who,saw,glue,sand / 1,4,8,3 / 2,7,2,9 / 3,6,5,1 / Σ,17,15,13", ("1", "2", "3"), TASKS),
        ("who,I,J,K / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1", WORKERS, ("I", "J", "K")),
        ("who,X,Y,Z / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1", WORKERS, ("X", "Y", "Z")),
        (",saw,saw,sand / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1", WORKERS, ("saw", "saw (2)", "sand")),
        (",A,B,C / c,6,5,1 / a,4,8,3 / b,7,2,9", ("A", "B", "C"), ("A", "B", "C")),
    ],
)
def test_labels(text, rows, columns):
    costs = read(text)
    assert (costs.table.tolist(), costs.rows, costs.columns) == (COSTS, rows, columns)


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("who,a,b / Ivo,4,8 / Jun,7,2 / Kim,6,5", [[4, 8], [7, 2], [6, 5]]),
        ("who,Start,End / Ivo,0,1 / Jun,2,0 / Kim,1,2", [[0, 1], [2, 0], [1, 2]]),
        (",a,b,c / Ivo,4,8,3 / Jun,7,2,9", COSTS[:2]),
        ("4,8,3,5 / 7,2,9,5", [[4, 8, 3, 5], [7, 2, 9, 5]]),
        ("no,a,b,c / 1,4,8,3 / 2,7,2,9 / 3,6,5,1 / 4,2,2,2", [*COSTS, [2, 2, 2]]),
        ("inf,1,∞ / 2,Infinity,3 / 5,6,-", [[_, 1, _], [2, _, 3], [5, 6, _]]),
        ("-,1,2 / 1,-,3 / 2,3,-", [[_, 1, 2], [1, _, 3], [2, 3, _]]),
        (",A,B,C / A,0,5,7 / B,,0,2 / C,,,0", [[0, 5, 7], [5, 0, 2], [7, 2, 0]]),
        (",a,b,c / I,1,2,3 / J,2,4,6 / K,3,6,9", np.outer([1, 2, 3], [1, 2, 3])),
        ("A,B,C,D / 0,1,2,3 / 1,0,1,2 / 2,1,0,1 / 3,2,1,0", abs(np.arange(4) - np.c_[:4])),
        ("I,1,2,3 / J,2,3,1 / K,3,1,2 / L,2,1,3", [[1, 2, 3], [2, 3, 1], [3, 1, 2], [2, 1, 3]]),
        (",a,b / Ivo,✓, / Jun,✓,✓", [[0, _], [0, 0]]),
        (",a,b / Ivo,TRUE,FALSE / Jun,TRUE,TRUE", [[0, _], [0, 0]]),
        ("a,b,,Notiz / yes,no,Ivo,neu / yes,yes,Jun,", [[0, _], [0, 0]]),
        ("a,b,c,no / 4,8,3,1 / 7,2,9,2 / 6,5,1,3 / 2,2,2,4", [*COSTS, [2, 2, 2]]),
        ("Wer,Was / Ivo,a / Jun,a / Jun,b", [[0, _], [0, 0]]),
        ("Wer,Was,€ / Ivo,a,3 / Jun,a,4 / Jun,b,5", [[3, _], [4, 5]]),
    ],
)
def test_shapes_and_forbidden_entries(text, table):
    costs = read(text)
    np.testing.assert_array_equal(costs.table, table)
    assert not costs.is_graph


def test_random_squares_are_read_as_they_stand_or_refused():
    rng, refused = np.random.default_rng(0), 0
    for trial in range(300):
        table = rng.integers(1, 30, (n := 2 + trial % 6, n))
        rows = [[f"t{j}" for j in range(n)]] * (trial % 4 > 1) + table.tolist()
        rows = [[f"w{i}"] * (trial // 6 % 2) + row for i, row in enumerate(rows)]
        try:
            costs = read("\n".join(",".join(map(str, row)) for row in rows))
        except pq.BadInput:
            refused += 1
        else:
            assert costs.table.tolist() == table.tolist(), rows
    assert refused <= 6


ROADS = [[_, 5, 7], [5, _, 2], [7, 2, _]]


@pytest.mark.parametrize(
    "text",
    [
        "A,B,5 / B,C,2 / C,A,7",
        "откуда;куда;км / A;B;5 / b;C;2 / C;A;7",
        "no,von,nach,km,Art / 1,A,B,5,Weg / 2,B,C,2,Weg / 3,C,A,7,Bahn",
        "km,von,nach / 5,A,B / 2,B,C / 7,C,A / 14,,",
        "von,nach,km / A,B,5 / B,C,2 / C,A,7 / Summe,,14",
        "A,B,5 / B.,C,2 / C,A,7",
        "a,b,c / -,-,- / 0,1,5 / 1,2,2 / 2,0,7 / 0,1,5",
        "A,1,5 / 1,C,2 / C,A,7",
        "id,Cost,To,From / 9,5,1,0 / 4,2,2,1 / 6,7,0,2",
        "a,b,c / 0,1,5 / 1,2,2 / 2,0,7 / 0,1,5",
        "40 70 5 / 70 90 2 / 90 40 7 / 70 40 5 / 90 70 2 / 40 90 7",
    ],
)
def test_weighted_edges(text):
    costs = read(text)
    np.testing.assert_array_equal(costs.table, ROADS)
    assert costs.is_graph


@pytest.mark.parametrize("header", ["", "Stadt A,Stadt B / ", "起点,终点 / ", "Title, / x1,x2 / "])
@pytest.mark.parametrize("remark", ["", ",ok"])
def test_a_header_is_no_edge(header, remark):
    costs = read(f"{header}Pau,Metz{remark} / Metz,Nice{remark} / Nice,Pau{remark}")
    assert costs.rows == costs.columns == ("Pau", "Metz", "Nice")
    assert not costs.weighted


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("town,x,y / A,0,0 / B,0,5 / C,12,5", "auto"),
        ("Y [m],X [m],no,note / 0,0,A,new / 5,0,B, / 5,12,C,", "auto"),
        ("x,y / 0,0 / 0,5 / 12,5", "auto"),
        ("id,x,y / 1,0,0 / 2,0,5 / 3,12,5 / Σ,12,10", "plane"),
        ("Ort,Ost,Nord / A,0,0 / B,0,5 / C,12,5", "plane"),
        ("1 0 0 / 2 0 5 / 3 12 5", "plane"),
        ("A,0,0,0 / B,0,3,4 / C,12,3,4", "plane"),
    ],
)
def test_points_in_the_plane(text, layout):
    costs = read(text, layout, totals=True if "Σ" in text else None)
    np.testing.assert_array_equal(costs.table, [[_, 5, 13], [5, _, 12], [13, 12, _]])
    assert costs.is_graph


@pytest.mark.parametrize("header", ["name,lon,lat", "lugar,Longitud (°),Latitud (°)"])
def test_places_on_the_globe(header):
    a, b, apart = radians(60), radians(-10), radians(179 + 170)
    expected = 6371.0088 * acos(sin(a) * sin(b) + cos(a) * cos(b) * cos(apart))
    assert read(f"{header} / A,179,60 / B,-170,-10").table[0, 1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0,1,5 / 1,2,5 / 2,0,5", ["table", "edges"]),
        ("Ort,Breite,Länge / A,48,11 / B,52,13 / C,50,8 / D,53,10", ["table", "plane", "globe"]),
        ("Ort,Breite,Länge / A,48.1,11.6 / B,52.5,13.4 / C,50.1,8.7", ["table", "plane", "globe"]),
        ("0 0 / 0 300 / 400 300 / 400 0", ["table", "plane"]),
        ("who,X,Y,Z / A,4,8,3 / B,7,2,9 / C,6,5,1 / D,2,2,2", ["plane", "table"]),
        (",a,b / Ivo,x, / Jun,,x / Kim,x,x", ["allowed", "forbidden"]),
        ("A,B / B,A / B,C / C,A", ["edges", "arcs"]),
        ("0,1,2 / 4,2,8 / 4,3,7 / 3,1,6", ["table", "edges", "pairs"]),
        ("A,c / A,d / B,c / B,d", ["pairs", "edges"]),
        ("Von,Nach,km / A,c,1 / A,d,3 / B,c,4 / B,d,2", ["pairs", "edges"]),
        ("0 1 / 1 2 / 2 4 / 4 0", ["table", "edges", "pairs", "plane", "globe"]),
    ],
)
def test_two_readings_are_refused_and_each_option_works(text, options):
    with pytest.raises(pq.BadInput) as caught:
        read(text)
    assert [each.split()[0] for each in str(caught.value).split("--layout ")[1:]] == options
    assert len({read(text, layout).table.tobytes() for layout in options}) == len(options)


@pytest.mark.parametrize(
    ("text", "flag", "shape_with", "shape_without"),
    [
        (",1,2,3 / 907,4,8,3 / 512,7,2,9 / 777,6,5,1", "header", (3, 3), (4, 4)),
        ("2020,2021,2022 / 4,8,3 / 7,2,9", "header", (2, 3), (3, 3)),
        (",2020,2021 / 1,4,8 / 2,7,2", "header", (2, 2), (3, 3)),
        ("a,b,c,d / 17,4,8,30 / 4,7,2,9 / 23,6,5,1", "labels", (3, 3), (3, 4)),
        ("no,a,b,c / 1,4,8,3 / 2,7,2,9 / 4,6,5,1 / 5,2,2,2", "labels", (4, 3), (4, 4)),
        ("no,a,b,c / 3,4,8,3 / 1,7,2,9 / 4,6,5,1 / 2,2,2,2", "labels", (4, 3), (4, 4)),
        ("no,a,b,c / 17,4,8,3 / 4,7,2,9 / 23,6,5,1 / 8,2,2,2", "labels", (4, 3), (4, 4)),
        ("who,10,20,30 / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1", "header", (3, 3), (4, 3)),
        ("who,1,2,3 / Ivo,4,8,3 / Jun,7,2,9", "header", (2, 3), (3, 3)),
        (",1,2 / 1,,3 / 2,3,", "header", (2, 2), (3, 3)),
        ("A,B / C,D / E,F / F,G / G,E", "header", (5, 5), (7, 7)),
        ("0,1 / A,B / B,C / C,A", "header", (3, 3), (5, 5)),
        ("Von,Nach,2024 / A,B,1 / B,C,4 / C,A,5", "header", (3, 3), (5, 5)),
        ("u,v / v,w / w,u", "header", (3, 3), (3, 3)),
        (",a,b,c / Ivo,4,8,3 / Jun,7,2,9 / Σ,11,10,12", "totals", (2, 3), (3, 3)),
        (",a,b,c / Ivo,4,8,3 / Jun,7,2,9 / Kim,6,5,1 / Σ,17,15,99", "totals", (3, 3), (4, 3)),
        (",a,b,c / I,14,27,9 / J,22,8,31 / K,17,12,26 / Ø,18,16,22", "totals", (3, 3), (4, 3)),
        ("14,27,9,50 / 22,8,31,61 / 17,12,26,55 / 53,47,66,166", "totals", (3, 3), (4, 4)),
        (
            ",a,b,c,Σ,Ø / I,14,27,9,50,16.7 / J,22,8,31,61,20.3 / K,17,12,26,55,18.3"
            " / Σ,53,47,66,166,55.3 / Ø,17.7,15.7,22,55.3,18.4",
            "totals",
            (3, 3),
            (5, 5),
        ),
        (
            ",a,b,c,Ø / I,11,12,14,12 / J,31,33,34,33 / K,52,50,54,52 / Ø,31,32,34,32",
            "totals",
            (3, 3),
            (4, 4),
        ),
    ],
)
def test_a_doubtful_margin_is_refused(text, flag, shape_with, shape_without):
    with pytest.raises(pq.BadInput, match=f"--{flag} for .* --no-{flag} for"):
        read(text)
    assert read(text, **{flag: True}).table.shape == shape_with
    assert read(text, **{flag: False}).table.shape == shape_without


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0;1,234;1;1 / 1;0,5;1;1 / 1;1;1;1 / 1;1;1;1", "'1,234' is ambiguous"),
        (";a;b / Ivo;1.200;950 / Jun;800;1.100", "'1.200' is ambiguous"),
        (",a,b,, / Ivo,4,8,,1 / Jun,7,2,,5 / Kim,6,5,,2", "column 5 may not belong"),
        (",a,b, / Ivo,4,8,1 / Jun,7,2,3", "column 4 may not belong"),
        (",a,b,,rate / Ivo,4,8,,1 / Jun,7,2,,", "column rate may not belong"),
        ("0,1,1,1 / 1,nan,1,1 / 1,1,1,1 / 1,1,1,1", "line 2: 'nan' is not"),
        ("0,1,1,1 / 1,1,1 / 1,1,1,1 / 1,1,1,1", "line 2: it has 3 cells"),
        ("0,n/a,1,1 / 1,1,1,1 / 1,1,1,1 / 1,1,1,1", "line 1: 'n/a' is not"),
        (",a,b,c / I,n/a,n/a,n/a / J,1,5,2 / K,4,1,1", "line 2: 'n/a' is not"),
        (",a,b,c / I,about 9,2,2 / J,1,5,2 / K,4,1,1", "line 2: 'about 9' is not"),
        (",a,b,c / I,9 h,2,2 / J,1 h,5,2 / K,4 h,1,1", "'9 h' .* bare numbers in column a"),
        ("A,B,5 km / B,C,2 km / C,A,7 km", "'5 km' is not"),
        (",a,b,c / I,1,2, / J,4,1, / K,7,7,", "column c is empty"),
        (",A,B,C / A,0,1,2 / B,1,0,7", "no row for C"),
        (",a,b,c,d / I,1,2,5,5 / I,4,1,5,5 / K,7,7,1,1", "line 3: the name 'I' is also in line 2"),
        ("who,team / I,red / J,red / K,blue / L,blue", "give it with --data"),
        ("who,age / I,30 / J,41", "only one column"),
        ("a,b,km,min / A,B,5,9 / B,C,2,4 / C,A,7,8", "any of column km, column min"),
        ("name,lat,lon / A,100,5 / B,0,0", "line 2: 100 is no latitude"),
        ("a,b,km / A,B,about 5 / B,C,2 / C,A,7", "line 2: 'about 5' is not"),
        ("a,b,km / inf,1,5 / 1,2,2 / 2,0,7 / 0,1,5", "line 2: 'inf' is not"),
        (",a,b / I,yes,no / J,n/a,yes / K,yes,no", "line 3: n/a is not one of the marks"),
        (",a,b / I,$9,$2 / J,$1,$5", "line 2: '.9' is not .* with no unit"),
        ("Wer,Wem", "only one line"),
        ("from,to,km,min / 0,1,7,1 / 1,2,9,1 / 2,3,5,2 / 3,0,4,2", "--layout edges"),
        ("name,x,y / A,0,0", "only one point"),
        ("a: b d / b: a c / c: b d / d: a c", "column 1 names nodes too"),
        ("1 2 / 2 3 / 3 4 / 4 1", "use --base 1"),
        (
            "0 1 5 / 1 0 6 / 1 2 1 / 2 1 1 / 2 0 1 / 0 2 1",
            "had the cost 5 in line 1; .* --layout arcs",
        ),
        ("int a[] = {1, 2}; / int b[] = {3, 4};", "tables a, b: choose one"),
        ("c = [[1, 2], [3, 4]", "line 1: this \\[ is never closed"),
        ("c = [[1, 2], [3, k], [5, 6]]", "only one line"),
        (",,", "is empty"),
    ],
)
def test_what_cannot_be_read_names_its_cause(text, message):
    with pytest.raises(pq.BadInput, match=message):
        read(text)


def test_a_first_edge_is_not_lost_for_its_names():
    assert np.nansum(read("u,v,3 / v,w,4 / w,u,5").table) == 24


@pytest.mark.parametrize("header", ["Von,Nach", "from,to"])
def test_a_repeated_header_is_no_edge(header):
    text = f"{header} / A,B / B,C / {header} / C,A"
    with pytest.raises(pq.BadInput, match="--header"):
        read(text)
    with pytest.raises(pq.BadInput, match="line 4: it repeats the header"):
        read(text, header=True)


def test_a_line_of_sizes_is_no_edge():
    text = "4 5 / 1 2 / 2 3 / 3 4 / 4 1 / 1 3"
    with pytest.raises(pq.BadInput, match="--header"):
        read(text, "edges", base=1)
    assert read(text, base=1, header=True).table.shape == (4, 4)


@pytest.mark.parametrize(
    "text",
    ["a -> b / b -> c / c -> a", "Source,Target,Type / a,b,Directed / b,c,Directed / c,a,Directed"],
)
def test_arrows_go_one_way(text):
    assert np.argwhere(read(text).table == 0).tolist() == [[0, 1], [1, 2], [2, 0]]


def test_tsplib_reports_its_edges_and_what_it_skips(caplog):
    with caplog.at_level("INFO", "permqubo"):
        read("TYPE: HCP / DIMENSION: 3 / SALESMEN: 2 / EDGE_DATA_SECTION / 1 2 / 2 3 / -1")
    assert caplog.messages == ["file: TSPLIB HCP on 3 nodes, 2 edges; skipped SALESMEN"]


def test_too_many_nodes_are_refused():
    with pytest.raises(pq.SizeLimit, match="over the limit of 4,096"):
        read("\n".join(f"{i} {i + 1}" for i in range(5_000)))


# TSPLIB and QAPLIB


def tsplib(kind, body, n=4):
    return f"NAME: test\nTYPE: TSP\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: {kind}\n{body}\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "numbers"),
    {
        "FULL_MATRIX": "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0",
        "UPPER_ROW": "1 2 3\n4 5\n6",
        "LOWER_COL": "1 2 3 4 5 6",
        "LOWER_ROW": "1 2 4 3 5 6",
        "UPPER_COL": "1 2 4 3 5 6",
        "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
        "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    }.items(),
)
def test_explicit_tsplib_layouts(layout, numbers):
    text = tsplib("EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert np.nan_to_num(read(text).table).tolist() == expected


@pytest.mark.parametrize(
    ("kind", "place", "distance"),
    [
        ("EUC_2D", "3 -4.4", 5),
        ("EUC_3D", "2 3 6.2", 7),
        ("MAN_2D", "3.3 -4.4", 8),
        ("MAN_3D", "1 2 3.2", 6),
        ("MAX_2D", "3 -4.6", 5),
        ("MAX_3D", "1 2 -3.2", 3),
        ("CEIL_2D", "3 4.4", 6),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),
        ("GEOM", "0 1", 111_324),
        ("XRAY1", "350 4 2", 1_000),
        ("XRAY2", "350 15 2", 1_000),
    ],
)
def test_tsplib_metrics(kind, place, distance):
    origin = " 0" * len(place.split())
    text = tsplib(kind, f"NODE_COORD_SECTION\n1{origin}\n2 {place}", 2)
    for each in (text, text.lower()):
        assert read(each).table[1, 0] == distance


def test_an_asymmetric_problem_keeps_its_directions():
    matrix = "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n9 1 2 3 9 4 5 6 9\n"
    for rest, table in {
        "": [[_, 1, 2], [3, _, 4], [5, 6, _]],
        "EDGE_DATA_SECTION\n1 2\n2 3\n3 1\n-1": [[_, 1, _], [_, _, 4], [5, _, _]],
        "EDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n1 2 3 -1\n-1": [[_, 1, 2], *[[_] * 3] * 2],
        "FIXED_EDGES_SECTION\n2 1\n-1": [[_, 1, 2], [3, _, _], [5, 6, _]],
    }.items():
        text = tsplib("EXPLICIT", matrix + rest, 3).replace("TSP", "ATSP")
        np.testing.assert_array_equal(read(text).table, table)


RECTANGLE = "NODE_COORD_SECTION\n1 0 0\n2 0 5\n3 12 5\n4 12 0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tsplib("EUC_2D", "NODE_COORD_SECTION\n1 0 0"), "should have 12"),
        (tsplib("EUC_2D", "", 10**9), "over the limit"),
        (tsplib("EUC_2D", f"{RECTANGLE}\nDEMAND_SECTION\n1 0"), "DEMAND_SECTION is not supported"),
        (tsplib("EUC_2D", f"CLOSED :\n1 2\n-1\n{RECTANGLE}"), "follow CLOSED, which is no known"),
        (tsplib("EUC_2D", f"{RECTANGLE}\nCLOSED\n1 2"), "'CLOSED' is not a number"),
        (tsplib("EUC_2D", f"{RECTANGLE}\nFIXED_EDGES_SECTION\n1 5\n-1"), "not one of 1 to 4"),
    ],
)
def test_bad_tsplib(text, message):
    with pytest.raises(pq.Error, match=message):
        read(text)


# From the file to the answer


@pytest.fixture
def given(command, folder):
    def run(verb, text, *arguments, name="file.csv"):
        (folder / name).write_text(text.replace(" / ", "\n"), "utf-8")
        return command(verb, name, *arguments)

    return run


def best(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("keyword", ["FIXED_EDGES_SECTION", "FIXED_EDGES :"])
def test_a_fixed_edge_is_used_in_either_direction(given, keyword, base):
    text = tsplib("EUC_2D", f"{keyword}\n1 3\n-1\n{RECTANGLE}")
    assert best(given("optimize", text, "--json", "--base", base))["cost"] == 36
    assert given("count", text, "--base", base).out == "4\n"


def test_qaplib(given):
    a, b = np.random.default_rng(1).integers(9, size=(2, 5, 5))
    numbers = " ".join(map(str, [*a.flat, *b.flat]))
    text = f" 5\n\n{numbers[:31]}\n{numbers[31:]}"
    least = min((a * b[np.ix_(p, p)]).sum() for p in permutations(range(5)))
    assert best(given("optimize", text, "--json", name="five.dat"))["cost"] == least
    assert "need 50" in given("optimize", text[:-2], "--layout", "qaplib").err


def test_the_answer_is_in_the_files_names(given):
    text = "who,saw,glue / Ivo,4,8 / Jun,7,2 / Kim,6,5"
    outcome = given("optimize", text, "--json")
    assert best(outcome)["named"] == [{"p": {"Ivo": "saw", "Jun": "glue", "Kim": None}}]
    assert "file.csv: 3 × 2 costs, header who, saw, glue; labels Ivo, Jun, Kim" in outcome.err
    assert best(given("optimize", text, "p[Jun] != glue", "--json"))["cost"] == 9
    assert best(given("optimize", text, "--maximize", "cost", "--json"))["cost"] == 15
    assert given("count", text).out == "6\n"
    assert given("count", text, "cost <= 9").out == "3\n"
    assert "a tour needs a square table" in given("count", text, "--tour", "--layout", "table").err


def test_rules_about_cycles_match_two_lists_by_position(given):
    text = ",a,b,c / I,4,8,3 / J,7,2,9 / K,6,5,1"
    assert given("optimize", text, "derangement(p)").out == "# cost 15, proven optimal\n[2, 0, 1]\n"
    assert given("optimize", text, "--tour").out == "# cost 15, proven optimal\n(a, c, b)\n"
    assert "unlike C, D" in given("count", ",A,B,C / B,4,8,3 / A,7,2,9 / D,6,5,1", "--tour").err


def test_piped_cycles_are_in_numbers_without_a_header_or_with_two_unknowns(given):
    rows = "I,4,8,3 / J,7,2,9 / K,6,5,1"
    assert given("optimize", rows, "--tour").out.endswith("\n(0 2 1)\n")
    assert given("optimize", rows, "--tour", "--format", "names").out.endswith("K: J\n")
    two = given("optimize", f",I,J,K / {rows}", "--tour", "q == ~p")
    assert two.out.endswith("\nq = (0 1 2)  p = (0 2 1)\n")


def test_a_tour_of_places(given):
    points = {"A": (0, 0), "B": (9, 1), "C": (2, 7), "D": (8, 8), "E": (4, 3)}
    text = "town,x,y\n" + "\n".join(f"{name},{x},{y}" for name, (x, y) in points.items())
    shortest = min(
        sum(np.hypot(*np.subtract(a, b)) for a, b in pairwise([*tour, tour[0]]))
        for tour in permutations(points.values())
    )
    assert best(given("optimize", text, "--json"))["cost"] == pytest.approx(shortest)


def test_a_row_that_is_commented_out_is_reported(given):
    assert "skipped line 3 as a comment" in given("count", "a,b / A,B / #A,C / B,C / C,A").err


def test_arcs_are_reported_with_their_header(given):
    outcome = given("count", "Wer,Wem / A,B / B,C / C,D / D,A", "--layout", "arcs")
    assert outcome == (0, "1\n", "file.csv: 4 arcs on 4 nodes, header Wer, Wem\n")


def test_zeros_and_ones_may_be_costs_or_marks(given):
    text = ",a,b,c / I,1,1,0 / J,0,1,1 / K,1,0,1"
    assert given("count", text).out == "2\n"
    counts = [
        given("count", text, "--layout", each).out for each in ("allowed", "forbidden", "table")
    ]
    assert counts == ["2\n", "1\n", "6\n"]
    assert best(given("optimize", text, "--json"))["cost"] == 0


def test_a_clash_is_told_in_the_files_words(given):
    status, _, err = given("optimize", ",saw,glue,sand / Ivo,4,-,- / Jun,7,-,- / Kim,6,5,1")
    assert status == 1
    assert "Ivo may go only to saw; Jun may go only to saw" in err
    text = tsplib("EUC_2D", f"FIXED_EDGES_SECTION\n1 2\n1 3\n1 4\n-1\n{RECTANGLE}")
    assert (
        "the fixed edge 1 2; the fixed edge 1 3; the fixed edge 1 4" in given("optimize", text).err
    )
