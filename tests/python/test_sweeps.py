"""Sweeps and searches."""

import json

import numpy as np
import pytest
import sreo
from designs import CHOICE, QUEUE, refused
from scipy.optimize import brentq


def test_data_frame_meets_the_closed_form(queue):
    frame = queue.sweep(places=range(1, 20)).to_pandas()
    assert list(frame) == ["places", "refused", "holds"]
    assert [dtype.kind for dtype in frame.dtypes] == ["i", "f", "b"]
    assert frame["refused"].tolist() == pytest.approx([refused(places=places) for places in range(1, 20)])
    assert frame[frame["holds"]]["places"].min() == 5


def test_grid_is_that_of_the_command(queue, queue_file, command, tmp_path):
    sweep = queue.sweep("refused", places=np.arange(1, 3), load="0.5..1.5:0.5", certify=True)
    line = ["sweep", queue_file, "-q", "refused", "--over", "places=1,2", "--over", "load=0.5,1,1.5", "--certify"]
    assert sweep["load"].tolist() == [0.5, 1, 1.5] * 2
    assert sweep["refused"] == pytest.approx([refused(**point.constants) for point in sweep])
    assert sweep.to_csv() == command(*line, "--csv")
    assert str(sweep) == command(*line).rstrip()
    sweep.save(tmp_path / "grid.JSON")
    assert json.loads((tmp_path / "grid.JSON").read_text()) == json.loads(command(*line, "--json"))
    assert {"refused lower", "refused upper"} < set(sweep.to_pandas())


def test_searches(queue):
    assert queue.sweep(places=range(1, 20), find=True).found.constants == {"places": 5}
    assert queue.sweep(load=[0.5, 1, 2], find="largest").found.constants == {"load": 1}
    assert queue.sweep(load=[0.5, 1, 2], greatest="throughput(z)").found.constants == {"load": 1}
    cheapest = queue.sweep(places=range(1, 9), service=[3, 6], least="3 * places + service").found
    assert cheapest.constants == {"places": 3, "service": 6}
    assert cheapest["refused"].value == pytest.approx(refused(places=3, service=6))


def test_a_search_that_finds_nothing_says_so(queue):
    sweep = queue.sweep(places=[1, 2], find=True)
    assert (sweep.found, sweep.conclusive) == (None, True)
    assert "No point" in str(sweep)


def test_bisection(queue):
    sweep = queue.sweep(load=sreo.Between(0.1, 10), find="largest")
    boundary = brentq(lambda load: refused(load=load) - 0.05, 0.1, 10)
    assert sweep.found.constants["load"] <= boundary <= sweep.across.constants["load"]
    assert sweep.found.constants["load"] == pytest.approx(boundary, rel=1e-3)


def test_failed_points_are_marked(queue):
    with pytest.warns(sreo.IncompleteWarning, match="1 of 2 points failed; the first, at places = 0: .*no room"):
        frame = queue.sweep(places=[0, 5]).to_pandas()
    assert frame["refused"].isna().tolist() == frame["failure"].notna().tolist() == [True, False]
    assert frame["holds"].tolist() == [False, True]


def test_approximate_points_are_marked(queue):
    with pytest.warns(sreo.AccuracyWarning):
        sweep = queue.with_constants(service="fixed(0.3)").with_options(approximate=3).sweep(places=[1, 2])
    assert sweep.to_pandas()["approximate"].all()


def test_simulated_points_have_intervals(queue):
    frame = queue.sweep(places=[1, 2], simulate=sreo.Sampling(seed=3, precision=0.02)).to_pandas()
    assert (frame["refused lower"] < frame["refused upper"]).all()
    assert frame["refused"].tolist() == pytest.approx([refused(places=1), refused(places=2)], rel=0.06)


def test_bounds_have_columns():
    frame = sreo.parse("const r = 1;" + CHOICE.replace("a @ 1", "a @ r")).sweep(r=[1, 2], bounds=True).to_pandas()
    assert (frame["lost min"] < frame["lost max"]).all()


def test_constants_with_the_names_of_options_and_columns():
    design = sreo.parse(QUEUE.replace("load", "bounds").replace("service", "holds"))
    with pytest.raises(TypeError, match=r"over=\{'bounds'"):
        design.sweep(places=[1], bounds=[1, 2])
    frame = design.sweep(over={"bounds": [1, 2]}, holds=[3]).to_pandas()
    assert list(frame) == ["bounds", "holds", "refused", "holds_"]
    assert frame["refused"].tolist() == pytest.approx([refused(load=1), refused(load=2)])


def test_resume_keeps_points_of_the_same_sweep_only(queue, tmp_path):
    journal = tmp_path / "sweep.journal"
    first = queue.sweep(places=[1, 2], resume=journal)
    written = journal.read_text()
    assert queue.sweep(places=[1, 2], resume=journal).points == first.points
    assert journal.read_text() == written
    with pytest.raises(sreo.InputError):
        queue.with_constants(load=1).sweep(places=[1, 2], resume=journal)


def test_resume_tells_arrays_apart(queue, tmp_path):
    def sweep(times):
        design = queue.with_constants(service=sreo.measured(times))
        return design.sweep(places=[1], simulate=sreo.Sampling(precision=0.1), resume=tmp_path / "sweep.journal")

    assert sweep([1, 2]).points == sweep([1, 2]).points
    with pytest.raises(sreo.InputError):
        sweep([1, 3])


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({}, sreo.InputError),
        ({"places": []}, sreo.InputError),
        ({"places": [1, np.nan]}, sreo.InputError),
        ({"place": [1]}, sreo.InputError),
        ({"places": [1], "find": "biggest"}, sreo.InputError),
        ({"places": [1], "over": {"places": [2]}}, sreo.InputError),
        ({"places": 3}, TypeError),
        ({"places": [1], "simulate": 0.01}, TypeError),
        ({"places": [1], "simulate": True, "seed": 7}, TypeError),
        ({"places": [1], "model": None}, TypeError),
        ({"places": ["1"]}, TypeError),
    ],
)
def test_mistakes(queue, arguments, error):
    with pytest.raises(error):
        queue.sweep(**arguments)
