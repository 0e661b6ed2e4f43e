"""Progress, logging, limits, Ctrl-C and the GIL. The work never ends by itself, so no test depends on timing."""

import logging
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pexpect
import pytest
import sreo
from designs import LINE, refused


@pytest.fixture
def endless():
    # The limits only keep a broken test from taking the machine.
    return sreo.parse(LINE).with_options(threads=1, max_memory=2e9, timeout=120)


@pytest.fixture
def ctrl_c():
    # A test runner in the background starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "sreo"]


@pytest.mark.parametrize("method", ["analyse", "build", "chain"])
def test_ctrl_c_stops_the_work(endless, queue, ctrl_c, method):
    with pytest.raises(KeyboardInterrupt):
        getattr(endless.with_options(progress=ctrl_c), method)()
    assert workers() == []
    assert queue.analyse()["refused"].value == pytest.approx(refused())


def test_other_threads_run_meanwhile_and_can_interrupt(queue, ctrl_c):
    started = threading.Event()
    turns = []

    def count():
        started.wait()
        for turn in range(20):
            time.sleep(0.001)
            turns.append((turn, len(workers())))
        ctrl_c()

    counter = threading.Thread(target=count, daemon=True)
    counter.start()
    with pytest.raises(KeyboardInterrupt):
        queue.with_options(progress=lambda _: started.set()).simulate(seconds=120)
    counter.join()
    assert turns == [(turn, 1) for turn in range(20)]


def test_an_interrupted_sweep_keeps_its_points(endless, ctrl_c, tmp_path):
    journal = tmp_path / "sweep.journal"

    def interrupt_after_two_points():
        while not journal.exists() or journal.read_text().count(";") < 2:
            time.sleep(0.05)
        ctrl_c()

    threading.Thread(target=interrupt_after_two_points, daemon=True).start()
    with pytest.raises(sreo.SweepInterrupted) as caught:
        endless.sweep(n=[1, 2, 12], resume=journal)
    sweep = caught.value.sweep
    assert (sweep.complete, sweep["n"].tolist()) == (False, [1, 2])
    assert "interrupted" in str(sweep)


def test_progress_comes_on_the_callers_thread_and_its_exception_stops_the_work(endless):
    def fail(text):
        raise RuntimeError(text, threading.current_thread())

    with pytest.raises(RuntimeError) as caught:
        endless.with_options(progress=fail).build()
    text, thread = caught.value.args
    assert ("exploring" in text, thread, workers()) == (True, threading.current_thread(), [])


def test_a_terminal_shows_a_line_and_erases_it():
    script = f"""
import signal, sreo
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    sreo.parse({LINE!r}).with_options(threads=1, timeout=120).build()
except KeyboardInterrupt:
    print("stopped")
"""
    environment = os.environ | {"TERM": "xterm"}
    with pexpect.spawn(sys.executable, ["-B", "-c", script], env=environment, encoding="utf-8", timeout=120) as child:
        child.expect_exact("\r\x1b[Kexploring")
        child.sendintr()
        child.expect(pexpect.EOF)
        assert child.before.endswith("\r\x1b[Kstopped\r\n")


def test_time_limit_and_no_progress_in_a_pipe(endless, capfd):
    with pytest.raises(sreo.LimitError, match="time"):
        endless.with_options(timeout=1).build()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("limit", [{"max_states": 1e3}, {"max_memory": 1e6}])
def test_limits_on_size(endless, limit):
    with pytest.raises(sreo.TooLargeError):
        endless.with_options(**limit).build()


def test_log(queue, caplog):
    with caplog.at_level(logging.INFO, logger="sreo"):
        queue.analyse()
    assert any("solve took" in line for line in caplog.messages)


def test_threads_share_a_design(queue):
    def solve(places):
        return queue.with_constants(places=places).analyse("refused")["refused"].value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(1, 40))) == pytest.approx([refused(places=n) for n in range(1, 40)])
