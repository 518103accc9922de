"""Clusters that cannot do the job. Each is made of processes that listen on loopback."""

import dataclasses
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings

import pytest
from distributed import Client

import tlnet as tl
from tlnet._engine import cluster as cluster_module

pytestmark = pytest.mark.slow

LOAD, GOAL = tl.cascade(tl.Resistor(50)), tl.Goal("s11", 1e9, max_db=-30)
TOLERANCES = {"R1.value": 0.1}
NO_TLNET = "sys.modules['tlnet'] = None"
OTHER_TLNET = "import tlnet._version as v, tlnet; tlnet.__version__ = v.VERSION = '0.0.1'"
SERVE = """
import asyncio, distributed
async def serve():
    async with distributed.{}, host="127.0.0.1", dashboard_address="127.0.0.1:0") as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""


class Processes:
    """A scheduler without tlnet, which needs none, and workers as the test wants them."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        self.scheduler, self.address = self.start(NO_TLNET, "Scheduler(port=0, dashboard=False")

    def start(self, setup, server):
        process = subprocess.Popen(
            [sys.executable, "-c", f"import sys; {setup}\n{SERVE.format(server)}"],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.started.append(process)
        return process, process.stdout.readline().strip()

    def add_worker(self, setup="pass"):
        return self.start(setup, f"Worker({self.address!r}, nthreads=1, local_directory='.'")


@pytest.fixture
def processes(tmp_path):
    own = Processes(tmp_path)
    yield own
    for process in own.started:
        process.kill()
        process.communicate()


@pytest.fixture
def client(processes):
    own = Client(processes.address, set_as_default=False)
    yield own
    own.close()


@pytest.fixture
def design(tmp_path):
    return tl.save_design(tmp_path / "d.toml", LOAD, goals=[GOAL], tolerances=TOLERANCES)


def passes(client=None, circuit=LOAD, trials=2000, **options):
    return tl.monte_carlo(circuit, GOAL, TOLERANCES, trials, client=client, **options).passes


def command(design, address, trials):
    arguments = ["yield", design, "--scheduler", address, "--trials", str(trials), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "tlnet", *arguments], **pipes)


@pytest.mark.parametrize(
    ("setup", "cause"), [(NO_TLNET, "cannot import tlnet"), (OTHER_TLNET, "has tlnet 0.0.1")]
)
def test_a_worker_without_this_tlnet_is_named_and_lives(
    processes, client, design, cli, monkeypatch, setup, cause
):
    _, worker = processes.add_worker(setup)
    with pytest.raises(tl.TlnetError, match=f"worker at {worker} {cause}"):
        passes(client)
    with pytest.raises(tl.TlnetError, match=cause):
        tl.scan(LOAD, GOAL, {"R1.value": [40, 50]}, client)
    outcome = cli("yield", design, "--scheduler", processes.address)
    assert (outcome.status, cause in outcome.err) == (2, True)
    # A worker that joins late may get a piece before it is checked.
    monkeypatch.setattr(cluster_module, "_check_worker", lambda worker, version: None)
    with pytest.raises(tl.TlnetError, match=f"every worker needs tlnet {tl.__version__}"):
        passes(client)
    assert client.submit(abs, -3, workers=[worker]).result(30) == 3


def test_the_command_says_that_it_waits_for_a_worker_and_then_uses_one(processes, design):
    processes.started.append(running := command(design, processes.address, 2000))
    assert running.stderr.readline().strip() == (
        f"warning: waiting for a worker to join the dask cluster at {processes.address}"
    )
    processes.add_worker()
    out, err = running.communicate(timeout=120)
    assert (running.returncode, err, json.loads(out)["passes"]) == (0, "", passes())


def test_losing_the_last_worker_is_said(processes, client, monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE_SECONDS", 2.0)
    worker, _ = processes.add_worker()
    with pytest.raises(tl.TlnetWarning, match="waiting for"):
        passes(client, trials=10**6, progress=lambda text: worker.kill())


def test_a_lost_scheduler_ends_the_command_with_a_message(processes, client, design):
    processes.add_worker()
    processes.started.append(running := command(design, processes.address, 10**9))
    while not any(client.processing().values()):
        assert running.poll() is None
        time.sleep(0.05)
    client.close()
    processes.scheduler.kill()
    _, err = running.communicate(timeout=120)
    assert running.returncode == 2
    assert f"scheduler at {processes.address} was lost" in err
    assert "Traceback" not in err


def test_a_lost_scheduler_and_a_closed_client_in_python(processes, client):
    processes.add_worker()
    with pytest.raises(tl.TlnetError, match="was lost"):
        passes(client, trials=10**6, progress=lambda text: processes.scheduler.kill())
    client.close()
    with pytest.raises(tl.TlnetError, match="client is closed"):
        passes(client)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_scheduler_that_stalls_is_waited_for_aloud(processes, client):
    said = []

    def stall(text):
        if text.startswith("500 "):
            processes.scheduler.send_signal(signal.SIGSTOP)

    def resume(message, *details):
        said.append(str(message))
        processes.scheduler.send_signal(signal.SIGCONT)

    processes.add_worker()
    with warnings.catch_warnings(action="always", category=tl.TlnetWarning):
        warnings.showwarning = resume
        assert passes(client, trials=20_000, progress=stall) == passes(trials=20_000)
    assert f"waiting for the dask cluster at {processes.address}, which does not answer" in said


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_where_no_scheduler_answers(design, cli, monkeypatch, listens):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        outcome = cli("yield", design, "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")
    assert (outcome.status, "no dask scheduler answers" in outcome.err) == (2, True)


@dataclasses.dataclass(frozen=True)
class Wire(tl.Part):
    """The workers cannot import this module."""

    nports = 2

    def scattering(self, f):
        return [[0, 1], [1, 0]]


def test_parts_that_a_worker_cannot_use(processes, client):
    def with_function(function):
        return tl.cascade(tl.series(tl.Impedance(function)), tl.Resistor(50))

    processes.add_worker()
    with pytest.raises(tl.TlnetError, match="cannot load the circuit .* 'test_clusters'"):
        passes(client, tl.cascade(Wire(), tl.Resistor(50)))
    lock, home = threading.Lock(), os.getpid()
    with pytest.raises(tl.TlnetError, match="cannot be pickled"):
        passes(client, with_function(lambda f: 0 * f * lock.locked()))
    with pytest.raises(tl.TlnetError, match="one of the variants, part Z1: .* gave NaN"):
        passes(client, with_function(lambda f: f * (0 if os.getpid() == home else float("nan"))))
    with pytest.raises(ZeroDivisionError):
        passes(client, with_function(lambda f: f * (0 / (os.getpid() == home))))
    assert passes(client) == passes()
