"""control.sreo against closed forms and channels that state the same protocol with a variable."""

import pytest
from pytest import approx


@pytest.mark.parametrize("n", [1, 2, 4])
def test_sequencer_is_a_counter(bisimilar, n):
    ends = ", ".join(f"out t{i}" for i in range(n))
    rules = " ".join(f"r{i}: on t{i} when at == {i} then at = {(i + 1) % n};" for i in range(n))
    readers = f"for i in 1..{n} {{ reader turn[i] @ i; }}"
    source = f"""channel counter({ends}) {{ var at: 0..{n - 1} = 0; {rules} }}
        connector C(out turn[1..{n}]) {{ counter(turn[1..{n}]); }}
        deploy Counted = C {{ {readers} }}
        deploy Ring = Sequencer<{n}> {{ {readers} }}"""
    assert bisimilar(source, "Ring", "Counted", *(["--branching"] if n == 1 else []))


def test_alternator(bisimilar):
    source = """channel both(in a, in b, out c) {
          var held: 0..1 = 0;
          first: on a, b, c when held == 0 then held = 1;
          second: on c when held == 1 then held = 0;
        }
        connector C(in a, in b, out c) { both(a, b, c); }"""
    assert bisimilar(source, "Alternator", "C")


@pytest.mark.parametrize("n", [1, 2, 3])
def test_barrier_waits_for_the_last_port(values, n):
    source = f"deploy Main = Barrier<{n}> {{ writer a[1..{n}] @ 1; reader b[1..{n}] @ 1; }}"
    longest = sum(1 / i for i in range(1, 2 * n + 1))
    assert values(source, "throughput(a[1])", f"throughput(b[{n}])") == approx([1 / longest] * 2)


@pytest.mark.parametrize("opened", [0, 1])
def test_valve_passes_only_while_open(values, opened):
    source = f"""connector C(in a, in toggle) {{ gate: lossy(a, m); v: valve<{opened}>(m, z, toggle); sink(z); }}
        deploy Main = C {{ writer a @ 6; writer toggle @ 1; }}"""
    queries = "at(v.open, 0)", "mean(v.open)", "throughput(v.transfer)", "throughput(gate.loss)", "throughput(v.flip)"
    assert values(source, *queries) == approx([opened, 0.5, 3, 3, 1])


@pytest.mark.parametrize(("opened", "mean_time"), [(1, 1 / 3), (0, 1 + 1 / 3)])
def test_shut_valve_delays_the_first_datum(values, opened, mean_time):
    # From open, T = 1/7 + (1/7)(1 + T): a datum at rate 6 races a toggle at rate 1.
    source = f"""connector C(in a, in toggle) {{ lossy(a, m); valve<{opened}>(m, z, toggle); seen: latch(z); }}
        deploy Main = C {{ writer a @ 6; writer toggle @ 1; }}"""
    assert values(source, "time(seen.set == 1)") == approx([mean_time])


@pytest.mark.parametrize("size", [1, 2, 5])
def test_window_round_a_server_is_a_finite_queue(values, size):
    source = f"""connector C(in a) {{
          gate: lossy(a, m); w: Window<{size}>(m, sent, ack); Station<9, 3>(sent, ack);
        }}
        deploy Main = C {{ writer a @ 2; }}"""
    weights = [(2 / 3) ** jobs for jobs in range(size + 1)]
    unacked = sum(jobs * weight for jobs, weight in enumerate(weights)) / sum(weights)
    found = values(source, "throughput(gate.loss)", "mean(w.unacked.count)")
    assert found == approx([2 * weights[-1] / sum(weights), unacked])
