"""Cube and conquer on plain executors: answers, faulty workers, and the journal."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from random import Random
from typing import Any

import pytest

import bv2sat
from bv2sat._cubes import WHOLE, Result, Tree

# So little that a system of a few bits is split twice.
WORK = 100_000
MIXED = "width 16\nvar x:7 y:7\n(x*y xor x >> 2) * (y xor 77) % 61 = 5"
MIXED_COUNT = sum(
    (x * y ^ x >> 2) * (y ^ 77) % 2**16 % 61 == 5 for x, y in product(range(128), repeat=2)
)
NO_FACTORS = "width 16\nvar x:7 y:7\nx*y xor (x & y) >> 6 = 8219 + (x & y & 64) / 64 * 2\nx > 1"


class Inline(Executor):
    """Runs each task at once, and passes its result through `tamper`."""

    def __init__(self, tamper: Callable[[Any], Any] = lambda result: result) -> None:
        self.tamper = tamper
        self.results: list[Any] = []

    def submit(self, fn: Callable[..., Any], /, *args: object, **kwargs: object) -> Future[Any]:
        future: Future[Any] = Future()
        self.results.append(fn(*args, **kwargs))
        future.set_result(self.tamper(self.results[-1]))
        return future


@pytest.fixture
def threads() -> Iterator[Executor]:
    with ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.fixture(autouse=True)
def cubes_alone(monkeypatch: pytest.MonkeyPatch, request: pytest.FixtureRequest) -> None:
    """A retry of the whole would decide these small systems before their cubes do."""
    if "retried" not in request.node.name:
        monkeypatch.setattr("bv2sat._driver.RETRIES", ())


def random_system(seed: int) -> tuple[bv2sat.System, list[tuple[int, int]]]:
    """A system in `x` and `y`, of words or of residues, and its solutions by brute force."""
    random = Random(seed)
    size = random.choice([32, 32, 31, 45, 27])
    a, b, c = (random.randrange(size) for _ in range(3))
    bound = random.randrange(size if seed % 2 else 2)
    ring, mix = ("width 5", "xor") if size == 32 else (f"modulus {size}", "+")
    text = f"{ring}\nvar x y\n(x*x*y {mix} {a}*y) + {b}*x = {c}\nx*y + x*x + 3 <= {bound}"

    def holds(x: int, y: int) -> bool:
        mixed = x * x * y ^ a * y if size == 32 else x * x * y + a * y
        return (mixed + b * x) % size == c and (x * y + x * x + 3) % size <= bound

    return bv2sat.parse(text), [
        point for point in product(range(size), range(size)) if holds(*point)
    ]


def test_answers_are_those_of_brute_force() -> None:
    executor, statuses = Inline(), set()
    for seed in range(16):
        system, solutions = random_system(seed)
        work = 60_000 if system.modulus else 2000 << seed % 4
        assert system.count(executor=executor, work=work) == len(solutions), seed
        shown = system.count("y", executor=executor, work=work)
        assert shown == len({y for _, y in solutions}), seed
        found = system.solve(executor=executor, work=work)
        assert (found["x"], found["y"]) in solutions if found else not solutions, seed
        statuses.add(found is None)
    assert statuses == {False, True}
    assert sum(len(result.cube) > 3 for result in executor.results) > 100


def test_a_script_with_an_array_is_split_on_its_words() -> None:
    script = """(declare-const m (Array (_ BitVec 4) (_ BitVec 4)))
        (declare-const i (_ BitVec 4))(declare-const j (_ BitVec 4))
        (assert (distinct (select m (bvmul i i)) (select m j)))(assert (= (bvmul j #x3) #x{}))
        (assert (= (bvand i #x7) #x3))"""
    executor = Inline()
    assert bv2sat.parse(script.format("b")).solve(executor=executor, work=1) is None
    found = bv2sat.parse(script.format("c")).solve(executor=executor, work=1)
    assert found is not None and found["j"] == 4 and found["i"] in (3, 11)
    assert any(result.split for result in executor.results)


def test_a_built_system_goes_to_other_processes() -> None:
    s = bv2sat.System(16)
    x, y = s.words("x y", 7)
    s.require((x * y ^ x >> 2) * (y ^ 77) % 61 == 5)
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert s.count(executor=executor, work=WORK) == MIXED_COUNT


def test_a_cube_counts_once() -> None:
    tree = Tree()
    split = Result(WHOLE, None, None, [(0, 0)], 1, 0)
    low, high = tree.record(split)
    assert tree.record(split._replace(split=[(0, 1)])) == []
    for _ in range(2):
        tree.record(Result(low, None, 5, [], 1, 0))
    assert (tree.count, float(tree.done), tree.open) == (5, 0.5, {high})
    assert not tree.is_decided


def test_there_is_no_unsat_and_no_count_with_a_cube_missing() -> None:
    system, whole = bv2sat.parse(NO_FACTORS), Inline()
    assert system.solve(executor=whole, work=WORK) is None
    leaves = [result.cube for result in whole.results if not result.split]
    assert len(leaves) > 4
    for lost in leaves[0], leaves[-1]:

        def lose(result: Result, lost: object = lost) -> object:
            return bv2sat.Unknown("lost") if result.cube == lost else result

        with pytest.raises(bv2sat.Unknown, match="lost"):
            system.solve(executor=Inline(lose), work=WORK)
    lose_deep = Inline(lambda result: bv2sat.Unknown("lost") if result.solutions else result)
    with pytest.raises(bv2sat.Unknown, match="lost"):
        bv2sat.parse(MIXED).count(executor=lose_deep, work=WORK)


def test_a_false_model_is_an_error() -> None:
    for values in [1, 2], [1], [2**70, 0]:

        def lie(result: Result, values: list[int] = values) -> Result:
            return result._replace(model=values)

        with pytest.raises(bv2sat.Error, match="no solution of the input"):
            bv2sat.parse(NO_FACTORS).solve(executor=Inline(lie), work=WORK)


def test_the_first_model_cancels_the_rest() -> None:
    class Stalling(Inline):
        """Once it has a model, it runs nothing more."""

        stalled: list[Future[Any]] = []

        def submit(self, fn: Callable[..., Any], /, *args: object, **kwargs: object) -> Future[Any]:
            if not any(result.model for result in self.results):
                return super().submit(fn, *args, **kwargs)
            self.stalled.append(Future())
            return self.stalled[-1]

    for seed in range(20):
        system, solutions = random_system(seed)
        if solutions and not system.modulus:
            assert system.solve(executor=Stalling(), work=1) is not None
    assert Stalling.stalled and all(future.cancelled() for future in Stalling.stalled)


def test_the_whole_is_retried_where_splitting_does_not_help() -> None:
    system, executor = bv2sat.parse("width 64\nx*y = 1\nx*z = 1\ny != z"), Inline()
    assert system.solve(executor=executor, work=1000) is None
    assert sum(result.cube == WHOLE for result in executor.results) > 1


def test_a_journal_resumes_from_wherever_it_was_cut(tmp_path: Path) -> None:
    system, journal = bv2sat.parse(MIXED), tmp_path / "journal"
    assert system.count(executor=Inline(), journal=journal, work=WORK) == MIXED_COUNT
    whole = journal.read_bytes()
    tasks = whole.count(b"\n") - 1
    assert tasks > 8
    for length in [0, 10, len(whole) - 1, len(whole), *Random(0).sample(range(len(whole)), 6)]:
        journal.write_bytes(whole[:length])
        executor = Inline()
        assert system.count(executor=executor, journal=journal, work=WORK) == MIXED_COUNT
        assert len(executor.results) == tasks - max(0, whole[:length].count(b"\n") - 1)
        assert all(json.loads(line) for line in journal.read_text().splitlines())


def test_a_journal_serves_one_question_only(tmp_path: Path, threads: Executor) -> None:
    system, journal = bv2sat.parse(MIXED), tmp_path / "journal"
    system.count(executor=threads, journal=journal, work=WORK)
    before = journal.read_bytes()
    with pytest.raises(bv2sat.InputError, match="another input"):
        bv2sat.parse(MIXED + "1").count(executor=threads, journal=journal)
    with pytest.raises(bv2sat.InputError, match="another input"):
        system.count("x", executor=threads, journal=journal)
    with (
        pytest.raises(bv2sat.InputError, match="another input"),
        system.assuming(system.word("x") > 3),
    ):
        system.count(executor=threads, journal=journal)
    with pytest.raises(bv2sat.InputError, match="of a `solve`"):
        system.solve(executor=threads, journal=journal)
    assert journal.read_bytes() == before
    (tmp_path / "renamed.sys").write_text(MIXED)
    executor = Inline()
    count = bv2sat.read(tmp_path / "renamed.sys").count(executor=executor, journal=journal)
    assert (count, executor.results) == (MIXED_COUNT, [])


def test_other_files_are_refused_and_left_alone(tmp_path: Path, threads: Executor) -> None:
    system, journal = bv2sat.parse(MIXED), tmp_path / "journal"
    system.solve(executor=threads, journal=journal)
    header = journal.read_text().splitlines(keepends=True)[0]
    rest = ',"work":1,"seconds":1}\n'
    for text, message in [
        (MIXED, "not a journal"),
        (header + "[]\n", "2: this line is damaged"),
        (header + '{"cube":[],"count":"0x1"' + rest, "damaged"),
        (header + '{"cube":[],"split":[]' + rest, "damaged"),
        (header + '{"cube":[],"split":[[0,1],[0,1]]' + rest, "damaged"),
        (header + '{"cube":[],"split":[[9,1]]' + rest, "no variable has"),
        (header + '{"cube":[],"model":["0x0","0x0"]' + rest, "no solution"),
    ]:
        journal.write_text(text)
        with pytest.raises(bv2sat.InputError, match=message):
            system.solve(executor=threads, journal=journal)
        assert journal.read_text() == text


def test_misuse_is_explained(threads: Executor) -> None:
    system = bv2sat.parse(MIXED)
    with pytest.raises(ValueError, match="need an `executor`"):
        system.count(journal="journal")
    with pytest.raises(ValueError, match="`strategy` cannot"):
        system.count(executor=threads, strategy="blast")
    with pytest.raises(TypeError, match="Dask client"):
        system.count(executor="localhost")  # type: ignore[arg-type]
    with pytest.raises(bv2sat.Unknown, match="time limit"):
        system.count(executor=threads, timeout=0)
    with pytest.raises(bv2sat.InputError, match="objective"):
        bv2sat.parse(MIXED + "\nminimize x").solve(executor=threads)
    with pytest.raises(bv2sat.InputError, match="field Q"):
        bv2sat.parse("field Q\nx = 1").solve(executor=threads)
