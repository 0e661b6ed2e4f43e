"""Fixtures for the tests that run the built `sreo`."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def sreo_path():
    path = Path(os.environ.get("SREO", ROOT / "build" / "sreo")).resolve()
    assert path.is_file(), f"{path} is not built; run ./dev build"
    return path


@pytest.fixture(scope="session")
def sreo(sreo_path):
    def run(*args, cwd=None, stdin=None):
        command = [sreo_path, *map(str, args)]
        return subprocess.run(
            command, cwd=cwd, input=stdin or "", capture_output=True, encoding="utf-8", timeout=300, check=False
        )

    return run
