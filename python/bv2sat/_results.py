"""What the questions return, and the way back from an outside solver's answer."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from operator import index
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from . import _native
from ._errors import InputError
from ._words import Word


class Model(dict[str, int]):
    """A solution: each variable's name and unsigned value. `model[x]` is `model[x.name]`.

    The values of a `field Q` system are of type `Fraction`.
    """

    __slots__ = ()

    if TYPE_CHECKING:

        def __getitem__(self, key: str | Word) -> int: ...

    def __missing__(self, key: str | Word) -> int:
        if isinstance(key, Word) and key in self:
            return self[key.name]
        raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(getattr(key, "name", None) if isinstance(key, Word) else key)

    def get(self, key: str | Word, default: int | None = None) -> int | None:  # type: ignore[override]
        """The value of a variable, or `default` if the model has none."""
        return self[key] if key in self else default  # noqa: SIM401


class Optimum(NamedTuple):
    """A value of the objective, and a solution that has it."""

    value: int
    model: Model


class Constraint(NamedTuple):
    """A constraint's label, and its text. A long text from Python is cut short."""

    label: str
    text: str


class Membership(NamedTuple):
    """Whether a polynomial lies in an ideal, which is also this tuple's truth value.

    A member has its `cofactors`, each with the label of its equation, unless the system is one of
    parities. Any other polynomial has a `remainder`.
    """

    is_member: bool
    cofactors: list[tuple[str, str]] | None
    remainder: str | None

    def __bool__(self) -> bool:
        return self.is_member


class Verification(NamedTuple):
    """An accepted certificate. Only if nothing is `unchecked` is its claim proved outright."""

    unchecked: list[str]


class Compiled:
    """A compiled problem. `text` is the whole file, with the header that `decode` reads.

    `cubes` are its disjoint parts and `certificate` its proof, if `compile` was asked for those.
    """

    __slots__ = ("certificate", "cubes", "format", "text")

    def __init__(
        self, text: str, format: str, cubes: Sequence[Cube] = (), certificate: str | None = None
    ) -> None:
        self.certificate = certificate
        self.text = text
        self.format = format
        self.cubes = list(cubes)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the file."""
        with open(path, "wb") as file:
            file.write(self.text.encode())

    def clauses(self) -> list[list[int]]:
        """The clauses of a CNF as lists of literals, which is how PySAT takes them."""
        if self.format != "cnf":
            raise InputError("only a problem that was compiled to CNF has clauses")
        lines = (line for line in self.text.split("\n") if line and line[0] not in "cp")
        return [[int(literal) for literal in line.split()[:-1]] for line in lines]

    def decode(self, answer: str | bytes | Iterable[int]) -> Model | None:
        """`bv2sat.decode` for this problem."""
        return decode(self.text, answer)

    def __repr__(self) -> str:
        return f"<bv2sat.Compiled: {self.format}, {len(self.text):,} characters>"


class Cube(Compiled):
    """The part of a compiled problem in which some `literals` hold, as a problem of its own."""

    __slots__ = ("literals",)

    def __init__(self, text: str, format: str, literals: list[int]) -> None:
        super().__init__(text, format)
        self.literals = literals


def decode(compiled: str | bytes, answer: str | bytes | Iterable[int]) -> Model | None:
    """The solution that an outside solver found, given the text of the compiled file.

    `answer` is what the solver printed, or its true literals. An assignment that is false, cut
    short or meant for another file raises `InputError`. If the solver says that there is no
    solution the result is `None`, and if it does not know, `Unknown` is raised.
    """
    if not isinstance(answer, str | bytes):
        answer = f"s SATISFIABLE\nv {' '.join(str(index(literal)) for literal in answer)} 0\n"
    decoded = _native.decode(_native.Call(), encoded(compiled), encoded(answer))
    return None if decoded is None else Model(zip(*decoded, strict=True))


def encoded(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else text


Contents: TypeAlias = "Compiled | str | bytes | os.PathLike[str]"


def source(file: Contents) -> bytes | str:
    """A file as the library takes it: its contents as bytes, or its path as a string."""
    if isinstance(file, os.PathLike):
        return os.fspath(file)
    return encoded(file.text if isinstance(file, Compiled) else file)
