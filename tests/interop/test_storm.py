"""Storm, on our exports, finds the values and the quotients that we find."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
from circuits import random_deployment
from storm_reader import Export, initial_value, stormpy

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
DEPLOYMENTS = [
    pytest.param(path, name, id=f"{path.parent.name}/{path.stem}:{name}")
    for path in sorted([*(ROOT / "examples").rglob("*.sreo"), *CASES.glob("*.sreo")])
    for name in re.findall(r"^deploy\s+(\w+)\s*=", path.read_text(encoding="utf-8"), re.MULTILINE)
]
MOST_STATES = 3000
# Storm finds bounds by value iteration, which takes too long if the rates are further apart than this.
MOST_STIFFNESS = 1000


@dataclass
class Findings:
    lumped: bool = False
    choices_matter: bool = False


def options(queries):
    return [word for query in queries for word in ("-q", query)]


def succeed(sreo, *args):
    done = sreo(*map(str, args))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def export(sreo, path, model, target, *flags):
    report = succeed(sreo, "export", path, model, "--format", target.suffix[1:], "-o", target, "--json", *flags)
    loaded = Export(target)
    assert loaded.model.nr_states == report["states"]
    return loaded


def analyse(sreo, path, model, queries, *flags):
    done = sreo("analyse", str(path), model, "--json", *options(queries), *flags)
    # A `require` in the file may fail; the figures are still there.
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)["measures"]


def figure(measure, key):
    return math.inf if measure[key] is None else measure[key]


def small_imc(sreo, path, model):
    """None if the model is too large, and the error if it is rejected."""
    done = sreo("export", str(path), model, "--format", "json", "--max-states", str(MOST_STATES))
    assert done.returncode in (0, 2, 3), done.stderr
    return json.loads(done.stdout) if done.returncode == 0 else done.stderr if done.returncode == 2 else None


def queries_for(imc):
    """The long-run queries, and the others."""
    ports = sorted({port for step in imc["interactive"] for port in step["label"]})
    ports = ports or sorted({port for state in imc["states"] for port in state["R"]})
    if not ports:
        # With no port there are only the variables to ask about: those that differ where time passes.
        urgent = {step["from"] for step in imc["interactive"]}
        timed = [state["Q"] for state in imc["states"] if state["id"] not in urgent]
        names = [name for name in timed[0] if "#" not in name and len({values[name] for values in timed}) > 1]
        return [f"mean({name})" for name in names[:2]], [f"at({names[0]}, 0.5)", f"time({names[0]} == 1)"]
    first, last = ports[0], ports[-1]
    horizon = min(0.5, 2000 / max(delay["rate"] for delay in imc["markovian"]))
    long_run = [f"throughput({first})", f"mean(waiting({first}))", f"throughput({last})", f"mean(waiting({last}) - 2)"]
    variables = [name for name in imc["states"][0]["Q"] if re.fullmatch(r"[\w.\[\]]+", name)]
    long_run += [f"mean({name})" for name in variables[:1]]
    condition = f"waiting({last})"
    return list(dict.fromkeys(long_run)), [
        f"at({condition} + 1, {horizon})",
        f"reach({condition}, {horizon})",
        f"time({condition})",
    ]


def compare_chains(sreo, path, model, queries, folder):
    ours = analyse(sreo, path, model, queries)
    sizes = set()
    for form in ("prism", "drn", "jani", "umb"):
        whole = export(sreo, path, model, folder / f"whole.{form}", *options(queries))
        lumped = export(sreo, path, model, folder / f"lumped.{form}", "--minimise", "strong", *options(queries))
        for number, query in enumerate(queries, 1):
            expected = pytest.approx(figure(ours[query], "value"), rel=1e-5, abs=2e-5 if "," in query else 1e-9)
            assert whole.value(number) == expected, (form, query)
            assert lumped.value(number) == expected, (form, query, "lumped")
        assert whole.quotient_size() == lumped.model.nr_states, form
        sizes.add((whole.model.nr_states, lumped.model.nr_states))
    assert len(sizes) == 1


def compare_quotient(sreo, path, model, query, folder):
    """With one reward there is more to lump. Returns whether anything was."""
    whole = export(sreo, path, model, folder / "whole.drn", "-q", query)
    lumped = export(sreo, path, model, folder / "lumped.drn", "-q", query, "--minimise", "strong")
    assert whole.quotient_size() == lumped.model.nr_states
    assert lumped.value(1) == pytest.approx(whole.value(1), rel=1e-8, abs=1e-10)
    return lumped.model.nr_states < whole.model.nr_states


def compare_bounds(sreo, path, model, queries, folder):
    """Returns whether the scheduler makes a difference."""
    ours = analyse(sreo, path, model, queries, "--bounds")
    for name, flags in (("kept.drn", []), ("kept.umb", []), ("kept.jani", ["--minimise", "strong"])):
        kept = export(sreo, path, model, folder / name, "--keep-choices", *flags, *options(queries))
        for number, query in enumerate(queries, 1):
            for aim in ("min", "max"):
                try:
                    theirs = kept.value(number, aim)
                except RuntimeError as error:
                    if not query.startswith("reach") or "empty submatrix" not in str(error):
                        raise
                    # Storm fails if no choice can affect the result. Then the bounds must be the chain's value.
                    theirs = figure(ours[query], "value")
                assert theirs == pytest.approx(figure(ours[query], aim), rel=2e-4, abs=2e-5), (name, query, aim)
    return any(figure(ours[query], "max") > figure(ours[query], "min") + 1e-3 for query in queries)


def compare(sreo, path, model, imc, folder):
    long_run, timed = queries_for(imc)
    probe = sreo("export", str(path), model, "--format", "drn", "-q", timed[0])
    starts_with_choice = probe.returncode == 2 and "starts with a choice" in probe.stderr
    compare_chains(sreo, path, model, long_run if starts_with_choice else long_run + timed, folder)
    findings = Findings(lumped=compare_quotient(sreo, path, model, long_run[0], folder))
    rates = [delay["rate"] for delay in imc["markovian"]]
    if max(rates) <= MOST_STIFFNESS * min(rates):
        # Storm has no instantaneous rewards for Markov automata, so `at` is left out.
        findings.choices_matter = compare_bounds(sreo, path, model, long_run[:2] + timed[1:], folder)
    return findings


@pytest.mark.parametrize(("path", "model"), DEPLOYMENTS)
def test_deployment(sreo, tmp_path, path, model):
    imc = small_imc(sreo, path, model)
    assert not isinstance(imc, str), imc
    if imc is None:
        # Too large for a quick run of Storm; that must be why it was refused.
        assert sreo("build", str(path), model, "--max-states", str(MOST_STATES)).returncode == 3
    else:
        compare(sreo, path, model, imc, tmp_path)


@pytest.mark.parametrize("systems", [False, True])
def test_random_circuits(sreo, tmp_path, systems):
    findings = []
    for seed in range(40):
        path = tmp_path / f"seed{seed}.sreo"
        path.write_text(random_deployment(seed, systems))
        imc = small_imc(sreo, path, "Main")
        if not isinstance(imc, dict) or len(imc["states"]) > 600:
            continue
        timed = sreo("export", str(path), "--format", "drn")
        if timed.returncode == 2 and "time stands still" in timed.stderr:
            continue
        print(path.read_text())
        findings.append(compare(sreo, path, "Main", imc, tmp_path))
    assert len(findings) >= 15
    assert sum(found.lumped for found in findings) >= 3
    assert sum(found.choices_matter for found in findings) >= 3


@pytest.mark.parametrize("other", ["time(buf.count == 2)", "reach(buf.count == 2, 1)"])
@pytest.mark.parametrize("count", [1, 3])
def test_a_bare_reward_operator_means_the_first_long_run_query(sreo, tmp_path, count, other):
    path, target = CASES / "custom.sreo", tmp_path / "m.prism"
    queries = ["mean(buf.count)", "throughput(a)", "throughput(b)"][:count]
    export(sreo, path, "Main", target, *options([other, *queries]))
    program = stormpy.parse_prism_program(str(target), prism_compatibility=True)
    question = stormpy.parse_property("R=? [ S ]", program)
    ours = analyse(sreo, path, "Main", queries)[queries[0]]["value"]
    assert initial_value(stormpy.build_model(program, question), question) == pytest.approx(ours, rel=1e-5)


@pytest.mark.parametrize("form", ["prism", "drn", "jani"])
def test_measures_with_awkward_names_are_the_default_queries(sreo, tmp_path, form):
    path = tmp_path / "names.sreo"
    path.write_text(
        """connector Σ(in init, out 出口) { module: fifo(init, 出口) @ (3, 4); }
        deploy ctmc = Σ {
          writer init @ 1; reader 出口 @ 2;
          measure γ = throughput(出口); measure δ = mean(module.count); measure rewards = mean(waiting(init));
          measure ratio = δ / γ;
        }""",
        encoding="utf-8",
    )
    names = ["γ", "δ", "rewards"]
    ours = analyse(sreo, path, "ctmc", names)
    loaded = export(sreo, path, "ctmc", tmp_path / f"m.{form}")
    assert [loaded.value(number) for number in (1, 2, 3)] == pytest.approx([ours[n]["value"] for n in names], rel=1e-5)
    assert "part 2 of ratio" in (tmp_path / f"m.{form}").read_text(encoding="utf-8")


def test_drn_keeps_every_bit_of_a_rate(sreo, tmp_path):
    rates = [0.1 + 0.2, 1 / 3, 1e-7, 3000000001.0, 1.2345678901234567e25]
    lines = [f'({i}, "rate {rate!r}", {(i + 1) % len(rates)})' for i, rate in enumerate(rates)]
    path = tmp_path / "ring.aut"
    path.write_text("\n".join([f"des (0, {len(rates)}, {len(rates)})", *lines]))
    loaded = export(sreo, path, "Main", tmp_path / "ring.drn")
    assert [entry.value for entry in loaded.model.transition_matrix] == rates


OVER_TIME = """
channel toss() {
  var left: 0..4 = 4;
  var heads: 0..1;
  flip: when left == 4 then left = pick(1, 1, 2);
  tick: when left > 0 && left < 4 then left = left - 1, heads = chance(0.25) ? 1 : 0;
  again: @ 1 + heads then left = 4;
}
connector Toss() { t: toss(); }
deploy Coin = Toss { }

