"""Tables of constants, such as S-boxes."""

from __future__ import annotations

from collections.abc import Iterable
from operator import index
from typing import TYPE_CHECKING, SupportsIndex

from ._words import Operand, Word

if TYPE_CHECKING:
    from ._builder import Builder


class Table:
    """Constants that a word can choose from, as in `table[x]`. See `System.table`.

    The index may have any width. A word outside the table gives 0, and such an integer raises
    `IndexError`.
    """

    def __init__(self, system: Builder, entries: Iterable[SupportsIndex], width: int) -> None:
        if isinstance(entries, (str, dict, set, frozenset)):
            kind = type(entries).__name__
            raise TypeError(f"a table takes integers in order, as a list or bytes, not a {kind}")
        self._system = system
        self._width = width
        self._entries = [system._reduced(entry_value(entry), width) for entry in entries]
        self._term = ("table", width, self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, position: Operand) -> Word:
        if isinstance(position, Word):
            lookup = ("lookup", self._term, position._term_in(self._system))
            return Word(self._system, lookup, self._width)
        if not 0 <= index(position) < len(self):
            raise IndexError(f"the index is outside this table of {len(self)} entries")
        return self._system.constant(self._entries[position], width=self._width)

    def __repr__(self) -> str:
        return f"<bv2sat.Table: {len(self)} entries of {self._width} bits>"


def entry_value(entry: SupportsIndex) -> int:
    if isinstance(entry, Word):
        raise TypeError("a table holds integers; to choose among words, use `bv2sat.ite`")
    return index(entry)
