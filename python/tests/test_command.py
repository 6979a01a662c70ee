"""The `bv2sat` command, as the package runs it."""

from __future__ import annotations

import signal
import subprocess
import sys
from pathlib import Path

import bv2sat

COMMAND = [sys.executable, "-m", "bv2sat"]


def run(*arguments: str | Path, given: str = "") -> tuple[int, str]:
    done = subprocess.run([*COMMAND, *arguments], input=given, capture_output=True, text=True)
    return done.returncode, done.stdout


def test_it_compiles_and_decodes(tmp_path: Path) -> None:
    # The name is no UTF-8.
    cnf, text = tmp_path / "\udcff.cnf", "width 64\n x*y = 91\n x^2 + 3*y = 88\n x < 2^32"
    assert run("-", "-o", cnf, given=text) == (0, "")
    assert cnf.read_text() == bv2sat.parse(text).compile().text
    answer = subprocess.run(["cadical", "-q", cnf], capture_output=True, text=True).stdout
    assert run("decode", cnf, given=answer) == (10, "sat\nx=7 y=13\n")


def test_it_has_the_exit_statuses_of_the_program() -> None:
    assert run("--version") == (0, f"bv2sat {bv2sat.__version__}\n")
    assert run("solve", "-", given="width 8\n 2*x = 1") == (20, "unsat\n")
    assert run("solve", "-", given="width 8\n x +") == (1, "")
    assert run("solve", "--no-such-flag") == (2, "")


def test_it_acts_as_the_solver_that_it_is_named_after(tmp_path: Path) -> None:
    # This is the launcher that pip writes.
    (tmp_path / "z3").write_text("from bv2sat.__main__ import main; main()")
    command = [sys.executable, str(tmp_path / "z3"), "-smt2", "-in"]
    assert subprocess.check_output(command, input="(check-sat)", text=True) == "sat\n"


def test_ctrl_c_ends_it() -> None:
    with subprocess.Popen(
        [*COMMAND, "smt"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as session:
        print("(check-sat)", file=session.stdin, flush=True)
        assert session.stdout and session.stdout.readline() == "sat\n"
        session.send_signal(signal.SIGINT)
        assert session.wait(timeout=120) == -signal.SIGINT
