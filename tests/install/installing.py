"""What the tests of each way to install have in common."""

import shutil
import subprocess
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CONSUMER = Path(__file__).resolve().parent / "consumer"
MODEL = CONSUMER / "queue.sreo"


def run(*command, cwd=None, env=None):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=env, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-6000:]}\n{done.stderr[-6000:]}"
    return done.stdout


def refused(places):
    """The share of arrivals that an M/M/1/K queue loses."""
    weights = [(8 / 10) ** length for length in range(places + 2)]
    return pytest.approx(weights[-1] / sum(weights), rel=1e-6)


def snapshot(repository):
    """A repository with the checkout's files as they are now, committed or not."""
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    run(*git, "init", "--initial-branch=main", cwd=repository)
    run(*git, "add", "--all", cwd=repository)
    run(*git, "commit", "--message=Snapshot", cwd=repository)
    return repository


def served_page(command, **where):
    """The workbench's script, as the command serves it."""
    with subprocess.Popen([command, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True, **where) as server:
        try:
            address = server.stdout.readline().split()[-1]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address + "page.js") as answer:
                return answer.read().decode()
        finally:
            server.terminate()
