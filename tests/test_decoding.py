"""Reads that carry labels are decoded by them, whatever their order."""

import dimod
import numpy as np
import pandas as pd
import pytest

import permqubo as pq

ROWS = [[1, 2, 3, 0], [2, 3, 0, 1], [3, 0, 1, 2]]


@pytest.fixture(scope="module")
def qubo():
    return pq.build(pq.Problem(pq.derangement(pq.permutation("p", 4))))


@pytest.fixture
def frame(qubo):
    """The ground states of ROWS, with shuffled columns."""
    order = np.random.default_rng(0).permutation(qubo.num_variables)
    return pd.DataFrame(qubo.encode({"p": ROWS}))[order]


def sampleset(frame):
    return dimod.SampleSet.from_samples(
        (frame.to_numpy(), frame.columns.tolist()), "BINARY", 0, sort_labels=False
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: 2 * frame - 1,
        lambda frame: frame.rename(columns=str).astype("Int64"),
        lambda frame: frame.add_prefix("x").assign(energy=0.0),
        lambda frame: frame.to_dict("records"),
        lambda frame: (frame.add_prefix("x").assign(one=1) - 1e-9).to_dict("records"),
        lambda frame: (row for _, row in frame.iterrows()),
        lambda frame: sampleset(frame).to_pandas_dataframe(),
        lambda frame: sampleset(frame).to_pandas_dataframe(sample_column=True),
        lambda frame: sampleset(frame).samples(sorted_by=None),
    ],
)
def test_many_reads(qubo, frame, form):
    samples = qubo.decode(form(frame))
    assert (samples["p"].tolist(), samples.energy.tolist()) == (ROWS, [0, 0, 0])


def test_one_read(qubo, frame):
    for read in (frame.iloc[1], frame.iloc[1].to_dict(), sampleset(frame[1:2]).first.sample):
        assert qubo.decode(read)["p"].tolist() == ROWS[1:2]


def test_reads_are_repeated_as_they_occurred(qubo, frame):
    samples = qubo.decode(frame.assign(num_occurrences=[2, 0, 1]))
    assert samples["p"].tolist() == [ROWS[0], ROWS[0], ROWS[2]]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda frame: frame.rename(columns={0: "score"}), "'score' names no variable"),
        (lambda frame: frame.rename(columns=lambda i: i + 1), "labelled 0 to"),
        (lambda frame: frame.rename(columns={0: 1}), "labelled 0 to"),
        (lambda frame: frame.drop(columns=0).to_dict("records"), "the QUBO has"),
        (lambda frame: frame.where(frame > 0), "must be bits"),
        (lambda frame: frame.assign(num_occurrences=-1), "num_occurrences"),
        (lambda frame: {**frame.iloc[0].to_dict(), 0: "one"}, "expected"),
    ],
)
def test_what_is_no_read_is_refused(qubo, frame, form, message):
    with pytest.raises(pq.BadInput, match=message):
        qubo.decode(form(frame))
