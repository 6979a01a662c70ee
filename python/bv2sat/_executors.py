"""One interface to a Dask client and to any `concurrent.futures.Executor`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from typing import Any, Protocol

# How often a Dask scheduler is asked how many threads its workers have.
CENSUS_SECONDS = 1.0


class DaskClient(Protocol):
    """What is used of `distributed.Client`, which this package does not import."""

    def get_executor(self, *, pure: bool) -> Executor: ...
    def submit(self, func: Callable[[bytes], bytes], *args: bytes, pure: bool) -> object: ...
    def nthreads(self) -> dict[str, int]: ...


class Workers:
    """`executor` takes the tasks, and `packed` stands for the system among their arguments."""

    def __init__(self, given: Executor | DaskClient, packed: bytes) -> None:
        self._client: DaskClient | None = None
        self._threads, self._next_census = os.cpu_count() or 1, 0.0
        self.packed: Any = packed
        if isinstance(given, Executor):
            self.executor = given
        elif hasattr(given, "get_executor"):
            self._client, self.executor = given, given.get_executor(pure=False)
            # As the result of a task it travels once to each worker, and outlives any of them.
            self.packed = given.submit(bytes, packed, pure=False)
        else:
            kind = type(given).__name__
            raise TypeError(f"`executor` is a Dask client or an Executor, not {kind}")

    def threads(self, pending: Iterable[Future[Any]]) -> int:
        """About how many tasks can run at once."""
        if self._client is None:
            return max(self._threads, sum(future.running() for future in pending))
        if time.monotonic() >= self._next_census:
            self._threads = max(1, sum(self._client.nthreads().values()))
            self._next_census = time.monotonic() + CENSUS_SECONDS
        return self._threads
