"""routing.sreo against closed forms, flow identities and the paper's router."""

import pytest
from pytest import approx


def harmonic(n):
    return sum(1 / i for i in range(1, n + 1))


def finite_source_flow(n, each, single):
    """The flow between n ports of rate `each` and one of rate `single`, from the birth-death chain of the backlog."""
    weights = [1, n * each / single]
    for waiting in range(n):
        weights.append(weights[-1] * (n - waiting) * each / single)
    return single * (1 - weights[0] / sum(weights))


@pytest.mark.parametrize("n", [1, 2, 4])
def test_merger(values, n):
    source = f"deploy Main = Merger<{n}> {{ writer a[1..{n}] @ 2; reader b @ 3; }}"
    flow = finite_source_flow(n, 2, 3)
    assert values(source, "throughput(b)", f"throughput(a[{n}])") == approx([flow, flow / n])


@pytest.mark.parametrize("n", [1, 2, 4])
def test_exclusive_router(values, n):
    source = f"deploy Main = ExclusiveRouter<{n}> {{ writer a @ 3; reader b[1..{n}] @ 2; }}"
    flow = finite_source_flow(n, 2, 3)
    assert values(source, "throughput(a)", f"throughput(b[{n}])") == approx([flow, flow / n])


def test_exclusive_router_is_the_circuit_of_the_paper(bisimilar):
    source = """connector Circuit(in a, out b[1..2]) {
          drain(a, k);
          for i in 1..2 { lossy(a, x[i]); sync(x[i], k); sync(x[i], b[i]); }
        }"""
    assert bisimilar(source, "ExclusiveRouter<2>", "Circuit")
    assert not bisimilar(source, "Replicator<2>", "Circuit")


@pytest.mark.parametrize("n", [1, 2, 4])
def test_replicator_and_join_wait_for_the_last_port(values, n):
    expected = approx([1 / harmonic(n + 1)] * 2)
    source = f"deploy Main = Replicator<{n}> {{ writer a @ 1; reader b[1..{n}] @ 1; }}"
    assert values(source, "throughput(a)", f"throughput(b[{n}])") == expected
    source = f"deploy Main = Join<{n}> {{ writer a[1..{n}] @ 1; reader b @ 1; }}"
    assert values(source, f"throughput(a[{n}])", "throughput(b)") == expected


@pytest.mark.parametrize("n", [1, 2, 3])
def test_round_robin_deals_equally_to_unequal_readers(values, n):
    source = f"deploy Main = RoundRobin<{n}> {{ writer a @ 3; for i in 1..{n} {{ reader b[i] @ i * i; }} }}"
    total, *shares = values(source, "throughput(a)", *(f"throughput(b[{i}])" for i in range(1, n + 1)))
    assert total > 0
    assert shares == approx([total / n] * n)


def test_round_robin_keeps_its_order(values):
    source = """connector C(in a) { RoundRobin<3>(a, x[1..3]); for i in 1..3 { q[i]: latch(x[i]); } }
        deploy Main = C { writer a @ 2; }"""
    assert values(source, *(f"time(q[{i}].set == 1)" for i in (1, 2, 3))) == approx([0.5, 1, 1.5])


def fork_join(n, size):
    return f"""connector C(in a) {{
          lossy(a, job); f: ForkJoin<{n}, {size}>(job, task[1..{n}], result[1..{n}], done); sink(done);
          for i in 1..{n} {{ Server<2>(task[i], result[i]); }}
        }}
        deploy Main = C {{ writer a @ 0.5; }}"""


@pytest.mark.parametrize("n", [1, 2, 4])
def test_a_lone_job_takes_as_long_as_its_slowest_task(values, n):
    assert values(fork_join(n, 1), "latency(f.jobs)") == approx([harmonic(n) / 2])


def test_two_way_fork_join_has_the_known_response_time(values):
    # Nelson and Tantawi: (12 - load) / 8 times the response time of one M/M/1 queue.
    assert values(fork_join(2, 16), "latency(f.jobs)") == approx([(12 - 0.25) / 8 / (2 - 0.5)])
