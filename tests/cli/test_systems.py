"""Timed rules, queues, data, chance and priorities, in each command."""

import json
from pathlib import Path

import pytest
from pytest import approx

TESTS = Path(__file__).parent.parent
SYSTEMS = TESTS / "cases/systems/systems.sreo"


def closed(body):
    return f"connector C() {{ {body} }} deploy Main = C {{ }}"


@pytest.mark.parametrize(
    ("family", "n", "states", "value"),
    [
        ("Kanban", 1, 160, 0.0925846346),
        ("Polling", 8, 3072, 0.143782770),
        ("Cluster", 2, 276, 0.999961534),
        ("Coxian", 31, 2016, 31.8150039),
    ],
)
def test_published_values(report, family, n, states, value):
    found = report("analyse", TESTS / "bench/published.sreo", family, "-D", f"n={n}", "-q", "result")
    assert found["measures"]["result"]["value"] == approx(value)
    assert found["states"] <= states


def test_the_new_words_are_still_names(write, report):
    text = """const priority = 2; const as = 1; const each = 3; const queue = 1;
    channel assert(in new, out drop) {
      var queue_: 0..queue; var as_: 0..as;
      priority: on new when queue_ < queue priority priority then queue_ = as;
      each: on drop when queue_ == (true ? as : priority) then queue_ = 0;
    }
    connector queue(in a, out b) { as: assert(a, b); }
    deploy Main = queue { writer a @ each; reader b @ each; measure assert = throughput(as.priority); }"""
    assert report("analyse", write(text), "-q", "assert")["measures"]["assert"]["value"] == approx(9 / 4)


def test_indexed_rules_take_rates_together_or_apart(write, run):
    def design(name, rates):
        return f"connector {name}(in a[1..2], out b) {{ Classes<2, 1>(a[1..2], b) @ {rates}; }}"

    file = write(
        design("Named", "(take: 2, take[2]: 3, put: 5)")
        + design("Placed", "(5, 2, 5, 3)")
        + design("Other", "(5, 3, 5, 2)")
    )
    run("equiv", file, "Named", "Placed")
    run("equiv", file, "Named", "Other", status=1)


def test_a_list_can_be_indexed_by_the_state(write, report):
    text = """const speeds = [1, 2, 4];
    channel wheel() { var at: 1..size(speeds); turn: @ speeds[at] then at = at % size(speeds) + 1; }"""
    file = write(text + closed("w: wheel();"))
    for flags, harmonic in ([], 12 / 7), (["-D", "speeds=[3, 6]"], 4):
        found = report("analyse", file, "-q", "mean(speeds[w.at])", *flags)
        assert found["measures"]["mean(speeds[w.at])"]["value"] == approx(harmonic)


def test_a_channel_may_have_more_than_a_word_of_variables(write, report):
    text = """channel wide() { var x[1..5]: 0..1e9; flip: @ 1 then x[1..5] = 1e9 - x[5]; }"""
    assert report("analyse", write(text + closed("w: wide();")), "-q", "mean(w.x[2])")["measures"]["mean(w.x[2])"][
        "value"
    ] == approx(5e8)


def test_a_long_queue_with_no_values_is_a_count(write, report):
    found = report(
        "analyse", write(closed("Arrivals<1>(a); w: Workers<1, 2, 10000>(a, d); sink(d);")), "-q", "latency(w)"
    )
    assert (found["states"], found["measures"]["latency(w)"]["value"]) == (10002, approx(1))


TWO_KINDS = "Arrivals<1>(a); Arrivals<2>(k); Mark<1>(k, a);"


def test_values_whose_order_is_not_seen_are_counted(write, report):
    found = report("analyse", write(closed(TWO_KINDS + "Shared<60, 4>(a, d); sink(d);")), "-q", "throughput(d, 1)")
    assert found["states"] == 61 * 62 // 2


def test_a_long_queue_of_two_values_is_simulated(write, report):
    file = write(closed(TWO_KINDS + "w: Workers<1, 4, 200>(a, d); sink(d);"))
    found = report("simulate", file, "-q", "mean(holding(w.line, 1))", "--precision=5%")
    assert found["measures"]["mean(holding(w.line, 1))"]["value"] == approx(2 / 3 * 2.25, rel=0.08)


def test_many_subscribers_with_filters(write, report):
    body = TWO_KINDS + "for i in 1..40 { Filter<i % 2>(a, d[i]); sink(d[i]); }"
    found = report("analyse", write(closed(body)), "-q", "throughput(d[1..40])")
    assert found["measures"]["throughput(d[1..40])"]["value"] == approx(60)


def test_a_sweep_builds_once_unless_a_rate_comes_to_be_zero(write, run):
    file = write("const low = 1;" + closed("Bursts<low, 5, 1, 1>(a); Shared<3, 4 + low>(a, d); sink(d);"))

    def sweep(values):
        done = run("sweep", file, "--over", f"low={values}", "-q", "throughput(d)", "--csv", "-v", "--threads=1")
        return [float(line.split(",")[1]) for line in done.stdout.splitlines()[1:]], done.stderr.count("timed chain:")

    together, builds = sweep("1,2,3")
    assert (together, builds) == (approx([sweep(low)[0][0] for low in (1, 2, 3)]), 1)
    assert sweep("0,1,0.0001")[0] == approx([sweep(low)[0][0] for low in (0, 1, 0.0001)])


