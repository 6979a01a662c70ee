"""Predicts how a run of `python -m bv2sat.cluster` would go on more workers, from its journal.

Each task takes time in proportion to its counted work, at the run's mean rate. It can start once
its parent has ended and the driver has handed it out, and the deepest cubes go first.
"""

from __future__ import annotations

import argparse
import heapq
import json
from pathlib import Path
from typing import NamedTuple

Cube = tuple[tuple[int, ...], ...]


class Task(NamedTuple):
    seconds: float
    children: list[Cube]


def read(journal: Path) -> dict[Cube, Task]:
    """The tasks of a finished run, without the retries of the whole problem."""
    entries = [json.loads(line) for line in journal.read_text().splitlines()[1:]]
    rate = sum(entry["seconds"] for entry in entries) / sum(entry["work"] for entry in entries)
    tasks: dict[Cube, Task] = {}
    for entry in entries:
        cube = tuple(map(tuple, entry["cube"]))
        children = [cube] if "split" in entry else []
        for bit in entry.get("split", []):
            children = [(*child, (*bit, value)) for child in children for value in (0, 1)]
        tasks.setdefault(cube, Task(entry["work"] * rate, children))
    if any(child not in tasks for task in tasks.values() for child in task.children):
        raise SystemExit("the run has not finished all of its cubes")
    return tasks


def makespan(tasks: dict[Cube, Task], workers: int, dispatch: float) -> float:
    """The seconds of the run, where the driver takes `dispatch` seconds for each task."""
    waiting: list[Cube] = [()]
    running: list[tuple[float, Cube]] = []
    now = driver_is_free = 0.0
    while waiting or running:
        while waiting and len(running) < workers:
            cube = waiting.pop()
            driver_is_free = max(now, driver_is_free) + dispatch
            heapq.heappush(running, (driver_is_free + tasks[cube].seconds, cube))
        now, cube = heapq.heappop(running)
        waiting += tasks[cube].children
    return now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("journal", type=Path)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 64, 1024])
    parser.add_argument("--dispatch", type=float, default=0.003, help="seconds for each task")
    args = parser.parse_args()
    tasks = read(args.journal)
    alone = makespan(tasks, 1, args.dispatch)
    splitting = sum(task.seconds for task in tasks.values() if task.children)
    print(f"{len(tasks)} tasks take {alone:.1f} s, {splitting / alone:.0%} in those that split")
    print(f"the longest chain of tasks takes {makespan(tasks, len(tasks), 0):.2f} s")
    print(f"handing all tasks out takes {len(tasks) * args.dispatch:.2f} s")
    for workers in args.workers:
        seconds = makespan(tasks, workers, args.dispatch)
        print(f"{workers:6} workers: {seconds:8.2f} s, {alone / seconds:6.1f} times one")


if __name__ == "__main__":
    main()
