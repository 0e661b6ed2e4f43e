"""Matrices, comparisons, walks, and the files that are written."""

import numpy as np
import pytest
import sreo
from designs import LINE, QUEUE, ROOT, occupancy, refused
from scipy.linalg import expm


def test_chain_is_that_of_the_queue(queue):
    chain = queue.chain("mean(s.jobs)", long_run=True)
    jobs = chain.rewards["mean(s.jobs)"]
    order = np.argsort(jobs)
    expected = np.diag([2.0] * 4, 1) + np.diag([3.0] * 4, -1)
    expected -= np.diag(expected.sum(axis=1))
    assert chain.generator.toarray()[np.ix_(order, order)] == pytest.approx(expected)
    assert chain.long_run[order] == pytest.approx(occupancy())
    transient = expm(chain.generator.toarray())[chain.initial] @ jobs
    assert transient == pytest.approx(queue.analyse("at(s.jobs, 1)")["at(s.jobs, 1)"].value)


def test_an_unsolved_chain_says_how_to_solve_it(queue):
    with pytest.raises(sreo.InputError, match="long_run=True"):
        _ = queue.chain().long_run


@pytest.mark.parametrize("minimise", [None, "strong", "branching"])
def test_state_space_has_the_size_that_the_command_gives(command_json, minimise):
    path = ROOT / "examples/lossyfifo.sreo"
    space = sreo.load(path).build("LossyFifo", minimise=minimise)
    expected = command_json("build", path, "LossyFifo", *(["--minimise", minimise] if minimise else []))
    assert space.rates.shape == (expected["states"],) * 2
    assert space.rates.nnz == expected["markovian"]
    assert sum(matrix.nnz for matrix in space.steps.values()) == expected["interactive"]


def test_steps_and_rates_of_a_channel(queue):
    space = queue.build("sync(a, b) @ 5")
    assert space.rates.toarray().tolist() == [[0, 0], [5, 0]]
    assert {label: step.toarray().tolist() for label, step in space.steps.items()} == {("a", "b"): [[0, 1], [0, 0]]}


def test_a_step_that_draws_is_one_choice():
    text = "channel coin(in a) { var side: 0..1; toss: on a then side = chance(0.25); } connector C(in a) { coin(a); }"
    choices = sreo.parse(text).build("C").choices
    assert (choices.sources.tolist(), choices.labels) == ([0, 1], [("a",), ("a",)])
    assert choices.outcomes.toarray().tolist() == [[0.75, 0.25]] * 2


def test_a_model_with_no_step(tmp_path):
    path = tmp_path / "rates.aut"
    path.write_text('des (0, 1, 2)\n(0, "rate 2", 1)\n')
    space = sreo.load(path).build()
    assert (space.steps, space.choices.outcomes.shape, space.rates[0, 1]) == ({}, (0, 2), 2)


def test_equivalence(queue):
    assert queue.equiv("Main", "minimise(Main)")
    assert queue.equiv("Main", "minimise(Main, branching)", bisimulation="branching")
    different = queue.equiv("sync(a, b) @ 5", "sync(a, b) @ 6")
    assert not different
    assert different.run == ("both fire {a, b}",)
    assert "not strongly bisimilar" in repr(different)
    with pytest.raises(sreo.InputError, match="branching"):
        queue.equiv("Main", "Main", bisimulation="weak")


def test_walk(queue):
    walk = queue.walk()
    (arrival,) = walk.moves
    assert arrival.rate == 2
    assert walk.why("a") == ["no request is pending at a"]
    assert walk.take(arrival).moves[0].rate is None
    assert (walk.take(0).variables["s.jobs"], walk.depth) == (1, 2)
    with pytest.raises(sreo.InputError, match="no move"):
        walk.take(9)
    assert walk.back(5).state == queue.states(limit=1)[0]


def test_steps_go_first_and_delays_race():
    wire = "connector Wire(in a, out b) { lossy(a, b); }"
    walk = sreo.parse(wire + "deploy Main = Wire { writer a @ 1; reader b @ 3; }").walk()
    assert [move.chance for move in walk.moves] == [0.25, 0.75]
    assert [(move.rate, move.chance) for move in walk.take(0).moves] == [(None, 1), (3, 0)]


def test_a_huge_model_can_be_walked():
    design = sreo.parse(LINE)
    assert design.walk().take(0).depth == 1
    assert len(design.states(limit=7)) == 7


@pytest.mark.parametrize("format", ["prism", "drn", "jani", "umb", "aut", "ma", "json"])
def test_export_is_that_of_the_command(queue, queue_file, command, tmp_path, format):
    command("export", queue_file, "--format", format, "-o", tmp_path / "expected")
    queue.export(format, tmp_path / "written")
    assert queue.export(format).data == (tmp_path / "written").read_bytes() == (tmp_path / "expected").read_bytes()


def test_pictures(queue, queue_file, command, tmp_path):
    picture = queue.draw(annotate=True)
    assert picture.dot == command("draw", queue_file, "--annotate")
    for name, start in {"a.dot": b"digraph", "a.svg": b"<?xml", "a.PNG": b"\x89PNG", "a.pdf": b"%PDF"}.items():
        picture.save(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(sreo.InputError, match="jpg"):
        picture.save(tmp_path / "a.jpg")
    assert not (tmp_path / "a.jpg").exists()


def test_report(queue, tmp_path):
    report = queue.report(tmp_path / "report.html", journeys=[("a", "z")], over={"places": range(1, 4)})
    assert (tmp_path / "report.html").read_text("utf-8") == report.html
    assert (report.holds, report["refused"].value) == (False, pytest.approx(refused()))
    assert "refused &lt; 0.05" in report.html


def test_no_output_replaces_an_input(queue, queue_file, tmp_path):
    for name in ("link.svg", "link.csv"):
        (tmp_path / name).symlink_to(queue_file)
    writers = [
        lambda: queue.export("prism", queue_file),
        lambda: queue.report(queue_file),
        lambda: queue.draw().save(tmp_path / "link.svg"),
        lambda: queue.latency("a", "z").save(tmp_path / "link.svg"),
        lambda: queue.sweep(places=[1]).save(tmp_path / "link.csv"),
    ]
    for write in writers:
        with pytest.raises(sreo.InputError, match="input"):
            write()
    assert queue_file.read_text() == QUEUE


def test_a_failed_export_leaves_the_old_file(queue, tmp_path):
    path = tmp_path / "old.drn"
    path.write_text("old")
    with pytest.raises(sreo.TooLargeError):
        queue.with_options(max_states=2).export("drn", path)
    assert path.read_text() == "old"


def test_format(tmp_path):
    assert sreo.format_text("const a = 1;\nconst  b=2;") == sreo.Formatted("const a = 1;\nconst b = 2;\n", 2)
    path = tmp_path / "a.sreo"
    path.write_text("const a=1;")
    assert sreo.format_file(path).first_change == 1
    assert path.read_text() == "const a=1;"
    sreo.format_file(path, in_place=True)
    assert sreo.format_file(path) == sreo.Formatted("const a = 1;\n", None)


def test_import(command, tmp_path):
    path = ROOT / "tests/import/good/turns.treo"
    text = sreo.import_file(path, tmp_path / "turns.sreo", include=path.parent)
    assert text == (tmp_path / "turns.sreo").read_text() == command("import", path)
