"""Fixtures for the tests of the Python package. `sreo` is the module here, so the command is `command`."""

import json
import subprocess
import sys
import warnings

import matplotlib
import pytest
import sreo
from designs import QUEUE

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", sreo.SreoWarning)
        yield


@pytest.fixture
def queue_file(tmp_path):
    path = tmp_path / "queue.sreo"
    path.write_text(QUEUE)
    return path


@pytest.fixture
def queue(queue_file):
    return sreo.load(queue_file)


@pytest.fixture
def command(sreo_path):
    """What the command prints."""

    def run(*arguments):
        line = [sreo_path, *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, check=False)
        assert done.returncode in (0, 1), done.stderr
        return done.stdout

    return run


@pytest.fixture
def command_json(command):
    return lambda *arguments: json.loads(command(*arguments, "--json"))


@pytest.fixture
def python():
    """What a script prints in an interpreter of its own."""

    def run(script):
        line = [sys.executable, "-B", "-c", script]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, check=False)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
