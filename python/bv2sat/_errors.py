"""The exceptions. The extension module raises them too."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """The base of this package's exceptions. Raised itself if an outside solver fails."""

    __module__ = "bv2sat"


class InputError(Error, ValueError):
    """A text is faulty, or a request makes no sense for this system.

    For a text, `line` and `column` count from 1. Otherwise they are `None`.
    """

    __module__ = "bv2sat"

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.column = column


class LimitError(Error):
    """The job is past a limit on memory, gates or size, which the message names."""

    __module__ = "bv2sat"


class Unknown(Error):
    """The time ran out, or the methods at hand cannot tell.

    `best` is the best `Optimum` or the smallest core so far, and otherwise `None`.
    """

    __module__ = "bv2sat"

    def __init__(self, message: str, best: object = None) -> None:
        super().__init__(message)
        self.best: Any = best
