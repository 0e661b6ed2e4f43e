"""`sreo report`: one HTML file with all that `analyse` has to say."""

import base64
import json
import os
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
API = EXAMPLES / "api.sreo"
TICKS = "connector Wire(in a, out b) { lossy(a, b); }\ndeploy Main = Wire { writer a @ fixed(1); reader b @ 1; }\n"


class Page(HTMLParser):
    """The text and the pictures of each section, by its title."""

    def __init__(self, text):
        super().__init__()
        self.text, self.pictures, self.tags, self.addresses = {"": ""}, {}, set(), []
        self.section, self.in_title = "", False
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.in_title = tag == "h2"
        self.addresses += [value for name, value in attrs if name in ("src", "href") or name.startswith("on")]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(dict(attrs)["src"].split(",")[1]))
            self.pictures.setdefault(self.section, []).append(" ".join(svg.itertext()))

    def handle_data(self, data):
        if self.in_title:
            self.section, self.in_title = data, False
            self.text[data] = ""
        else:
            self.text[self.section] += data + " "


@pytest.fixture
def report(run, folder):
    def make(*args, status=0):
        run("report", *args, "-o", "report.html", status=status)
        return Page((folder / "report.html").read_text("utf-8"))

    return make


def test_verdicts_come_first_and_all_is_in_one_file(report, run):
    page = report(API, "-Dload=110", "--over", "load=50,150", status=1)
    sections = ["Requirements", "Circuit", "Figures", "Latency", "Bottleneck", "Sweep", "Caveats", "Source"]
    assert list(page.text)[1:] == sections
    verdicts = " ".join(page.text["Requirements"].split())
    assert "holds percentile(request, reply, 99) < 0.2" in verdicts
    assert "fails delivered(request, reply) > 0.999" in verdicts
    analysed = json.loads(run("analyse", API, "-Dload=110", "--json", status=1).stdout)
    for answer in analysed["measures"].values():
        assert f"{answer['value']:.7g}" in page.text["Figures"].split()
    assert next(iter(analysed["bottleneck"]["elasticities"])) in page.text["Bottleneck"]
    assert "loses 0.164%" in page.pictures["Circuit"][0]
    assert "p99 0.188" in page.pictures["Latency"][0]
    assert "latency(request, reply)" in page.pictures["Sweep"][0]
    assert "load 110 overrides the source" in " ".join(page.text["Source"].split())
    assert all(line in page.text["Source"] for line in API.read_text().splitlines())
    assert len(page.addresses) == 3
    assert all(address.startswith("data:image/svg+xml;") for address in page.addresses)


def test_latencies_between_ports_are_plotted_unless_others_are_asked_for(report):
    assert "latency(a, c)" in report(EXAMPLES / "lossyfifo.sreo").pictures["Latency"][0]
    (plot,) = report(EXAMPLES / "lossyfifo.sreo", "--latency", "b,c").pictures["Latency"]
    assert "latency(b,c)" in plot


def test_plots_that_were_not_asked_for_obey_the_limit_on_states(run, folder, write):
    name = write("connector Q(in a, out b) { fifo<30>(a, b); } deploy Main = Q { writer a @ 1; reader b @ 1; }")
    run("report", name, "--max-states", "100", "-o", "page.html")
    assert "The plot of latency(a, b) is left out" in (folder / "page.html").read_text()


def test_text_stays_text(report, folder):
    hostile = '</pre><script>alert("x")</script><img src=x onerror=y> &amp;'
    name = "<b>&.sreo"
    (folder / name).write_text(f"// {hostile}\n" + (EXAMPLES / "lossyfifo.sreo").read_text())
    page = report(name)
    assert hostile in page.text["Source"]
    assert name in page.text[""]
    assert not page.tags & {"script", "b", "link"}
    assert all(address.startswith("data:") for address in page.addresses)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file_as_people_save_it_gives_the_same_page(report, folder, encoding):
    text = "// café\n" + (EXAMPLES / "lossyfifo.sreo").read_text()
    (folder / "saved.sreo").write_text(text, "utf-8")
    clean = report("saved.sreo").text
    (folder / "saved.sreo").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert report("saved.sreo").text == clean


def test_estimates_and_approximations_say_so(report, run, folder):
    (folder / "ticks.sreo").write_text(TICKS)
    assert "--simulate" in run("report", "ticks.sreo", "-o", "report.html", status=3).stderr
    assert not (folder / "report.html").exists()
    simulated = report("ticks.sreo", "--simulate", "--latency", "a,b")
    assert "Simulated" in simulated.text[""]
    assert "±" in simulated.text["Figures"]
    assert "estimates from a simulation" in simulated.pictures["Circuit"][0]
    approximated = report("ticks.sreo", "--approximate", "5")
    assert "exactly" not in approximated.text[""]
    assert "The figures are approximate" in approximated.text["Caveats"]
    assert "approximate" in approximated.pictures["Circuit"][0]
    short = report("ticks.sreo", "--simulate", "--precision", "0.0001%", "--time", "0.5", status=3)
    assert "fell short" in short.text["Requirements"]
    assert "fell short" in short.text["Caveats"]


def test_a_deadlock_is_beside_the_verdicts(report, folder):
    (folder / "stuck.sreo").write_text(
        "connector Stuck(in a) { fifo(a, b); fifo(c, c); drain(b, c); }\ndeploy Main = Stuck { writer a @ 1; }\n"
    )
    page = report("stuck.sreo")
    assert "can deadlock" in page.text["Requirements"]
    assert "A shortest way there" in page.text["Caveats"]


@pytest.mark.parametrize("flags", [["--latency", "request,nowhere"], ["--over", "nothing=1..2"], ["-q", "mean("]])
def test_a_mistake_leaves_the_old_file(run, folder, flags):
    (folder / "report.html").write_text("old")
    run("report", API, *flags, "-o", "report.html", status=2)
    assert (folder / "report.html").read_text() == "old"


def test_the_source_is_not_overwritten(run):
    assert "input" in run("report", "queue.sreo", "-o", "queue.sreo", status=2).stderr


def test_without_graphviz_and_gnuplot_the_rest_is_there(sreo_path, folder):
    env = os.environ | {"PATH": str(folder)}
    done = subprocess.run([sreo_path, "report", API], env=env, capture_output=True, encoding="utf-8", check=True)
    page = Page(done.stdout)
    assert page.pictures == {}
    assert "0.9993829" in page.text["Figures"]
    for text in (page.text["Caveats"], done.stderr):
        assert "graphviz" in text
        assert "gnuplot" in text
