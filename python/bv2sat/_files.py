"""Reading files for the library."""

from __future__ import annotations

import os

from . import _native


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
