"""Under mpirun, sweeps and simulations print what one process prints."""

import subprocess

import pytest

THIS_MACHINE = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
# Open MPI does not free its own memory, which a sanitized build would report.
NO_LEAK_CHECK = ["-x", "ASAN_OPTIONS=detect_leaks=0"]
GRID = ["sweep", "queue.sreo", "--over", "load=0.5..3:0.5", "--over", "places=1..3", "--csv"]


@pytest.fixture
def mpirun(sreo_path, folder):
    def call(ranks, *args):
        command = [
            "mpirun",
            "--allow-run-as-root",
            "--oversubscribe",
            *THIS_MACHINE,
            *NO_LEAK_CHECK,
            "-n",
            str(ranks),
            sreo_path,
            *args,
        ]
        return subprocess.run(command, cwd=folder, input="", capture_output=True, text=True, timeout=120, check=False)

    return call


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize(
    "args",
    [GRID, ["sweep", "queue.sreo", "--over", "places=1..20", "--find"], ["simulate", "pipeline.sreo", "--json"]],
    ids=["sweep", "find", "simulate"],
)
def test_same_as_one_process(run, mpirun, ranks, args):
    result = mpirun(ranks, *args)
    assert (result.returncode, result.stdout) == (0, run(*args).stdout)


def test_files_are_written_once(run, mpirun, folder):
    assert mpirun(3, *GRID, "-o", "out.csv", "--resume", "journal").returncode == 0
    assert (folder / "out.csv").read_text() == run(*GRID).stdout
    assert run(*GRID, "--resume", "journal", "--max-states=1").stdout == run(*GRID).stdout


def test_an_error_is_printed_once(mpirun):
    result = mpirun(2, *GRID, "-q", "nonsense")
    assert (result.returncode, result.stderr.count("[unknown-name]")) == (2, 1)
