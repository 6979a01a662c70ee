"""The file that lets a killed run resume: a header, and then a line of JSON for each result."""

from __future__ import annotations

import fcntl
import json
import os
from typing import Any

from ._cubes import Result, Tree
from ._errors import InputError
from ._files import printable

FORMAT = "bv2sat journal 1"
# No task splits on more bits, and a damaged line could ask for more cubes than fit in memory.
MOST_SPLIT_BITS = 16


class Journal:
    """Open, and locked against other runs, until it is closed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = printable(path)
        self._file = open(path, "a+b")  # noqa: SIM115
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"{self._name}: another run is writing this journal") from None

    def close(self) -> None:
        self._file.close()

    def replay(self, goal: str, digest: str, tree: Tree) -> None:
        """Gives a tree the results so far. A file that is refused is left as it is."""
        header = line_of({"format": FORMAT, "goal": goal, "input": digest})
        self._file.seek(0)
        first = self._file.readline(2 * len(header))
        if first != header:
            if not header.startswith(first):
                raise InputError(f"{self._name}: {mismatch(first, goal)}")
            self._file.truncate(0)
            self._write(header)
            return
        end = len(header)
        for number, line in enumerate(self._file, start=2):
            # A run that is killed may leave part of a line.
            if not line.endswith(b"\n"):
                break
            try:
                tree.record(result_of(json.loads(line), goal))
            except (ValueError, KeyError, TypeError, RecursionError):
                raise InputError(f"{self._name}:{number}: this line is damaged") from None
            end += len(line)
        self._file.truncate(end)

    def append(self, result: Result) -> None:
        cube = [[variable, bit, int(value)] for variable, bit, value in result.cube]
        entry: dict[str, object] = {"cube": cube}
        if result.model is not None:
            entry["model"] = [hex(value) for value in result.model]
        elif result.solutions is not None:
            entry["count"] = hex(result.solutions)
        else:
            entry["split"] = result.split
        self._write(line_of(entry | {"work": result.work, "seconds": round(result.seconds, 4)}))

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()


def line_of(entry: dict[str, object]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def mismatch(first_line: bytes, goal: str) -> str:
    """Why a file that starts like this is not the journal of the run."""
    if not first_line.startswith(line_of({"format": FORMAT})[: -len("}\n")]):
        return "this is not a journal of bv2sat"
    if f'"goal":"{goal}"'.encode() not in first_line:
        return f"this is not the journal of a `{goal}`"
    return "this is the journal of another input"


def result_of(entry: dict[str, Any], goal: str) -> Result:
    cube = tuple(
        (natural(variable), natural(bit), natural(value, 1) == 1)
        for variable, bit, value in entry["cube"]
    )
    model, count, split = None, None, []
    if "model" in entry and goal == "solve":
        model = [natural(int(value, 16)) for value in entry["model"]]
    elif "count" in entry:
        count = natural(int(entry["count"], 16), 0 if goal == "solve" else None)
    else:
        split = [(natural(variable), natural(bit)) for variable, bit in entry["split"]]
        natural(len(split), MOST_SPLIT_BITS)
    return Result(cube, model, count, split, natural(entry["work"]), float(entry["seconds"]))


def natural(value: object, most: int | None = None) -> int:
    if not isinstance(value, int) or value < 0 or (most is not None and value > most):
        raise ValueError("a number is out of range")
    return value
