"""Systems from `.sys` and SMT-LIB text, and whole SMT-LIB scripts."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING

from . import _native
from ._builder import WIDEST
from ._options import Options
from ._results import encoded
from ._system import System
from ._words import within

if TYPE_CHECKING:
    from typing_extensions import Unpack


def parse(text: str | bytes, *, width: int | None = None) -> System:
    """The system in a `.sys` or SMT-LIB text. A fault raises `InputError`, with its place.

    `width` supplies or overrides that of a `.sys` text. Such a system can be extended, and its
    `word` returns the variables of the text.
    """
    return parse_named("<text>", encoded(text), width)


def read(path: str | os.PathLike[str], *, width: int | None = None) -> System:
    """`parse` for a file."""
    return parse_named(printable(path), contents(path), width)


def run_smtlib(script: str | bytes, **options: Unpack[Options]) -> str:
    """The responses to an SMT-LIB script, as `bv2sat smt` prints them.

    The `timeout` is for the whole script.
    """
    return _native.run_smtlib(_native.Call(**options), encoded(script))


def parse_named(name: str, text: bytes, width: int | None) -> System:
    width = None if width is None else within("width", width, 1, WIDEST)
    native = _native.System.parse(_native.Call(), name, text, width)
    for warning in native.warnings():
        # The warning is about the line that called `parse` or `read`.
        warnings.warn(warning, SyntaxWarning, stacklevel=3)
    system = System.__new__(System)
    system._extend(native)
    return system


def contents(path: str | os.PathLike[str]) -> bytes:
    """The file's bytes, up to where the library can tell that it is too long."""
    chunks: list[bytes] = []
    left = _native.MAX_INPUT + 1
    with open(path, "rb") as file:
        # One large read would reserve the whole limit.
        while chunk := file.read(min(left, 1 << 20)):
            chunks.append(chunk)
            left -= len(chunk)
    return b"".join(chunks)


def printable(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace")
