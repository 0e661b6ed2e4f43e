"""`sreo draw`."""

import json
from xml.etree import ElementTree

import pytest

# Words of DOT, other scripts, indices, and a title with angle brackets.
ODD = """
connector digraph<n>(in edge, out strict) { graph: fifo<n>(edge, strict); }
connector Größe(in γ_ab, out 出口[1..2]) {
  subgraph: digraph<2>(γ_ab, label);
  router label;
  for i in 1..2 { naïve[i]: lossy(label, 出口[i]); }
}
deploy Main = Größe { writer γ_ab @ 1; reader 出口[1..2] @ 2; }
"""


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("kind", [[], ["--states"], ["--annotate"]], ids=str)
@pytest.mark.parametrize(
    ("extension", "magic"), [("dot", b"digraph"), ("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_formats(run, folder, kind, extension, magic):
    name = f"-a 'b' $c; é.{extension}"
    assert run("draw", "queue.sreo", *kind, f"--output={name}").stderr == ""
    assert (folder / name).read_bytes().startswith(magic)


def test_odd_names_in_a_circuit(run, folder):
    (folder / "odd.sreo").write_text(ODD, encoding="utf-8")
    run("draw", "odd.sreo", "-o", "odd.svg")
    shown = " ".join(texts(folder / "odd.svg"))
    for name in ["γ_ab", "出口[2]", "naïve[1]", "subgraph", "digraph<2>", "label"]:
        assert name in shown


@pytest.mark.parametrize("action", ["<b>&amp;</b>", r"a\N\lb\\", "x]; y [z", "{a|b}"])
def test_an_action_stays_text(run, folder, action):
    (folder / "odd.aut").write_text(f'des (0, 1, 2)\n(0, "{action}", 1)\n')
    run("draw", "odd.aut", "-o", "odd.svg")
    assert any(action in text for text in texts(folder / "odd.svg"))


def test_every_transition_is_drawn(run):
    size = json.loads(run("build", "queue.sreo", "--json").stdout)
    edges = [line for line in run("draw", "queue.sreo", "--states").stdout.splitlines() if "->" in line]
    assert sum("label=" in edge for edge in edges) == size["interactive"] + size["markovian"]


def test_annotations(run, dropped):
    picture = run("draw", "queue.sreo", "--annotate").stdout
    assert f"loses {100 * dropped(1, 2):.3g}%" in picture
    assert f"throughput {1 - dropped(1, 2):.3g}" in picture


def test_too_large_to_read(run):
    large = ("draw", "pipeline.sreo", "-D", "n=300")
    assert "--around" in run(*large, status=3).stderr
    part = run(*large, "--around", "x[150]", "--limit", "7").stdout
    assert "x[151]" in part
    assert "x[160]" not in part
    assert "--limit" in run(*large, "--states", status=3).stderr
    assert run(*large, "--states", "--limit", "5").stdout.startswith("digraph")


def test_unknown_extension(run, folder):
    assert ".svg" in run("draw", "queue.sreo", "-o", "q.jpeg", status=2).stderr
    assert not (folder / "q.jpeg").exists()


def test_without_graphviz(run, folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    assert "package graphviz" in run("draw", "queue.sreo", "-o", "q.svg", status=2).stderr
    assert not (folder / "q.svg").exists()
