"""Systems from `.sys` and SMT-LIB text, and whole SMT-LIB scripts."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, SupportsIndex, TypeAlias, cast

from . import _native
from ._files import contents, printable
from ._options import Options
from ._origin import Origin, Text
from ._results import encoded
from ._system import System
from ._words import WIDEST, within

if TYPE_CHECKING:
    from typing_extensions import Unpack

Constant: TypeAlias = "SupportsIndex | str | Iterable[Constant]"


def parse(
    text: str | bytes,
    *,
    width: int | None = None,
    constants: Mapping[str, Constant] | None = None,
    max_terms: int | None = None,
) -> System:
    """The system in a `.sys` or SMT-LIB text. A fault raises `InputError`, with its place.

    `width` supplies or overrides that of a `.sys` text. Such a system can be extended, and its
    `word` returns the variables of the text. `constants` overrides its `const` lines with
    integers, lists or strings, and `max_terms` is how far its loops and functions may expand.
    """
    return parse_named("<text>", encoded(text), width, constants, max_terms)


def read(
    path: str | os.PathLike[str],
    *,
    width: int | None = None,
    constants: Mapping[str, Constant] | None = None,
    max_terms: int | None = None,
) -> System:
    """`parse` for a file."""
    return parse_named(printable(path), contents(path), width, constants, max_terms)


def run_smtlib(script: str | bytes, **options: Unpack[Options]) -> str:
    """The responses to an SMT-LIB script, as `bv2sat smt` prints them.

    The `timeout` is for the whole script.
    """
    return _native.run_smtlib(_native.Call(**options), encoded(script))


def parse_named(
    name: str,
    text: bytes,
    width: int | None,
    constants: Mapping[str, Constant] | None,
    max_terms: int | None,
) -> System:
    width = None if width is None else within("width", width, 1, WIDEST)
    max_terms = None if max_terms is None else within("max_terms", max_terms, 0, 2**64 - 1)
    values = [(constant, spelled(value)) for constant, value in (constants or {}).items()]
    system = System.__new__(System)
    system._extend(Origin(Text(name, text, width, values, max_terms)))
    for warning in system._base.warnings():
        # The warning is about the line that called `parse` or `read`.
        warnings.warn(warning, SyntaxWarning, stacklevel=3)
    return system


def spelled(value: Constant) -> str:
    """The value of a constant in `.sys` syntax."""
    if isinstance(value, str):
        value = value.encode()
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        return f"[{', '.join(map(spelled, value))}]"
    return hex(cast(SupportsIndex, value))
