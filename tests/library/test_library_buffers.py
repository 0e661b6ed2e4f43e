"""buffers.sreo against the M/M/1/K queue."""

import pytest
from pytest import approx


@pytest.mark.parametrize("size", [1, 2, 6])
@pytest.mark.parametrize(
    ("kind", "lost", "count"), [("LossyBuffer", "q.gate.loss", "q.buf.count"), ("overwrite", "q.replace", "q.count")]
)
def test_is_a_finite_queue(values, size, kind, lost, count):
    source = f"""connector C(in a, out b) {{ q: {kind}<{size}>(a, b); }}
        deploy Main = C {{ writer a @ 2; reader b @ 3; }}"""
    # The first state is that in which the reader waits; the buffer is empty in the second too.
    weights = [(2 / 3) ** jobs for jobs in range(size + 2)]
    full = weights[-1] / sum(weights)
    held = sum(jobs * weight for jobs, weight in enumerate(weights[1:])) / sum(weights)
    found = values(source, "throughput(a)", f"throughput({lost})", "throughput(b)", f"mean({count})")
    assert found == approx([2, 2 * full, 2 * (1 - full), held])


@pytest.mark.parametrize(("size", "same"), [(3, True), (2, False)])
def test_dropping_and_overwriting_look_alike(bisimilar, size, same):
    source = f"""connector O(in a, out b) {{ overwrite<{size}>(a, b); }}
        deploy Oldest = O {{ writer a @ 2; reader b @ 3; }}
        deploy Newest = LossyBuffer<3> {{ writer a @ 2; reader b @ 3; }}"""
    assert bisimilar(source, "Oldest", "Newest") == same


def test_sink_adds_no_wait(values):
    source = "connector C(in a) { sync(a, m) @ 3; end: sink(m); } deploy Main = C { writer a @ 2; }"
    assert values(source, "throughput(end.take)", "wait(a)") == approx([1 / (1 / 2 + 1 / 3), 0])
