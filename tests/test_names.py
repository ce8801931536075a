"""Points with names, against brute force over the names themselves."""

from collections import Counter
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

import permqubo as pq

PEOPLE = ["Ada", "Bo Li", "Cy", "Di"]
TASKS = ["cook", "shop", "wash", "dry", "=mend"]
SHAPES = pytest.mark.parametrize(("workers", "tasks"), [(4, 4), (4, 2), (2, 5), (4, 3)])

gives = pq.permutation("gives", PEOPLE)


def assignments(workers, tasks):
    slots = tasks + [None] * (len(workers) - len(tasks))
    rows = dict.fromkeys(permutations(slots, len(workers)))
    return [dict(zip(workers, row, strict=True)) for row in rows]


def frozen(mappings):
    return [tuple(each.items()) for each in mappings]


def test_names_stand_for_points_in_python_and_in_text():
    stated = pq.Problem(
        pq.derangement(gives * gives), gives["Ada"] != "Bo Li", (~gives)["Cy"] != "Di"
    )
    texts = ["derangement(gives * gives)", 'gives[Ada] != "Bo Li"', "(~gives)['Cy'] != Di"]
    wanted = [
        each
        for each in assignments(PEOPLE, PEOPLE)
        if all(each[each[name]] != name for name in PEOPLE)
        and each["Ada"] != "Bo Li"
        and each["Di"] != "Cy"
    ]
    assert pq.parse(texts, PEOPLE) == stated == pq.parse(texts, PEOPLE, base=1)
    assert set(frozen(pq.sample(stated, 200, seed=0).named("gives"))) == set(frozen(wanted))


def test_labelled_data_is_matched_in_any_order():
    family = {"Di": "x", "Cy": "y", "Ada": "x", "Bo Li": "y"}
    wanted = [
        each
        for each in assignments(PEOPLE, PEOPLE)
        if all(family[a] != family[b] for a, b in each.items())
    ]
    for data in (family, pd.Series(family)):
        problem = pq.Problem(pq.array(data)[gives] != pq.array(data))
        assert set(frozen(pq.sample(problem, 100, seed=0).named("gives"))) == set(frozen(wanted))


@SHAPES
@pytest.mark.parametrize("solver", ["exact", "sat"])
def test_each_assignment_is_one_solution(workers, tasks, solver):
    job = pq.permutation("job", PEOPLE[:workers], TASKS[:tasks])
    problem = pq.Problem(job["Ada"] != "cook")
    wanted = [
        each for each in assignments(PEOPLE[:workers], TASKS[:tasks]) if each["Ada"] != "cook"
    ]
    assert pq.count(problem) == len(wanted)
    samples = pq.sample(problem, 1_000, seed=1, solver=solver)
    seen = Counter(frozen(samples.named("job")))
    assert samples["job"].shape == (1_000, workers)
    assert set(seen) == set(frozen(wanted))
    assert chisquare(list(seen.values())).pvalue > 1e-3


@SHAPES
def test_a_data_frame_of_costs_is_matched_by_its_labels(workers, tasks):
    rows, columns = PEOPLE[:workers], TASKS[:tasks]
    costs = np.random.default_rng(workers + tasks).integers(-20, 50, (workers, tasks))
    frame = pd.DataFrame(costs, rows, columns).iloc[::-1, ::-1]

    def total(each):
        return sum(frame.loc[worker, task] for worker, task in each.items() if task)

    job = pq.permutation("job", rows, columns)
    for goal, choose in (("minimize", min), ("maximize", max)):
        best = pq.optimize(pq.Problem(**{goal: pq.cost(job, frame)}))
        assert (
            best.cost == total(best.named("job")) == choose(map(total, assignments(rows, columns)))
        )
        assert best.proven


@pytest.mark.parametrize("base", [0, 1])
def test_none_is_the_value_of_a_position_that_is_left_over(base):
    job = pq.permutation("job", PEOPLE, TASKS[:2])
    stated = pq.Problem(job["Ada"] != None, job["Cy"] == None)  # noqa: E711
    texts = ["job[Ada] != None", "job[Cy] == None"]
    parsed = pq.parse(texts, 4, base, sizes={"job": [PEOPLE, TASKS[:2]]})
    wanted = [each for each in assignments(PEOPLE, TASKS[:2]) if each["Ada"] and not each["Cy"]]
    assert pq.count(stated) == pq.count(parsed) == len(wanted)


@SHAPES
@pytest.mark.parametrize("encoding", ["compact", "one-hot"])
def test_names_survive_an_export(folder, workers, tasks, encoding):
    job = pq.permutation("job", ["Zoë", *PEOPLE[1:workers]], TASKS[-tasks:])
    problem = pq.Problem(job["Zoë"] != "=mend")
    qubo, samples = pq.build(problem, encoding), pq.sample(problem, 20, seed=2)
    verification = pq.verify(qubo)
    assert (verification.ok, verification.solutions) == (True, pq.count(problem))
    decoded = pq.decode(pq.export(qubo, "jobs.bqm"), qubo.encode(samples))
    assert decoded.valid.all()
    assert decoded.named("job") == samples.named("job")


def test_a_clash_is_told_in_names():
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.Problem(gives["Ada"] == "Cy", gives["Di"] == "Cy", pq.even(gives)))
    assert set(caught.value.clash) == {'gives["Ada"] == "Cy"', 'gives["Di"] == "Cy"'}


job = pq.permutation("job", PEOPLE, TASKS[:2])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: gives["Adda"], "did you mean 'Ada'"),
        (lambda: gives["Ada"] == "bo li", "did you mean 'Bo Li'"),
        (lambda: pq.parse("gives[Ada] != Bo Li", PEOPLE), "in quotes"),
        (lambda: pq.permutation("p", ["a", "b", "a"]), "more than once"),
        (lambda: pq.permutation("p", [7, 8]), "must be a string"),
        (lambda: pq.permutation("p", {"a", "b"}), "a list of strings"),
        (lambda: pq.derangement(job), "only its entries"),
        (lambda: pq.array({"cook": 1, "shop": 2})[job], "left over"),
        (lambda: gives * pq.permutation("q", PEOPLE[::-1]), "differ in order"),
        (lambda: pq.cost(gives, pd.DataFrame(np.eye(4), PEOPLE, TASKS[:4])), "unknown label"),
    ],
)
def test_bad_names_name_their_cause(mistake, message):
    with pytest.raises(pq.BadInput, match=message):
        mistake()


def test_one_of_may_allow_being_left_over():
    job = pq.permutation("job", ["Ivo", "Jun", "Kim"], ["saw", "glue"])
    assert pq.count(pq.Problem(pq.one_of(job["Ivo"], ["saw", None]))) == 4
    assert pq.count(pq.Problem(pq.one_of(job["Ivo"], [None]))) == 2


def test_a_dict_of_dicts_is_a_cost_table():
    job = pq.permutation("job", ["Ivo", "Jun", "Kim"], ["saw", "glue"])
    table = {"Kim": {"saw": 6}, "Jun": {"glue": 2, "saw": 7}, "Ivo": {"saw": 4, "glue": 8}}
    assert pq.optimize(pq.Problem(minimize=pq.cost(job, table))).cost == 6
    assert pq.count(pq.Problem(pq.cost(job, table) < 99)) == 4
    with pytest.raises(pq.BadInput, match="did you mean 'glue'"):
        pq.cost(job, table | {"Kim": {"glues": 1}})
    with pytest.raises(pq.BadInput, match="costs for Jun"):
        pq.cost(job, {"Ivo": {"saw": 1}})