def test_bounds_leave_chance_alone_and_let_a_scheduler_see_it(write, report):
    text = """channel guess() {
      var coin: 0..2; var call: 0..2;
      toss: when coin == 0 then coin = pick(1, 3);
      for i in 1..2 { say[i]: when coin > 0 && call == 0 then call = i; }
      again: @ 1 then coin = 0, call = 0;
    }"""
    queries = {
        "mean(g.coin == 1)": (0.25, 0.25),
        "mean(g.coin == g.call)": (0, 1),
        "mean(g.call == 1 && g.coin == 2)": (0, 0.75),
        "time(g.coin == 1)": (3, 3),
        "at(g.coin == 1 || g.call == 1, 1)": (0.25, 1),
    }
    flags = [word for query in queries for word in ("-q", query)]
    found = report("analyse", write(text + closed("g: guess();")), "--bounds", *flags)["measures"]
    for query, extremes in queries.items():
        assert (found[query]["min"], found[query]["max"]) == approx(extremes)


@pytest.mark.parametrize("command", ["analyse", "simulate"])
def test_a_cycle_of_draws_is_a_timelock(write, run, command):
    text = "channel c() { var x: 0..1; spin: when x == 0 then x = chance(0.5); back: @ 1 then x = 0; }"
    assert "[timelock]" in run(command, write(text + closed("k: c();")), "-q", "mean(k.x)", status=2).stderr


def test_equiv_names_the_chances(run):
    assert "the chances differ" in run("equiv", SYSTEMS, "Even", "Uneven", status=1).stdout


@pytest.mark.parametrize("form", ["aut", "ma"])
def test_a_model_with_chance_reads_back(run, form):
    run("export", SYSTEMS, "Cache", "--format", form, "-o", f"out.{form}")
    run("equiv", SYSTEMS, "Cache", f"out.{form}")


def test_only_a_model_with_chance_has_the_second_json_version(run):
    exported = json.loads(run("export", SYSTEMS, "Uneven", "--format", "json").stdout)
    (draw,) = (step for step in exported["interactive"] if "outcomes" in step)
    assert (exported["version"], [one["probability"] for one in draw["outcomes"]]) == (2, approx([0.9, 0.1]))
    assert json.loads(run("export", SYSTEMS, "Calls", "--format", "json").stdout)["version"] == 1


def test_several_initial_states(run, folder):
    (folder / "two.ma").write_text("#INITIALS\ns1\ns2\n#TRANSITIONS\ns1 a\n* s1 0.5\n* s2 0.5\n")
    (folder / "two.aut").write_text('des (0, 3, 3)\n(0, "i", 1)\n(0, "i", 2)\n(1, "a", 1 1/2 2)\n')
    (folder / "drawn.aut").write_text('des (0 1/4 1, 1, 2)\n(0, "a", 1)\n')
    (folder / "spelt.aut").write_text('des (0, 2, 3)\n(0, "tau", 2 3/4 1)\n(1, "a", 2)\n')
    run("equiv", "queue.sreo", "two.ma", "two.aut")
    run("equiv", "queue.sreo", "drawn.aut", "spelt.aut")
    (folder / "prism.ma").write_text("// A model.\nma\nmodule m\nendmodule\n")
    assert "PRISM language" in run("build", "prism.ma", status=2).stderr


def test_deploy_starts_from_before_the_priorities(write, run):
    text = """connector Pick(in a, out b, out c) { Failover(a, b, c); }
    deploy Main = Pick { writer a @ 1; reader b @ 2; reader c @ 3; }"""
    run("equiv", write(text), "Main", "deploy(Pick, writer(a) @ 1, reader(b) @ 2, reader(c) @ 3)")


def test_the_operators_refuse_a_value_that_crosses(write, run):
    assert (
        "a value can pass through 'm'"
        in run("build", write(""), "compose(Mark<1>(a, m), Filter<1>(m, b))", status=2).stderr
    )
    run("equiv", write(""), "compose(Mark<1>(a, m), sync(m, b))", "compose(sync(a, b))")


def test_latency_sees_past_a_ticket_and_ends_in_a_sink(write, report):
    text = "connector C(in a) { s: Station<3, 2, 2>(a, d); sink(d); } deploy Main = C { writer a @ 1; }"
    queries = ["latency(s)", "latency(Main)", "mean(s.room.count + s.server.job.count) / throughput(a)"]
    found = report("analyse", write(text), *(word for query in queries for word in ("-q", query)))["measures"]
    assert [found[query]["value"] for query in queries[:2]] == approx([found[queries[2]]["value"]] * 2, rel=3e-6)


def test_the_note_on_choice_appears_only_if_a_figure_depends_on_it(write, run, report):
    file = write(closed("Arrivals<40>(a); router a; for i in 1..50 { s[i]: Server<1>(a, d); } sink(d);"))
    assert "compete" not in run("analyse", file, "-q", "throughput(d)").stdout
    assert "compete" in run("analyse", file, "-q", "mean(s[1].job.count)").stdout
    assert report("analyse", file, "-q", "throughput(d)")["uniformChoice"]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("frozen", "frozen-writer"), ("race", "router-delays"), ("serial", "router-delays"), ("shares", "router-shares")],
)
def test_a_surprise_is_told_unless_a_comment_allows_it(run, folder, name, kind):
    path = TESTS / "faults/surprises" / f"{name}.sreo"
    for command in ("check", "analyse"):
        assert run(command, path).stderr.count(f"[{kind}]") == 1
    for comment, silent in ((kind, True), ("idle-priority", False)):
        (folder / "m.sreo").write_text(path.read_text().replace("connector", f"// sreo: allow {comment}\nconnector"))
        assert (run("check", "m.sreo").stderr == "") is silent


def test_the_prompt_steps_through_chance_and_says_why(run):
    lines = [f":load {SYSTEMS}", ":step Uneven", ":why a", ":step 2", ":why b"]
    out = run("repl", stdin="\n".join(lines) + "\n").stdout
    assert "side=2, with probability 0.1" in out
    assert "needs side == 1, but side = 2" in out
