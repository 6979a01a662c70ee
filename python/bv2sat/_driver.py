"""Cube and conquer: hands cubes to an executor until the tree of cubes is decided.

Placing tasks, moving data and running a lost task again are the executor's business.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing
from typing import NamedTuple

from . import _native
from ._cubes import WHOLE, Cube, Result, Tree
from ._errors import Error, InputError, LimitError, Unknown
from ._executors import DaskClient, Workers
from ._journal import Journal
from ._options import Options
from ._tasks import Goal, conquer
from ._words import within

# The work of a task: about a second.
DEFAULT_WORK = 2**28
# This many tasks for each thread are handed out. The other cubes wait here, the deepest first, so
# that their number stays small and parts of the space get finished early.
TASKS_PER_THREAD = 2
# Splitting does not make every problem easier. So the whole is tried again with each of these
# multiples of a task's work, once the cubes have had `RETRY_DIVISOR` times as much.
RETRIES = (4, 16, 64, 256)
RETRY_DIVISOR = 8
POLL_SECONDS = 0.25
# With these a task could not count its work, or would not keep to one thread.
REFUSED_OPTIONS = {"strategy": "auto", "solver": "cadical", "external": None, "threads": 1}


class Run(NamedTuple):
    """How to run. `progress` is told the share of the space that is done."""

    executor: Executor | DaskClient
    journal: str | os.PathLike[str] | None
    work: int | None
    progress: Callable[[float], None] | None = None


class Question(NamedTuple):
    goal: Goal
    native: _native.System
    # The system for the workers, and a hash of it for the journal.
    packed: bytes
    digest: str


def decide(question: Question, run: Run, options: Options) -> Tree:
    """A tree that is decided, and whose model has been checked here. Or it raises."""
    for name, allowed in REFUSED_OPTIONS.items():
        if options.get(name) not in (None, allowed):
            raise ValueError(f"`{name}` cannot be chosen together with `executor`")
    # This refuses faulty options before any worker sees them.
    call, tree = _native.Call(**options), Tree()
    with ExitStack() as stack:
        journal = None
        if run.journal is not None:
            journal = stack.enter_context(closing(Journal(run.journal)))
            journal.replay(question.goal, question.digest, tree)
        if tree.model is not None and not question.native.is_solution(call, tree.model):
            raise InputError("the journal's model is no solution of the input")
        if not tree.is_decided:
            stack.enter_context(closing(Driver(question, run, options, tree, journal))).drive()
    return tree


class Driver:
    def __init__(
        self, question: Question, run: Run, options: Options, tree: Tree, journal: Journal | None
    ) -> None:
        self.question, self.run, self.options = question, run, options
        self.tree, self.journal = tree, journal
        self.work = DEFAULT_WORK if run.work is None else within("work", run.work, 1, 2**48)
        timeout = options.get("timeout")
        self.deadline = math.inf if timeout is None else time.monotonic() + timeout
        self.workers = Workers(run.executor, question.packed)
        self.waiting = sorted(tree.open, key=lambda cube: (len(cube), cube))
        self.pending: set[Future[Result | Unknown | LimitError]] = set()
        self.retries = [self.work * factor for factor in RETRIES]
        # Why some cube has no result.
        self.doubt: Error = Unknown("a cube has no result")

    def drive(self) -> None:
        while not self.tree.is_decided:
            if self.run.progress:
                self.run.progress(float(self.tree.done))
            left = self.deadline - time.monotonic()
            if left <= 0:
                raise Unknown("the time limit was reached")
            self.hand_out(left)
            if not self.pending:
                raise self.doubt
            finished, _ = wait(self.pending, min(left, POLL_SECONDS), FIRST_COMPLETED)
            for future in finished:
                self.pending.remove(future)
                self.take(future.result())

    def close(self) -> None:
        """Cancels the tasks that have not started. The others end with their budgets."""
        for future in self.pending:
            future.cancel()

    def hand_out(self, seconds: float) -> None:
        due = [work for work in self.retries if work * RETRY_DIVISOR <= self.tree.work]
        if due:
            self.retries = self.retries[len(due) :]
            self.submit(WHOLE, due[-1], seconds)
        room = TASKS_PER_THREAD * self.workers.threads(self.pending)
        while self.waiting and len(self.pending) < room:
            self.submit(self.waiting.pop(), self.work, seconds)

    def submit(self, cube: Cube, work: int, seconds: float) -> None:
        options = self.options.copy()
        options["timeout"] = seconds
        task = (self.workers.packed, self.question.goal, cube, work, options)
        self.pending.add(self.workers.executor.submit(conquer, *task))

    def take(self, result: Result | Unknown | LimitError) -> None:
        if self.tree.is_decided:
            return
        if isinstance(result, Error):
            # Its cube stays open, so only a model in another, or the whole, can still decide.
            self.doubt = result
            return
        native = self.question.native
        if result.model is not None and not native.is_solution(_native.Call(), result.model):
            raise Error("a worker's model is no solution of the input")
        self.waiting += reversed(self.tree.record(result))
        if self.journal:
            self.journal.append(result)
