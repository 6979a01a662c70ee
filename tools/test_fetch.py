"""Runs `fetch.py` on a mirror in a folder."""

from __future__ import annotations

import bz2
import subprocess
import sys
from pathlib import Path

import benchmarks


def test_files_are_unpacked_or_translated_and_failures_are_named(tmp_path: Path) -> None:
    source, table, out = tmp_path / "owner/name/abc", tmp_path / "table.tsv", tmp_path / "out"
    source.mkdir(parents=True)
    (source / "a:1.smt2.bz2").write_bytes(bz2.compress(b"(check-sat)"))
    (source / "list.txt").write_text("#linear,plain,poly\nx,x,x\n~x+1,-x,x*y\n")
    paths = {"a/one": "a:1.smt2.bz2", "b/linear-0002": "list.txt", "c/lost": "lost.smt2"}
    rows = [f"{name}.smt2\tring\tsat\towner/name\tabc\t{path}\n" for name, path in paths.items()]
    head = "file\tclass\texpected\trepository\tcommit\tpath\n"
    table.write_text(head + "".join(rows))
    script = Path(__file__).with_name("fetch.py")
    command = [sys.executable, script, out, "--table", table, "--mirror", tmp_path.as_uri()]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "lost.smt2" in done.stderr
    assert (out / "a/one.smt2").read_text() == "(check-sat)"
    claim = "(distinct (bvadd (bvnot x) (_ bv1 64)) (bvneg x))"
    assert claim in (out / "b/linear-0002.smt2").read_text()
    table.write_text(head + "".join(rows[:2]))
    assert len(benchmarks.in_table(out, table)) == 2
