"""Times whole processes, and prints tables."""

from __future__ import annotations

import argparse
import os
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Timer

ROOT = Path(__file__).resolve().parent.parent
PLOTS = ROOT / "docs" / "plots"


@dataclass
class Run:
    seconds: float
    finished: bool
    out: str
    err: str

    @property
    def answer(self) -> str:
        return next((word for word in self.out.split() if word in ("sat", "unsat")), "unknown")

    def statistic(self, name: str) -> str:
        """A line of `--stats`, or a dash."""
        lines = (line.partition(": ") for line in self.err.splitlines())
        return next((value for key, _, value in lines if key == name), "-")


def kill(group: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)


def once(command: Sequence[object], limit: float) -> Run:
    start, pipe, nothing = time.perf_counter(), subprocess.PIPE, subprocess.DEVNULL
    words = [str(word) for word in command]
    with subprocess.Popen(
        words, stdin=nothing, stdout=pipe, stderr=pipe, errors="replace", start_new_session=True
    ) as job:
        timer = Timer(limit, kill, (job.pid,))
        timer.start()
        try:
            out, err = job.communicate()
        except KeyboardInterrupt:
            # The job has a session of its own, which Ctrl-C does not reach.
            kill(job.pid)
            raise
        finally:
            seconds = time.perf_counter() - start
            timer.cancel()
    return Run(min(seconds, limit), seconds < limit, out, err)


def run(command: Sequence[object], limit: float = 60) -> Run:
    """The median of up to five runs; a slow command runs once."""
    runs = [once(command, limit)]
    while len(runs) < 5 and sum(r.seconds for r in runs) < 0.3:
        runs.append(once(command, limit))
    runs[0].seconds = statistics.median(r.seconds for r in runs)
    return runs[0]


def megabytes(command: Sequence[object], limit: float = 60) -> float:
    """The peak resident size, by GNU time."""
    lines = once(["time", "-f", "%M", *command], limit).err.splitlines()
    return int(lines[-1]) / 1024 if lines and lines[-1].isdigit() else float("nan")


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", default=ROOT / "target" / "release" / "bv2sat")
    parser.add_argument("--seed", type=int, default=1)
    return parser


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def heading(*cells: object) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: object) -> None:
    texts = (
        f"{c:.3g}"
        if isinstance(c, float) and c < 100
        else f"{c:.0f}"
        if isinstance(c, float)
        else str(c)
        for c in cells
    )
    print(f"| {' | '.join(texts)} |", flush=True)
