"""The server's figures are those of the commands, and its work can be stopped."""

import json
import signal

import pytest
from pytest import approx

# A fixed delay must be simulated, and a load so near the capacity keeps the intervals wide for long.
ENDLESS = """
connector Queue(in a, out c) { gate: lossy(a, b); buf: fifo<20000>(b, c); }
deploy Main = Queue { writer a @ 1; reader c @ fixed(1); measure held = mean(buf.count); }
"""


@pytest.fixture
def analyse(sreo, design):
    def value(query, *words):
        return json.loads(sreo("analyse", design, "-q", query, "--json", *words).stdout)["measures"][query]["value"]

    return value


def measure(events, query):
    return next(figure["value"] for figure in events["figures"]["measures"] if figure["query"] == query)


def until_figures(events):
    figures = next(event for event in events if event["type"] == "figures")
    assert figures["simulated"]
    assert figures["reason"]
    assert not figures["final"]


def test_figures_follow_the_constants(server, analyse):
    events = server.events("evaluate", constants={"load": 3})
    assert measure(events, "dropped") == approx(analyse("dropped", "-D", "load=3"), rel=1e-6)
    assert [each["holds"] for each in events["figures"]["requirements"]] == [False]
    assert [(each["name"], each["value"]) for each in events["outline"]["constants"]] == [("load", 1.5), ("places", 2)]


def test_the_command_can_override_a_constant(serve, design, analyse):
    events = serve(design, "-D", "places=5").events("evaluate")
    assert measure(events, "dropped") == approx(analyse("dropped", "-D", "places=5"), rel=1e-6)


def test_a_curve_goes_on_past_a_bad_value(server, analyse):
    curve = server.events("curve", query="dropped", constant="load", values=[-1, 2], simulate=False)["curve"]
    bad, good = curve["points"]
    assert bad["error"]
    assert good["figure"]["value"] == approx(analyse("dropped", "-D", "load=2"), rel=1e-6)


def test_an_error_has_its_place(server):
    failure = server.events("evaluate", text="const a = 1;\nconst b = oops;\n")["failure"]
    assert failure["cause"] == "input"
    assert [(each["line"], each["column"]) for each in failure["messages"]] == [(2, 11)]


def test_a_move_that_does_not_exist_is_an_error(server):
    assert server.events("walk", moves=[0])["walk"]["moves"]
    assert server.events("walk", moves=[99])["failure"]["cause"] == "input"


def test_every_example_has_figures(serve):
    server = serve()
    examples = server.ask("home", {})["examples"]
    assert examples
    for example in examples:
        with server.stream("evaluate", name=example["name"]) as events:
            model = next(events)["models"][0]
        with server.stream("evaluate", name=example["name"], model=model) as events:
            first = next(event for event in events if event["type"] in ("figures", "failure"))
        assert first["type"] == "figures", (example, first)


def test_a_request_cancels_the_last_of_its_own_page(server):
    with server.stream("evaluate", text=ENDLESS) as events:
        until_figures(events)
        assert server.events("evaluate")["figures"]["final"]
        assert list(events)[-1]["cause"] == "cancelled"


def test_a_request_leaves_other_pages_alone(server):
    with server.stream("evaluate", text=ENDLESS) as events:
        until_figures(events)
        assert server.events("evaluate", page="another")["figures"]["final"]
        # One may have been on its way already.
        until_figures(events)
        until_figures(events)


def test_closed_connections_do_not_use_up_the_server(server):
    for page in range(20):
        with server.stream("evaluate", text=ENDLESS, page=str(page)) as events:
            assert next(events)["type"] in ("outline", "progress")
    assert server.events("evaluate")["figures"]["final"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly_in_the_midst_of_work(server, number):
    with server.stream("evaluate", text=ENDLESS) as events:
        until_figures(events)
        assert server.stop(number) == 0
    assert server.process.stderr.read() == ""


def test_a_missing_file_is_an_error(sreo, tmp_path):
    done = sreo("serve", tmp_path / "missing.sreo")
    assert (done.returncode, done.stdout) == (2, "")
    assert "missing.sreo" in done.stderr
