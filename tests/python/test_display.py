"""Plots, and what a notebook shows."""

import base64
import sys
from html.parser import HTMLParser

import pytest
import sreo
from designs import QUEUE, occupancy, refused
from matplotlib import pyplot

HOSTILE = '"><script>alert(1)</script> $\\frac$'


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            self.images.append(base64.b64decode(dict(attrs)["src"].split(",")[1]).decode())

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_each_result_shows_itself(queue):
    assert "gate" in Page(queue).images[0]
    assert "loses" in Page(queue.draw(annotate=True)).images[0]
    assert "table" in Page(queue.analyse()).tags
    assert {"img", "table"} <= Page(queue.sweep(places=[1, 2])).tags
    assert "matplotlib" in Page(queue.latency("a", "z")).images[0]
    assert pyplot.get_fignums() == []


def test_a_long_sweep_shows_no_table(queue):
    page = Page(queue.sweep(places=range(1, 100)))
    assert (len(page.images), "table" in page.tags, "99 points" in page.text) == (1, False, True)


def test_plots_fall_back_on_gnuplot_and_then_on_text(queue, monkeypatch, tmp_path):
    shown = [queue.sweep(places=[1, 2]), queue.latency("a", "z")]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert all("GNUPLOT" in Page(one).images[0] for one in shown)
    monkeypatch.setenv("PATH", str(tmp_path))
    for page in map(Page, shown):
        assert (page.images, "gnuplot" in page.text) == ([], True)
    assert "0.4" in Page(shown[0]).text


def test_a_design_without_graphviz_shows_its_definitions(queue, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    page = Page(queue)
    assert "connector Queue" in page.text
    assert "graphviz" in page.text
    assert "digraph" in Page(queue.draw()).text


@pytest.mark.parametrize(("module", "method"), [("pandas", "to_pandas"), ("matplotlib", "plot")])
def test_a_missing_extra_is_named(queue, monkeypatch, module, method):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module}"):
        getattr(queue.sweep(places=[1]), method)()


def test_hostile_text_stays_text():
    design = sreo.parse(QUEUE.replace("no room", "<script>"), HOSTILE)
    query = f"refused /* {HOSTILE} */ + 0"
    with pytest.warns(sreo.IncompleteWarning):
        sweep = design.sweep(query, places=[0, 1])
    for page in map(Page, [design, design.analyse(query), design.simulate(query, precision=0.1), sweep]):
        assert "script" not in page.tags
        assert HOSTILE in page.text
    assert "script" not in Page(design.latency("a", f"z /* {HOSTILE} */")).tags
    report = design.report(queries=query)
    assert "<script" not in report.html
    assert Page(report).tags == {"iframe"}


def test_sweep_plot_has_a_curve_for_each_setting(queue):
    axes = queue.sweep(places=[3, 1, 2], load=[1, 2]).plot()
    assert [line.get_label() for line in axes.lines] == ["load = 1", "load = 2"]
    assert list(axes.lines[1].get_xdata()) == [1, 2, 3]
    assert axes.lines[1].get_ydata() == pytest.approx([refused(places=places) for places in (1, 2, 3)])
    assert (axes.get_xlabel(), axes.get_title(), axes.get_yscale()) == ("places", "refused", "linear")
    panels = queue.sweep("refused", "mean(s.jobs)", places=[1, 30]).plot()
    assert [panel.get_yscale() for panel in panels] == ["log", "linear"]


def test_plots_say_what_is_not_exact(queue):
    simulated = queue.sweep(places=[1, 2], simulate=sreo.Sampling(precision=0.05)).plot()
    assert (simulated.get_title(), len(simulated.collections)) == ("refused (simulated)", 1)
    with pytest.warns(sreo.AccuracyWarning):
        latency = queue.with_constants(service="fixed(0.3)").with_options(approximate=2).latency("a", "z")
    assert latency.plot(tail=True).get_title().endswith("(approximate)")


def test_distribution_is_drawn_on_given_axes(queue):
    _, axes = pyplot.subplots()
    assert queue.distribution("s.jobs").plot(ax=axes) is axes
    assert [bar.get_height() for bar in axes.patches] == pytest.approx(occupancy())
