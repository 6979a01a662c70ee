"""What a worker runs: the solver on one cube, with a budget of work."""

from __future__ import annotations

import pickle
import time
from functools import lru_cache
from typing import Literal

from . import _native
from ._cubes import Cube, Result
from ._errors import Error, LimitError, Unknown
from ._options import Options

Goal = Literal["solve", "count"]


def pack(system: object, show: list[str] | None) -> bytes:
    """A `System` and its shown variables, as workers get them."""
    return pickle.dumps((_native.VERSION, pickle.dumps(system), show))


@lru_cache(maxsize=2)
def unpack(packed: bytes) -> _native.System:
    """A worker reads a system once, and not for each cube."""
    version, system, show = pickle.loads(packed)
    if version != _native.VERSION:
        raise Error(f"a worker has bv2sat {_native.VERSION}, but the client has {version}")
    native: _native.System = pickle.loads(system)._showing(show)
    return native


def conquer(
    packed: bytes, goal: Goal, cube: Cube, work: int, options: Options
) -> Result | Unknown | LimitError:
    """The result for a cube, or why there is none. Executors would log that if it were raised."""
    start = time.perf_counter()
    try:
        found = unpack(packed).conquer(_native.Call(**options), list(cube), goal, work)
    except (Unknown, LimitError) as reason:
        return reason
    return Result(cube, *found, time.perf_counter() - start)