connector Flush(in a, out b) { first: fifo<3, filled: 2>(a, m); second: fifo<2>(m, b); }
deploy Start = Flush { writer a @ 1; reader b @ 2; }

connector Fork(in a, out b, out c) { router a; l: fifo<2>(a, b); r: fifo<2>(a, c); }
deploy Choice = Fork { writer a @ 3; reader b @ 1; reader c @ 2; }
"""
OVER_TIME_QUERIES = {
    "Coin": ["total(t.heads, 2)", "firings(t.tick, 2)", "firings(t.again, 2)", "before(t.heads == 1, t.heads == 0)"],
    "Start": [
        "total(first.count - 2 * second.count, 1.5)",
        "firings(b, 1.5)",
        "before(first.count == 2, second.count == 0)",
    ],
    "Choice": [
        "total(l.count, 1.5)",
        "firings(r.put, 1.5)",
        "before(l.count == 2, r.count == 2)",
        "before(l.count + r.count == 3, l.count == 2)",
        "before(l.count == 2, false)",
    ],
}


@pytest.fixture
def over_time(tmp_path):
    (tmp_path / "time.sreo").write_text(OVER_TIME)
    return tmp_path / "time.sreo"


@pytest.mark.parametrize("flags", [[], ["--minimise", "strong"]], ids=["whole", "lumped"])
@pytest.mark.parametrize("form", ["prism", "drn", "jani"])
@pytest.mark.parametrize("model", ["Start", "Choice"])
def test_queries_over_time(sreo, over_time, model, form, flags):
    queries = OVER_TIME_QUERIES[model]
    ours = analyse(sreo, over_time, model, queries)
    loaded = export(sreo, over_time, model, over_time.with_suffix(f".{form}"), *flags, *options(queries))
    for number, query in enumerate(queries, 1):
        assert loaded.value(number) == pytest.approx(ours[query]["value"], rel=1e-5), query


@pytest.mark.parametrize("flags", [[], ["--minimise", "strong"]], ids=["whole", "lumped"])
@pytest.mark.parametrize("form", ["drn", "jani"])
@pytest.mark.parametrize("model", OVER_TIME_QUERIES)
def test_bounds_of_before(sreo, over_time, model, form, flags):
    queries = [query for query in OVER_TIME_QUERIES[model] if query.startswith("before")]
    ours = analyse(sreo, over_time, model, queries, "--bounds")
    kept = export(
        sreo, over_time, model, over_time.with_suffix(f".{form}"), "--keep-choices", *flags, *options(queries)
    )
    for number, query in enumerate(queries, 1):
        for aim in ("min", "max"):
            assert kept.value(number, aim) == pytest.approx(ours[query][aim], rel=1e-5), (query, aim)
    assert (ours[queries[0]]["max"] > ours[queries[0]]["min"] + 0.1) == (model == "Choice")


@pytest.mark.parametrize("flags", [[], ["--minimise", "strong"]], ids=["whole", "lumped"])
@pytest.mark.parametrize("form", ["prism", "drn", "jani"])
def test_firings_at_time_0_are_to_be_added(sreo, over_time, form, flags):
    query, target = "firings(m, 1.5)", over_time.with_suffix(f".{form}")
    done = sreo("export", over_time, "Start", "--format", form, "-o", target, "-q", query, *flags)
    assert f"add 2 to its value of '{query}'" in done.stderr
    ours = analyse(sreo, over_time, "Start", [query])[query]["value"]
    # The other formats' comments say "plus 2", and their reader adds that.
    assert Export(target).value(1) + (2 if form == "jani" else 0) == pytest.approx(ours, rel=1e-5)


def test_a_ctmc_cannot_start_with_a_draw(sreo, over_time):
    for query in OVER_TIME_QUERIES["Coin"]:
        done = sreo("export", over_time, "Coin", "--format", "drn", "-q", query)
        assert (done.returncode, "starts with a choice or a draw" in done.stderr) == (2, True), query


def accumulated(drn, time):
    """The reward of an automaton with no choices, by a Taylor series: Storm has no cumulative rewards for automata."""
    states = []
    for text in drn.split("\nstate ")[1:]:
        heading, action, *targets = text.strip().splitlines()
        held, taken = (float((re.findall(r"\[(.*)\]", line) or [0])[0]) for line in (heading, action))
        moves = [(int(line.split(":")[0]), float(line.split(":")[1])) for line in targets]
        states.append((float(heading.split()[1][1:]), held, taken, moves))

    def value(state, timed, paid):
        rate, _, taken, moves = states[state]
        return timed[state] if rate else paid * taken + sum(p * value(to, timed, paid) for to, p in moves)

    term = total = [0.0] * len(states)
    for n in range(1, 80):
        paid = n == 1
        term = [
            (paid * held + rate * (paid * taken + sum(p * value(to, term, paid) for to, p in moves) - own)) * time / n
            for own, (rate, held, taken, moves) in zip(term, states, strict=True)
        ]
        total = [a + b for a, b in zip(total, term, strict=True)]
    start = int(re.findall(r"^state (\d+) .* init\b", drn, re.MULTILINE)[0])
    return value(start, total, True) + float((re.findall(r"\] plus (\S+) gives", drn) or [0])[0])


@pytest.mark.parametrize("flags", [[], ["--minimise", "strong"]], ids=["whole", "lumped"])
@pytest.mark.parametrize(
    ("model", "query"),
    [
        ("Coin", "total(t.heads, 1.5)"),
        ("Coin", "firings(t.tick, 1.5)"),
        ("Coin", "firings(t.again, 1.5)"),
        ("Start", "firings(m, 1.5)"),
    ],
)
def test_cumulative_rewards_of_an_automaton(sreo, over_time, model, query, flags):
    done = sreo("export", over_time, model, "--format", "drn", "--keep-choices", "-q", query, *flags)
    assert accumulated(done.stdout, 1.5) == pytest.approx(analyse(sreo, over_time, model, [query])[query]["value"])


def test_polling_has_the_published_value(sreo, tmp_path):
    query = "before(station[1].server == 2, station[2].server == 2)"
    loaded = export(sreo, ROOT / "tests/bench/published.sreo", "Polling", tmp_path / "m.prism", "-Dn=3", "-q", query)
    assert loaded.value(1) == pytest.approx(0.521454325, rel=1e-8)


def test_queries_over_time_on_random_circuits(sreo, tmp_path):
    compared = 0
    for seed in range(24):
        path = tmp_path / f"seed{seed}.sreo"
        path.write_text(random_deployment(seed, seed % 2 == 0))
        imc = small_imc(sreo, path, "Main")
        if not isinstance(imc, dict) or len(imc["states"]) > 600:
            continue
        ports = sorted({port for step in imc["interactive"] for port in step["label"]})
        if len(ports) < 2:
            continue
        first, last = ports[0], ports[-1]
        queries = [
            f"firings({first}, 1.3)",
            f"total(waiting({last}), 1.3)",
            f"before(waiting({first}), waiting({last}))",
        ]
        probe = sreo("export", path, "--format", "drn", *options(queries))
        if "time stands still" in probe.stderr or "starts with a choice" in probe.stderr:
            continue
        ours = analyse(sreo, path, "Main", queries)
        loaded = export(sreo, path, "Main", tmp_path / "m.drn", "--minimise", "strong", *options(queries))
        for number, query in enumerate(queries, 1):
            assert loaded.value(number) == pytest.approx(ours[query]["value"], rel=1e-5, abs=1e-9), (seed, query)
        compared += 1
    assert compared >= 6


def test_a_minimised_farm_of_like_workers_is_never_built_whole(sreo, tmp_path):
    farm = ROOT / "tests/bench/families.sreo"

    def minimised(workers, *flags):
        sized = ["-D", f"n={workers}", "-D", "skew=0", "--minimise", "strong"]
        return export(sreo, farm, "Farm", tmp_path / "farm.drn", *sized, *flags)

    counted, whole = minimised(4), minimised(4, "--no-reduce")
    assert counted.model.nr_states == whole.model.nr_states
    assert counted.value(1) == pytest.approx(whole.value(1), rel=1e-8)
    assert minimised(30, "--max-states", "10000").model.nr_states <= math.comb(33, 3)
