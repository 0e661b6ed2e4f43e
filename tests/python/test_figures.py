"""Analyses, simulations and distributions, against closed forms and the command."""

import json
import math
import pickle

import numpy as np
import pytest
import sreo
from designs import CHOICE, QUEUE, ROOT, occupancy, refused


def test_analysis_meets_the_closed_form(queue):
    result = queue.analyse("refused", ["mean(s.jobs)", "refused > 0.5"])
    assert list(result) == ["refused", "mean(s.jobs)", "refused > 0.5"]
    figure = result["refused"]
    assert float(figure) == pytest.approx(refused(), rel=1e-9)
    assert figure.lower <= figure.value <= figure.upper
    assert (figure.kind, figure.approximate, figure.converged, figure.holds) == ("bounded", False, True, None)
    assert f"{figure:.3f}" == "0.076"
    assert pickle.loads(pickle.dumps(figure)) == figure
    assert result["mean(s.jobs)"].value == pytest.approx(occupancy() @ np.arange(5))
    assert not result["refused > 0.5"]
    with pytest.raises(KeyError, match="which has: refused"):
        result["lost"]


def test_an_unmet_requirement_is_no_error(queue):
    result = queue.analyse()
    (requirement,) = result.requirements
    assert (result.holds, requirement.verdict) == (False, "fails")
    assert requirement.sides == pytest.approx((refused(), 0.05))
    assert QUEUE.splitlines()[result.unmet[0].place.line - 1].startswith("  require")
    assert queue.with_constants(places=5).analyse().holds


def test_analysis_is_that_of_the_command(queue, queue_file, command, command_json):
    result = queue.with_constants(places=6).analyse()
    expected = command_json("analyse", queue_file, "-D", "places=6")
    assert json.loads(result.to_json()) == expected
    assert {query: figure.value for query, figure in result.items()} == pytest.approx(
        {query: answer["value"] for query, answer in expected["measures"].items()}
    )
    assert str(result) == command("analyse", queue_file, "-D", "places=6").rstrip()


def test_certificate_and_bottleneck(queue):
    result = queue.with_constants(places=1).analyse("refused", certify=True, bottleneck="refused")
    figure = result["refused"]
    assert figure.kind == "certified"
    assert figure.lower <= 0.4 <= figure.upper
    assert result.bottleneck.elasticities["writer a"] == pytest.approx(0.6, abs=0.01)


def test_bounds_surround_the_uniform_choice():
    result = sreo.parse(CHOICE).analyse("lost", bounds=True)
    row = result.to_pandas().loc["lost"]
    assert row["min"] < row["value"] < row["max"]
    assert result.uniform_choice
    assert any("compete" in caveat for caveat in result.caveats)


def test_an_approximate_figure_is_marked_everywhere(queue):
    fixed = queue.with_constants(service="fixed(0.3)")
    with pytest.raises(sreo.LimitError, match=r"with_options\(approximate=K\)"):
        fixed.analyse()
    with pytest.warns(sreo.AccuracyWarning, match="approximate") as caught:
        result = fixed.with_options(approximate=10).analyse("refused")
    assert caught[0].filename == __file__
    figure = result["refused"]
    assert all("≈" in text for text in (repr(figure), f"{figure:.2f}", str(result), result._repr_html_()))
    assert result.to_pandas()["approximate"].all()


def test_warnings_of_the_design_become_warnings():
    with pytest.warns(sreo.DesignWarning, match="frozen-writer"):
        result = sreo.load(ROOT / "tests/faults/surprises/frozen.sreo").analyse()
    assert result.warnings[0].kind == "frozen-writer"


def test_a_deadlock_is_a_warning():
    text = "channel once(in a) { var n: 0..1; go: on a when n == 0 then n = 1; } connector C(in a) { once(a); }"
    with pytest.warns(sreo.DesignWarning, match="deadlock"):
        result = sreo.parse(text + "deploy Main = C { writer a @ 1; }").analyse("throughput(a)")
    assert result.deadlock
    assert result.deadlock_trace


def test_simulation_is_that_of_the_command(queue, queue_file, command_json):
    result = queue.simulate("refused", seed=7, precision=0.02, trace=3)
    expected = command_json("simulate", queue_file, "-q", "refused", "--seed", 7, "--precision", 0.02)
    assert json.loads(result.to_json()) == expected
    figure = result["refused"]
    assert (figure.kind, figure.converged) == ("confidence", True)
    assert abs(figure.value - refused()) < 3 * figure.error
    assert "a request arrives at a" in result.trace


def test_a_short_simulation_is_marked_everywhere(queue):
    with pytest.warns(sreo.AccuracyWarning) as caught:
        result = queue.simulate("refused", precision=1e-9, seconds=0.3)
    assert result.shortfall in str(caught[0].message)
    assert not result.converged
    assert "not converged" in repr(result["refused"])
    assert result.shortfall in str(result)
    assert result.shortfall in result._repr_html_()
    assert not result.to_pandas()["converged"].any()


@pytest.mark.parametrize("options", [{"precision": 5}, {"precision": 0}, {"seconds": 0}, {"seed": -1}, {"trace": -1}])
def test_options_of_a_simulation_are_checked(queue, options):
    with pytest.raises(sreo.InputError, match=next(iter(options))):
        queue.simulate(**options)


def test_distribution_of_a_variable(queue):
    distribution = queue.distribution("s.jobs")
    assert distribution.values.tolist() == [0, 1, 2, 3, 4]
    assert distribution.probabilities == pytest.approx(occupancy())
    assert distribution.to_pandas().loc[4, "value"] == pytest.approx(refused())
    assert queue.distribution("min(s.jobs, 1)", [0, 1]).probabilities[0] == pytest.approx(occupancy()[0])
    estimated = queue.distribution("s.jobs", simulate=sreo.Sampling(precision=0.02))
    assert estimated.probabilities == pytest.approx(occupancy(), rel=0.06)
    assert (estimated.lower < estimated.upper).all()
    with pytest.raises(sreo.InputError, match=r"there are: s\.jobs"):
        queue.distribution("jobs")


def test_distribution_at_a_time(queue):
    busy = 0.4 * (1 - math.exp(-5 * 0.2))
    distribution = queue.with_constants(places=1).distribution("s.jobs", at=0.2)
    assert distribution.probabilities == pytest.approx([1 - busy, busy])


def test_latency_of_one_server_is_exponential(queue):
    latency = queue.with_constants(places=1).latency("a", "z")
    assert latency.times == pytest.approx(-np.log(1 - latency.percents / 100) / 3, rel=1e-5)
    assert (latency.delivered.value, latency.mean.value) == pytest.approx((0.6, 1 / 3))
    assert latency.to_pandas().loc[50, "value"] == latency.percentiles[50].value


def test_a_short_latency_is_marked(queue):
    with pytest.warns(sreo.AccuracyWarning):
        latency = queue.latency("a", "z", simulate=sreo.Sampling(precision=1e-9, seconds=0.3))
    assert not latency.to_pandas()["converged"].any()
    assert "not converged" in repr(latency)
