"""Runs `compare.py` and `export.py` on a few files, beside peers that give fixed answers."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

import pytest

from measure import ROOT

BINARY = os.environ.get("BV2SAT", str(ROOT / "target" / "debug" / "bv2sat"))
HEAD = "(set-logic QF_BV)(declare-const x (_ BitVec 8))"
FILES = {
    "roots/one.smt2": f"(set-info :status sat){HEAD}(assert (= (bvmul x x) #x11))(check-sat)",
    "roots/none.smt2": f"{HEAD}(assert (= (bvmul x x) #x03))(check-sat) ; (check-sat)",
    "steps/two.smt2": f"{HEAD}(check-sat)(assert (distinct x x))(check-sat)(exit)(check-sat)",
}


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def compare(folder: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(ROOT / "tools" / "compare.py"), ".", "--binary", BINARY, *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_each_subfolder_is_a_row(folder: Path) -> None:
    done = compare(folder, "--seconds", "60", "--peers", "z3", "shy=sh -c 'echo unknown'")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[2:] == [
        "| Class | Files | bv2sat | Z3 | shy | Only bv2sat | Only a peer |",
        "|---|---|---|---|---|---|---|",
        "| roots | 2 | **2** | **2** | 0 | 0 | 0 |",
        "| steps | 1 | **1** | **1** | 0 | 0 | 0 |",
        "| All | 3 | **3** | **3** | 0 | 0 | 0 |",
        "",
        "Files given up before the time limit, with an error or `unknown`: bv2sat 0, Z3 0, shy 3.",
    ]
    assert (folder / "cactus.png").read_bytes().startswith(b"\x89PNG")


def test_contradictions_are_listed_and_do_not_count(folder: Path) -> None:
    lost = "lost=sh -c 'echo \"(error unknown constant)\"; echo unsat'"
    done = compare(folder, "--seconds", "60", "--peers", "liar=sh -c 'echo unsat'", lost)
    assert done.returncode == 1
    claims = "bv2sat says sat, liar says unsat"
    assert [line for line in done.stderr.splitlines() if "CONTRADICTION" in line] == [
        f"CONTRADICTION roots/one.smt2, query 1: expected sat, {claims}",
        f"CONTRADICTION steps/two.smt2, query 1: expected unknown, {claims}",
    ]
    assert "| All | 3 | **2** | 1 | 0 | 1 | 0 |" in done.stdout


def test_a_table_gives_classes_and_a_journal_spares_the_peers(folder: Path) -> None:
    (folder / "table").write_text("file\texpected\tclass\nroots/none.smt2\tunsat\thard\n")
    slow = "slow=sh -c 'echo >> runs; sleep 60; echo unsat'"
    for _ in range(2):
        done = compare(folder, "--table=table", "--journal=log", "--seconds=2", "--peers", slow)
        assert "| hard | 1 | **1** | 0 | 1 | 0 |" in done.stdout
    assert (folder / "runs").read_text() == "\n"


def test_export_counts_the_answers_through_cnf(folder: Path) -> None:
    peer = folder / "liar"
    peer.write_text("#!/bin/sh\necho unsat\n")
    peer.chmod(0o755)
    script = str(ROOT / "tools" / "export.py")
    command = [sys.executable, script, ".", "--binary", BINARY, "--yices", str(peer)]
    done = subprocess.run([*command, "--seconds=60"], cwd=folder, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "| 2 | 2 | 1 |"
    assert (done.returncode, done.stderr) == (1, "CONTRADICTION roots/one.smt2: Yices says unsat\n")
