"""The simulation of a cluster, on a journal whose times can be worked out by hand."""

from __future__ import annotations

import json
from pathlib import Path

import pytest

from cluster import makespan, read


def test_the_root_and_the_longest_cube_bound_the_run(tmp_path: Path) -> None:
    entries: list[object] = [{}, {"cube": [], "split": [[0, 0]], "work": 20, "seconds": 2}]
    for value, seconds in (0, 1), (1, 3):
        cube = [[0, 0, value]]
        entries.append({"cube": cube, "count": "0x0", "work": 10 * seconds, "seconds": seconds})
    journal = tmp_path / "journal"
    journal.write_text("\n".join(map(json.dumps, entries)))
    tasks = read(journal)
    assert [makespan(tasks, workers, 0) for workers in (1, 2, 64)] == pytest.approx([6, 5, 5])
    assert makespan(tasks, 1, 0.5) == pytest.approx(7.5)
    journal.write_text("\n".join(map(json.dumps, entries[:-1])))
    with pytest.raises(SystemExit):
        read(journal)
