"""A hash that names a system, and is the same in every process."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator


def digest(value: object) -> str:
    """SHA-256 of numbers, texts and `None`, in lists and tuples that nest a few levels deep."""
    hashed = hashlib.sha256()
    for piece in pieces(value):
        hashed.update(piece)
    return hashed.hexdigest()


def pieces(value: object) -> Iterator[bytes]:
    """Each starts with its kind and its length, so two values never give the same bytes."""
    if isinstance(value, list | tuple):
        yield b"list %d " % len(value)
        for item in value:
            yield from pieces(item)
    elif isinstance(value, str):
        yield b"text "
        yield from pieces(value.encode(errors="surrogatepass"))
    elif isinstance(value, bytes):
        yield b"bytes %d " % len(value)
        yield value
    elif isinstance(value, int):
        yield b"number %x " % value
    elif value is None:
        yield b"none "
    else:
        raise TypeError(f"a {type(value).__name__} has no digest")
