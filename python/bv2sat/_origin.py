"""How a native system was made. Pickle stores this in its place."""

from __future__ import annotations

from typing import NamedTuple

from . import _native

# A variable's name, its bits unless it is a plain word, and whether those are also its width.
Declaration = tuple[str, int | None, bool]


class Text(NamedTuple):
    """The arguments of `_native.System.parse`."""

    name: str
    text: bytes
    width: int | None
    constants: list[tuple[str, str]]
    max_terms: int | None


class Modulus(NamedTuple):
    """That of an empty system."""

    value: int


class Circuit(NamedTuple):
    """An AIGER file, and the variables that were declared since the circuit before it."""

    name: str
    contents: bytes
    declared: list[Declaration]

    def added_to(self, system: _native.System) -> _native.System:
        if self.declared:
            system = system.extended(_native.Call(), self.declared, [], None)
        return system.with_circuit(_native.Call(), self.name, self.contents)


class Origin(NamedTuple):
    """The width or modulus of an empty system or the text of one, and then the circuits."""

    start: int | Modulus | Text
    circuits: tuple[Circuit, ...] = ()

    def without_names(self) -> Origin:
        """The same without the names of its files, which mean nothing."""
        start = self.start._replace(name="") if isinstance(self.start, Text) else self.start
        return Origin(start, tuple(circuit._replace(name="") for circuit in self.circuits))

    def build(self) -> _native.System:
        if isinstance(self.start, Text):
            system = _native.System.parse(_native.Call(), *self.start)
        elif isinstance(self.start, Modulus):
            system = _native.System.modulo(self.start.value)
        else:
            system = _native.System(self.start)
        for circuit in self.circuits:
            system = circuit.added_to(system)
        return system
