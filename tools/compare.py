"""Runs bv2sat and the installed SMT solvers on a folder of SMT-LIB files, one process at a time.

It prints how many files of each class each solver solves, and draws a cactus plot. A file is
solved if every query gets sat or unsat in time. An answer that contradicts the known one, or
another solver's where none is known, does not count: it is listed, and the exit status is 1.

Each subfolder is a class, and answers are known from `(set-info :status ...)`. A --table says
both instead. Its first line names its tab-separated columns: `file` (from FOLDER), `class`, and
optionally `expected` (such as `unsat`, or `sat,unsat` for two queries).
"""

from __future__ import annotations

import argparse
import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import benchmarks
import solvers
from benchmarks import Benchmark
from measure import ROOT, heading, row
from solvers import Outcome, Solver

OURS = "bv2sat"
# For each solver, the seconds that it took for each file that it solved.
Times = dict[str, dict[str, float]]


class Journal:
    """Every run as a line of JSON. A peer's run that is there already is not repeated."""

    def __init__(self, path: Path | None, limit: float) -> None:
        self.path, self.limit = path, limit
        self.known: dict[tuple[str, str, str], Outcome] = {}
        for line in path.read_text().splitlines() if path and path.exists() else []:
            run = json.loads(line)
            if run["limit"] == limit and run["solver"] != OURS:
                key = run["solver"], run["version"], run["file"]
                self.known[key] = Outcome(run["seconds"], run["answers"])

    def run(self, solver: Solver, file: Benchmark) -> Outcome:
        if known := self.known.get((solver.name, solver.version, file.name)):
            return known
        outcome = solver.run(file.path, len(file.expected), self.limit)
        if self.path:
            run = {"solver": solver.name, "version": solver.version, "file": file.name}
            with self.path.open("a") as out:
                print(json.dumps({**run, "limit": self.limit, **vars(outcome)}), file=out)
        return outcome


def contradictions(file: Benchmark, outcomes: dict[str, Outcome]) -> tuple[list[str], set[str]]:
    """A line for each query that has both answers, and the solvers that are in doubt."""
    lines, doubted = [], set()
    for query, expected in enumerate(file.expected):
        said = {name: o.answers[query] for name, o in outcomes.items() if query < len(o.answers)}
        said = {name: answer for name, answer in said.items() if answer != "unknown"}
        if {"sat", "unsat"} <= {expected, *said.values()}:
            doubted |= {name for name, answer in said.items() if answer != expected}
            claims = ", ".join(f"{name} says {answer}" for name, answer in said.items())
            lines.append(f"{file.name}, query {query + 1}: expected {expected}, {claims}")
    return lines, doubted


def table(files: list[Benchmark], times: Times) -> None:
    peers = [name for name in times if name != OURS]
    by_a_peer = {file for peer in peers for file in times[peer]}
    groups: dict[str, set[str]] = {}
    for file in files:
        groups.setdefault(file.group, set()).add(file.name)
    heading("Class", "Files", *times, *(["Only bv2sat", "Only a peer"] if peers else []))
    for group, names in [*sorted(groups.items()), ("All", {file.name for file in files})]:
        counts = [len(names & solved.keys()) for solved in times.values()]
        cells = [
            f"**{count}**" if peers and count == max(counts) > 0 else count for count in counts
        ]
        ours, theirs = names & times[OURS].keys(), names & by_a_peer
        alone = [len(ours - theirs), len(theirs - ours)] if peers else []
        row(group.replace("|", "\\|"), len(names), *cells, *alone)


def cactus(times: Times, files: int, limit: float, target: Path) -> None:
    # It takes a second to load, and `--help` does not need it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, solved in times.items():
        label = f"{solver} ({len(solved)})"
        axes.plot(range(1, len(solved) + 1), sorted(solved.values()), ".-", ms=3, label=label)
    axes.axhline(limit, color="grey", linestyle=":")
    axes.set(yscale="log", xlim=(0, files + 1), ylabel="seconds for each")
    axes.set_xlabel(f"files solved, of {files}")
    axes.legend(loc="lower right")
    figure.savefig(target, dpi=90)


def chosen_peers(names: list[str] | None) -> list[Solver]:
    if names is None:
        return [peer for name in solvers.PROGRAMS if (peer := solvers.peer(name))]
    known, peers = {name.lower(): name for name in solvers.PROGRAMS}, []
    for entry in names:
        name, _, command = entry.partition("=")
        if command and shutil.which(shlex.split(command)[0]):
            peers.append(Solver(name, f"({command})", shlex.split(command)))
        elif not command and name.lower() in known and (peer := solvers.peer(known[name.lower()])):
            peers.append(peer)
        else:
            sys.exit(
                f"the peer {entry} is not installed; give one of {', '.join(known)}, or NAME=CMD"
            )
    if len({OURS, *(peer.name for peer in peers)}) <= len(peers):
        sys.exit("each solver needs a name of its own")
    return peers


def arguments() -> argparse.Namespace:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--table", type=Path, help="the files, their classes and their answers")
    add("--only", type=re.compile, default="", metavar="REGEX", help="matched in `CLASS FILE`")
    add("--seconds", type=float, default=5, help="for each file and solver (default: 5)")
    add("--binary", default=str(ROOT / "target" / "release" / OURS))
    add(
        "--peers", nargs="*", metavar="PEER", help="such as z3 or NAME=CMD (default: all installed)"
    )
    add("--plot", type=Path, default=Path("cactus.png"), help="(default: cactus.png)")
    add("--journal", type=Path, help="record every run here, and reuse those of peers")
    args = parser.parse_args()
    if not shutil.which(args.binary):
        parser.error(f"there is no program {args.binary}; run `cargo build --release`")
    if not args.seconds > 0:
        parser.error("--seconds must be more than 0")
    for path in args.table, args.plot.parent, args.journal and args.journal.parent:
        if path and not path.exists():
            parser.error(f"{path} does not exist")
    return args


def main() -> None:
    args = arguments()
    folder = args.folder
    files = benchmarks.in_table(folder, args.table) if args.table else benchmarks.in_folder(folder)
    files = [f for f in files if f.expected and args.only.search(f"{f.group} {f.name}")]
    if not files:
        sys.exit(f"{folder} holds no such .smt2 file with a query")
    field = [Solver(OURS, solvers.version(args.binary), [args.binary, "smt"])]
    field += chosen_peers(args.peers)
    journal = Journal(args.journal, args.seconds)
    times: Times = {solver.name: {} for solver in field}
    faults, refused = [], dict.fromkeys(times, 0)
    for number, file in enumerate(files, 1):
        if sys.stderr.isatty():
            print(f"{number} of {len(files)}", end="\r", file=sys.stderr)
        outcomes = {solver.name: journal.run(solver, file) for solver in field}
        lines, doubted = contradictions(file, outcomes)
        faults += lines
        for name, outcome in outcomes.items():
            if outcome.seconds >= args.seconds or name in doubted:
                continue
            if len(outcome.answers) == len(file.expected) and "unknown" not in outcome.answers:
                times[name][file.name] = outcome.seconds
            else:
                refused[name] += 1
    versions = ", ".join(f"{solver.name} {solver.version}" for solver in field)
    print(f"Files solved within {args.seconds:g} s each by {versions}.\n")
    table(files, times)
    counts = ", ".join(f"{name} {count}" for name, count in refused.items())
    print(f"\nFiles given up before the time limit, with an error or `unknown`: {counts}.")
    for fault in faults:
        print(f"CONTRADICTION {fault}", file=sys.stderr)
    cactus(times, len(files), args.seconds, args.plot)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
