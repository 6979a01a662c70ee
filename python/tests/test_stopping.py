"""Time-outs, limits and Ctrl-C stop a call, and the interpreter goes on."""

from __future__ import annotations

import signal
import subprocess
import sys
import textwrap
import threading
import time
from collections.abc import Callable
from pathlib import Path

import pytest

import bv2sat

# The product of two random primes of 128 bits, which no solver will find.
MODULUS = 0xA5D8DC6535D4A83446B3D3A42D8A9F45CDE113E9963C8A9E8A9B1167E288BADF
HARD = f"width 256\n var p:128 q:128\n p*q = {MODULUS}"
# Its expansion has billions of terms.
HUNGRY = f"width 4096\n ({' + '.join(f'x{i}' for i in range(30))})^12 = 1"
QUESTIONS = ["solve()", "count()", "sample()", "core()", "models().__next__()"]
# Only a test that fails waits this long.
PATIENCE = 120


def child(code: str) -> subprocess.Popen[str]:
    """Another interpreter. Ctrl-C works there even if this one was started in the background."""
    start = "import bv2sat, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-u", "-c", start + textwrap.dedent(code)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def rest_of(process: subprocess.Popen[str]) -> str:
    try:
        output = process.communicate(timeout=PATIENCE)[0]
    finally:
        process.kill()
    assert process.returncode == 0
    return output


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_time_out_is_unknown(question: str) -> None:
    s = bv2sat.parse(HARD)
    with pytest.raises(bv2sat.Unknown, match="time limit"):
        eval("s." + question.replace("()", "(timeout=0.1)", 1))
    s.require(s.word("p") == 2)
    assert s.solve() is None


def test_other_jobs_time_out_too() -> None:
    hard = bv2sat.parse(HARD)
    with pytest.raises(bv2sat.Unknown):
        bv2sat.parse(HUNGRY).basis(timeout=0.1)
    with pytest.raises(bv2sat.Unknown):
        hard.compile(timeout=0)
    with pytest.raises(bv2sat.Unknown):
        bv2sat.run_smtlib(hard.to_smtlib() + "(check-sat)", timeout=0.1)
    with pytest.raises(bv2sat.Unknown):
        list(bv2sat.parse("width 64\n var x").models(timeout=0.1))


def best_so_far(question: Callable[..., object]) -> object:
    """A slow machine may need more time to find anything."""
    for timeout in 0.5, 2, 8, 32:
        with pytest.raises(bv2sat.Unknown) as raised:
            question(timeout=timeout)
        if raised.value.best is not None:
            break
    return raised.value.best


def test_a_time_out_keeps_the_best_so_far() -> None:
    s = bv2sat.System(256)
    p, q = s.words("p q", 128)
    with s.assuming():
        s.maximize(bv2sat.ite(p * q == MODULUS, 1, 0))
        best = best_so_far(s.optimize)
    assert isinstance(best, bv2sat.Optimum) and best.value == 0
    s.require(p * q == MODULUS, p == 0)
    assert best_so_far(s.core) == s.constraints


@pytest.mark.parametrize("question", [*QUESTIONS, "solve(external='sh -c \"sleep 600\"')"])
def test_ctrl_c_stops_a_call(question: str) -> None:
    process = child(f"""
        s = bv2sat.parse({HARD!r})
        try:
            print("asking")
            s.{question}
        except KeyboardInterrupt:
            print(bv2sat.parse("width 8\\n 3*x = 1").solve())
    """)
    assert process.stdout and process.stdout.readline() == "asking\n"
    time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    assert rest_of(process) == "{'x': 171}\n"


def test_other_threads_run_during_a_call(tmp_path: Path) -> None:
    # This solver answers only once Python has seen it start.
    started, seen = tmp_path / "started", tmp_path / "seen"
    solver = f"touch {started}; until [ -e {seen} ]; do sleep 0.01; done; cadical $0"

    def watch() -> None:
        while not started.exists():
            time.sleep(0.01)
        seen.touch()

    threading.Thread(target=watch, daemon=True).start()
    s = bv2sat.parse("width 8\n var x:4 y:4\n x*y = 143\n x < y")
    assert s.solve(external=f"sh -c '{solver}'", timeout=PATIENCE) == {"x": 11, "y": 13}


def test_no_thread_outlives_its_call_or_iterator() -> None:
    process = child(f"""
        import os, time
        endless = bv2sat.parse("width 64\\n var x")
        unused, used = endless.models(), endless.models()
        next(used)
        del unused, used
        try:
            bv2sat.parse({HARD!r}).solve(timeout=0.3)
        except bv2sat.Unknown:
            while len(os.listdir("/proc/self/task")) > 1:
                time.sleep(0.01)
        left_open = endless.models()
        print(len(next(left_open)))
    """)
    assert rest_of(process) == "1\n"


def test_a_circuit_past_its_limit_is_refused() -> None:
    with pytest.raises(bv2sat.LimitError, match="`max_gates`"):
        bv2sat.parse(HARD).compile(strategy="blast", max_gates=1000)
    with pytest.raises(bv2sat.LimitError, match="`memory`"):
        bv2sat.parse(HARD).solve(strategy="blast", memory=1)


@pytest.mark.parametrize("limit", ["memory", "RLIMIT_AS", "RLIMIT_DATA"])
def test_a_job_past_the_memory_limit_is_stopped(limit: str) -> None:
    process = child(f"""
        import resource
        s, limits = bv2sat.parse({HUNGRY!r}), {{}}
        if {limit!r} == "memory":
            limits["memory"] = 20
        else:
            pages = open("/proc/self/statm").read().split()[0 if {limit!r} == "RLIMIT_AS" else 5]
            most = int(pages) * resource.getpagesize() + (60 << 20)
            resource.setrlimit(getattr(resource, {limit!r}), (most, most))
        try:
            s.basis(**limits)
        except bv2sat.LimitError as error:
            print("memory limit" in str(error), bv2sat.parse("width 8\\n 3*x = 1").solve())
    """)
    assert rest_of(process) == "True {'x': 171}\n"


def test_a_refused_allocation_is_an_exception() -> None:
    # The library copies a text that ends in Ctrl-Z, in one allocation.
    process = child("""
        import resource
        text = b" " * (40 << 20) + bytes([26])
        most = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize() + (50 << 20)
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        try:
            bv2sat.parse(text)
        except bv2sat.LimitError as error:
            print("memory limit" in str(error), bv2sat.parse("width 8\\n 3*x = 1").solve())
    """)
    assert rest_of(process) == "True {'x': 171}\n"
