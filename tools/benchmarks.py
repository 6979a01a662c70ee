"""Finds the SMT-LIB files of a folder, with the class and the known answers of each."""

from __future__ import annotations

import csv
import re
import sys
from dataclasses import dataclass
from pathlib import Path

# Comments, strings and quoted symbols are matched so that a command inside one is passed over.
TOKENS = re.compile(
    r';[^\n]*|"[^"]*"|\|[^|]*\|'
    r"|\(\s*(?:(?P<query>check-sat)|(?P<exit>exit)\s*\)|set-info\s+:status\s+(?P<status>\w+))"
)


@dataclass
class Benchmark:
    name: str
    path: Path
    group: str
    # `sat`, `unsat` or `unknown` for each query.
    expected: list[str]


def statuses(path: Path) -> list[str]:
    """For each query of a script, what its `:status` says."""
    found, status = [], "unknown"
    for token in TOKENS.finditer(path.read_text(errors="replace")):
        if token["exit"]:
            break
        if token["status"]:
            status = token["status"]
        if token["query"]:
            found.append(status)
            status = "unknown"
    return found


def in_folder(folder: Path) -> list[Benchmark]:
    """Each subfolder is a class. Files beside them have the folder's own name as theirs."""
    found = []
    for path in sorted(folder.rglob("*.smt2")):
        name = path.relative_to(folder)
        group = name.parts[0] if len(name.parts) > 1 else folder.resolve().name
        found.append(Benchmark(str(name), path, group, statuses(path)))
    return found


def in_table(folder: Path, table: Path) -> list[Benchmark]:
    """The files that a tab-separated table lists."""
    found = []
    with table.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        for row in rows:
            place = f"{table}:{rows.line_num}"
            if not row.get("file") or not row.get("class"):
                sys.exit(f"{place}: a row needs the columns `file` and `class`, between tabs")
            path = folder / row["file"]
            if not path.is_file():
                sys.exit(f"{place}: there is no file {path}")
            expected = row["expected"].split(",") if row.get("expected") else statuses(path)
            if not {"sat", "unsat", "unknown"}.issuperset(expected):
                sys.exit(f"{place}: `expected` holds sat, unsat or unknown for each query")
            found.append(Benchmark(row["file"], path, row["class"], expected))
    return found
