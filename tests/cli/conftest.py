"""A scratch folder with the sample models, and ways to run `sreo` in it."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pexpect
import pytest
from pytest import approx

IMPORTS = 'import "buffers.sreo"; import "delays.sreo"; import "patterns.sreo";\n'


@pytest.fixture
def folder(tmp_path):
    for model in Path(__file__).parent.glob("*.sreo"):
        shutil.copy(model, tmp_path)
    return tmp_path


@pytest.fixture
def run(sreo, folder):
    """Runs sreo to its end, and checks the exit status."""

    def call(*args, status=0, stdin=None):
        result = sreo(*args, cwd=folder, stdin=stdin)
        assert result.returncode == status, result.stderr
        return result

    return call


@pytest.fixture
def start(sreo_path, folder):
    """Starts sreo with pipes, and leaves it running."""
    started = []

    def call(*args):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([sreo_path, *args], cwd=folder, encoding="utf-8", **pipes))
        return started[-1]

    yield call
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def terminal(sreo_path, folder):
    """Starts sreo in a pseudo-terminal."""
    started = []

    def call(*args, **variables):
        env = {"PATH": os.environ["PATH"], "HOME": str(folder), "TERM": "xterm", **variables}
        env["LSAN_OPTIONS"] = os.environ.get("LSAN_OPTIONS", "")
        child = pexpect.spawn(
            str(sreo_path), list(args), cwd=folder, env=env, encoding="utf-8", timeout=30, dimensions=(50, 200)
        )
        child.delaybeforesend = None
        started.append(child)
        return child

    yield call
    for child in started:
        child.close(force=True)


@pytest.fixture
def dropped():
    """The share that queue.sreo loses. It is M/M/1/K, where the reader's pending request is one more place."""

    def share(load, places):
        weights = [(load / 2) ** k for k in range(places + 2)]
        return weights[-1] / sum(weights)

    return share


def options(queries):
    return [word for query in queries for word in ("-q", query)]


@pytest.fixture
def write(folder):
    def call(text):
        (folder / "m.sreo").write_text(IMPORTS + text)
        return "m.sreo"

    return call


@pytest.fixture
def report(run):
    return lambda *words: json.loads(run(*words, "--json").stdout)


@pytest.fixture
def exact(write, report):
    def check(source, expected, *flags):
        found = report("analyse", write(source), *options(expected), *flags)
        assert {query: found["measures"][query]["value"] for query in expected} == approx(expected, rel=1e-6, abs=0)
        return found

    return check


@pytest.fixture
def simulated(write, report):
    def check(source, expected, precision="2%"):
        # A share that never varies is simulated for millions of events, in case an exception is merely rare.
        expected = {query: value for query, value in expected.items() if value != 1 or "delivered" not in query}
        found = report("simulate", write(source), *options(expected), "--seed=1", "--precision", precision)
        for query, value in expected.items():
            figure = found["measures"][query]
            assert figure["value"] == approx(value, abs=1.5 * (figure["upper"] - figure["lower"]) + 1e-9), query

    return check
