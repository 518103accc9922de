"""Ctrl-C leaves most of a long job undone, in every thread, and the next job sound."""

import itertools
import signal
import sys
import threading
import time

import numpy as np
import pytest
from support import assert_close, line

import tlnet as tl
from tlnet._engine import interpreter, threads

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="signals a thread")

LINES = 2000
GOAL = tl.Goal("s21", 1e9, min_db=-1)


def grid(points):
    return np.linspace(1e6, 2e9, points)


def press_ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.fixture(scope="module")
def chain():
    return tl.cascade(*[line(50, 90 / LINES)] * LINES)


@pytest.fixture(autouse=True)
def _usual_handler():
    """A process that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def large_results(monkeypatch):
    """Of each large job of a kernel, NaN where unfilled. Ctrl-C comes once the first has begun."""
    results, share, calls = [], threads.share, itertools.count()

    def press_when_begun(result):
        while np.isnan(result[:1000]).all():
            time.sleep(0.001)
        press_ctrl_c()

    def watched(function, job, registers, batches, work, count):
        if work > 2e9:
            arrays = [each for each in job if np.iscomplexobj(each)]
            results.append(result := max(arrays, key=np.size).reshape(-1))
            result[:] = np.nan
            if next(calls) == 0:
                threading.Thread(target=press_when_begun, args=[result], daemon=True).start()
        share(function, job, registers, batches, work, count)

    monkeypatch.setattr(threads, "share", watched)
    return results


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize(
    "job",
    [
        lambda chain: chain.solve(grid(1_000_000)),
        lambda chain: chain.solve_many(grid(2000), {"TL1.z0": np.linspace(40, 60, 500)}),
        lambda chain: chain.sensitivities(grid(300_000), "TL1.z0"),
    ],
    ids=["solve", "solve_many", "sensitivities"],
)
def test_a_kernel_stops(chain, large_results, job, cores):
    tl.set_engine("kernel", cores)
    with pytest.raises(KeyboardInterrupt):
        job(chain)
    [result] = large_results
    undone = np.isnan(result).mean()
    assert undone > 0.5
    assert_close(chain.solve(np.full(1000, 1e9)).s21, -1j, 1e-11)
    assert np.isnan(result).mean() == undone


def test_the_threads_of_a_yield_stop_inside_the_kernel(large_results):
    # With one port, each batch of trials is a single large job for the kernel.
    load = tl.cascade(*[line(50, 0.01)] * 10_000, tl.Resistor(50))
    goal, before = tl.Goal("s11", 1e9, max_db=-20), set(threading.enumerate())
    tl.set_engine("kernel", 2)
    with pytest.raises(KeyboardInterrupt):
        tl.monte_carlo(load, goal, {"R1.value": 0.1}, 10_000, f=grid(1000))
    assert len(large_results) <= 2
    assert np.isnan(np.concatenate(large_results)).mean() > 0.5
    assert len([each for each in set(threading.enumerate()) - before if each.name == "tlnet"]) <= 1


@pytest.mark.parametrize(
    "job",
    [
        lambda chain: chain.solve(grid(100_000)),
        lambda chain: chain.sensitivities(grid(100_000), "TL1.z0"),
        lambda chain: tl.excite(chain, grid(20_000), {1: 1}),
        lambda chain: chain._noise_waves(grid(100_000), 290),
        lambda chain: tl.monte_carlo(chain, GOAL, {"TL1.z0": 0.1}, 100_000),
        lambda chain: tl.scan(chain, GOAL, {"TL1.z0": np.linspace(40, 60, 100_000)}),
    ],
    ids=["solve", "sensitivities", "excite", "noise", "yield", "scan"],
)
def test_numpy_stops_within_one_pass_of_the_tape(chain, monkeypatch, job):
    step, steps = interpreter.Machine.step, itertools.count()

    def counted(machine, row):
        # The few points that a yield solves first are not the long job.
        if machine.f.size >= 100 and next(steps) == 50:
            press_ctrl_c()
        step(machine, row)

    tl.set_engine("numpy", 2)
    monkeypatch.setattr(interpreter.Machine, "step", counted)
    with pytest.raises(KeyboardInterrupt):
        job(chain)
    assert next(steps) < 2 * LINES
