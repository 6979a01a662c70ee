"""The cluster command, with a real Dask scheduler and worker processes on the loopback address."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import psutil
import pytest

import bv2sat
from bv2sat.cluster import local_client

# With this work each makes 73 tasks, and no retry of the whole decides it.
WORK = 2_500_000
HASH = "width 32\nvar x:11 y:11\n((x*y xor x >> 2) * (y xor 77) xor y) * (x + y)"
MIXED = f"{HASH} % 1021 = 5"
UNSOLVABLE = f"{HASH} % 1000000007 = 123456789"
PATIENCE = 300
# Most methods of `distributed.Client` have no types.
Client: TypeAlias = Any


@pytest.fixture(scope="module")
def count() -> int:
    points = product(range(2**11), repeat=2)
    hashes = [((x * y ^ x >> 2) * (y ^ 77) ^ y) * (x + y) % 2**32 for x, y in points]
    assert all(value % 1000000007 != 123456789 for value in hashes)
    return sum(value % 1021 == 5 for value in hashes)


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    with local_client(2) as client:
        yield client


def start(folder: Path, *arguments: object) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "bv2sat.cluster", *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe, text=True)


def finish(driver: subprocess.Popen[str]) -> tuple[int, str, str]:
    out, err = driver.communicate(timeout=PATIENCE)
    return driver.returncode, out, err


def start_run(folder: Path, client: Client, goal: str, text: str) -> subprocess.Popen[str]:
    """A driver with a journal, once it has recorded a few more cubes."""
    (folder / "in.sys").write_text(text)
    before, address = len(entries(folder)), client.scheduler.address
    flags = ["--scheduler", address, "--journal", "journal", "--work", WORK]
    driver = start(folder, goal, "in.sys", *flags)
    wait_until(lambda: len(entries(folder)) >= before + 5 or driver.poll() is not None)
    return driver


def entries(folder: Path) -> list[dict[str, Any]]:
    journal = folder / "journal"
    lines = journal.read_text().split("\n")[1:-1] if journal.exists() else []
    return [json.loads(line) for line in lines]


def share(folder: Path) -> float:
    """How much of the space the journal's finished cubes cover."""
    return sum(0.5 ** len(entry["cube"]) for entry in entries(folder) if "count" in entry)


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_client_serves_as_an_executor(client: Client) -> None:
    system = bv2sat.parse("width 32\nvar x:12 y:12\nx*y = 1022117\nx < y")
    assert system.solve(executor=client, work=WORK) == {"x": 1009, "y": 1013}
    assert system.count(executor=client, work=WORK) == 1


def test_the_local_cluster_listens_on_the_loopback_address_alone(client: Client) -> None:
    processes = [psutil.Process(pid) for pid in [os.getpid(), *client.run(os.getpid).values()]]
    sockets = [socket for process in processes for socket in process.net_connections()]
    listening = [socket.laddr[0] for socket in sockets if socket.status == psutil.CONN_LISTEN]
    assert len(listening) >= 3 and set(listening) == {"127.0.0.1"}


def test_a_killed_worker_changes_no_count(tmp_path: Path, client: Client, count: int) -> None:
    victim = min(client.run(os.getpid).values())
    driver = start_run(tmp_path, client, "count", MIXED)
    driver.send_signal(signal.SIGSTOP)
    assert share(tmp_path) < 1
    driver.send_signal(signal.SIGCONT)
    os.kill(victim, signal.SIGKILL)
    assert finish(driver) == (0, f"{count}\n", "")
    assert share(tmp_path) == 1
    client.wait_for_workers(2)


def test_a_worker_that_joins_takes_cubes(tmp_path: Path, client: Client, count: int) -> None:
    before = set(client.nthreads())
    driver = start_run(tmp_path, client, "count", MIXED)
    # The driver waits, so that the run cannot end before the worker has started.
    driver.send_signal(signal.SIGSTOP)
    client.cluster.scale(3)
    client.wait_for_workers(3)
    driver.send_signal(signal.SIGCONT)
    assert finish(driver) == (0, f"{count}\n", "")
    tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert [tasks[worker] > 0 for worker in set(tasks) - before] == [True]


@pytest.mark.parametrize("goal", ["count", "solve"])
def test_a_killed_driver_resumes(tmp_path: Path, client: Client, count: int, goal: str) -> None:
    text, wanted = (MIXED, (0, f"{count}\n")) if goal == "count" else (UNSOLVABLE, (20, "unsat\n"))
    driver = start_run(tmp_path, client, goal, text)
    driver.kill()
    assert finish(driver)[1] == "" and share(tmp_path) < 1
    with open(tmp_path / "journal", "a") as journal:
        journal.write('{"cube":[],"count":"0x0"')
    assert finish(start_run(tmp_path, client, goal, text))[:2] == wanted
    cubes = [str(entry["cube"]) for entry in entries(tmp_path) if entry["cube"]]
    assert len(cubes) == len(set(cubes))


def test_it_prints_and_exits_as_the_command_does(tmp_path: Path, client: Client) -> None:
    (tmp_path / "root").write_text("const c = 27\nwidth 30\nx^3 = c\ny = x + 1")
    (tmp_path / "named").write_text("(declare-const |a b| Bool)(assert |a b|)")
    (tmp_path / "faulty").write_text("width 8\nx = = 1")
    lines = ["solve root --hex", "solve root --json --set c=2", "count root --json --show y"]
    for line in [*lines, "solve named", "count faulty"]:
        command = [sys.executable, "-m", "bv2sat", *line.split()]
        own = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        driver = start(tmp_path, *line.split(), "--scheduler", client.scheduler.address)
        assert finish(driver) == (own.returncode, own.stdout, own.stderr)


def test_without_an_address_it_starts_its_own_cluster(tmp_path: Path) -> None:
    (tmp_path / "root").write_text("width 32\nx^3 = 27")
    assert finish(start(tmp_path, "solve", "root", "--workers", 1)) == (10, "sat\nx=3\n", "")
    late = finish(start(tmp_path, "solve", "root", "--workers", 1, "--timeout", 0))
    assert late == (0, "unknown\n", "note: the time limit was reached\n")
