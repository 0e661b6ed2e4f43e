"""delays.sreo against the Erlang distribution and queues with Erlang service."""

from math import exp, factorial

import pytest
from pytest import approx


def station(size, stages, load):
    return f"""connector C(in a) {{ gate: lossy(a, m); s: Station<{size}, 2, {stages}>(m, z); sink(z); }}
        deploy Main = C {{ writer a @ {load}; }}"""


@pytest.mark.parametrize("stages", [1, 2, 3, 10])
def test_erlang_distribution(values, stages):
    source = f"""connector C(in a) {{ fifo<filled: 1>(a, x); Erlang<{stages}, 2>(x, y); arrived: latch(y); }}
        deploy Main = C {{ writer a @ 1; }}"""
    times = [0.2, 0.5, 1.1]
    means = [2 * stages * time for time in times]
    expected = [1 - sum(exp(-mean) * mean**i / factorial(i) for i in range(stages)) for mean in means]
    found = values(source, "time(arrived.set == 1)", *(f"reach(arrived.set == 1, {time})" for time in times))
    assert found == approx([0.5, *expected], abs=1e-7)


def test_one_stage_is_a_sync(bisimilar):
    source = "connector S(in a, out b) { sync(a, b) @ 2; }"
    assert bisimilar(source, "Erlang<1, 2>", "S")
    assert not bisimilar(source, "Erlang<2, 2>", "S")


@pytest.mark.parametrize("stages", [1, 2, 4, 16])
@pytest.mark.parametrize("load", [0.6, 1.6])
def test_pollaczek_khinchine(values, stages, load):
    busy = load / 2
    queued = (1 + 1 / stages) * busy**2 / (2 * (1 - busy))
    queries = "mean(s.room.count)", "latency(s.room)", "mean(s.server.job.count)", "latency(s.server.job)"
    assert values(station(120, stages, load), *queries) == approx([queued, queued / load, busy, 0.5])


@pytest.mark.parametrize("stages", [1, 3, 8])
def test_station_with_one_place(values, stages):
    # A departure leaves M/G/1/2 empty exactly when nothing arrived during its service.
    nothing_arrives = (2 * stages / (2 * stages + 3)) ** stages
    assert values(station(1, stages, 3), "throughput(gate.transfer)") == approx([3 / (nothing_arrives + 3 / 2)])


@pytest.mark.parametrize("stages", [1, 3])
def test_servers_side_by_side_follow_the_erlang_loss_formula(values, stages):
    source = f"""connector C(in a) {{
          gate: lossy(a, m); ExclusiveRouter<3>(m, x[1..3]);
          for i in 1..3 {{ Server<2, {stages}>(x[i], y[i]); sink(y[i]); }}
        }}
        deploy Main = C {{ writer a @ 5; }}"""
    weights = [2.5**busy / factorial(busy) for busy in range(4)]
    assert values(source, "throughput(gate.loss) / 5") == approx([weights[-1] / sum(weights)])


def test_server_keeps_its_job_until_it_is_taken(values):
    source = """connector C(in a, out b) { s: Server<2, 3>(a, b); }
        deploy Main = C { writer a @ 1; reader b @ 1; }"""
    entered, left, stay = values(source, "throughput(a)", "throughput(b)", "latency(s.job)")
    assert entered == approx(left)
    # After a delivery, the reader asks again in mean time 1. The job waits for that if it outlasts the idle time and
    # the service. The server idles for a mean time of 1 if the writer is not ready, so `idle` is also that chance.
    idle = 1 / entered - stay
    assert stay == approx(0.5 + (1 - idle / 2) * (6 / 7) ** 3)


@pytest.mark.parametrize("arguments", ["0, 1", "-1, 1", "1.5, 1", "2, 0"])
def test_bad_erlang_is_refused(sreo, design, arguments):
    done = sreo("build", design(""), f"Erlang<{arguments}>")
    assert done.returncode == 2
    assert done.stderr.startswith("<model>:1:1: error: ")
