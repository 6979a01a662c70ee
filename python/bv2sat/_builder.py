"""The half of a `System` that changes: its variables, constraints and objective.

The library's systems do not change. So a question is put to a snapshot, which is kept until
the next change. Taking one costs time in proportion to the system.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import Any, NamedTuple, SupportsIndex

from . import _native
from ._conditions import TRUTH, Condition, condition_term
from ._digest import digest
from ._errors import InputError
from ._files import contents, printable
from ._origin import Circuit, Declaration, Origin
from ._results import Constraint
from ._tables import Table
from ._terms import Term, describe, flatten, restore
from ._words import WIDEST, Operand, Signed, Word, unsigned, within, word_term

# From this many words, `distinct` is one term, which the library need not spell out in pairs.
MANY_DISTINCT = 128


class Snapshot(NamedTuple):
    # `Builder._state` as it was.
    state: object
    native: _native.System
    added: list[tuple[str, Term]]


class Builder:
    """The base class of `System`. It extends a system that is empty, or was read."""

    def _extend(self, origin: Origin) -> None:
        self._origin = origin
        self._base = base = origin.build()
        # Without a width nothing can be added.
        self._modulus = base.modulus()
        self._width = (self._modulus - 1).bit_length() if self._modulus else base.width() or 0
        self._bits = dict(base.variables())
        self._base_constraints = [Constraint(*each) for each in base.constraints()]
        self._words: dict[str, Word] = {}
        self._declared: list[Declaration] = []
        # The variables that are words of just their own bits.
        self._sized: set[str] = set()
        self._added: list[tuple[str, Term]] = []
        self._objective: tuple[Term, bool, bool] | None = None
        # For each open block of `assuming`, how many constraints were added before it.
        self._blocks: list[int] = []
        # Each change ends by replacing this, so a snapshot that overlaps a change is not kept.
        self._state = object()
        self._last = Snapshot(self._state, base, [])

    def __getstate__(self) -> dict[str, Any]:
        added, objective = self._added.copy(), self._objective
        terms = [term for _, term in added] + ([objective[0]] if objective else [])
        return {
            "origin": self._origin,
            "declared": self._declared,
            "sized": self._sized,
            "labels": [label for label, _ in added],
            "aim": objective[1:] if objective else None,
            "terms": flatten(terms),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._extend(state["origin"])
        self._declared, self._sized = state["declared"].copy(), state["sized"].copy()
        self._bits.update((name, bits or self._width) for name, bits, _ in self._declared)
        terms = restore(*state["terms"])
        if state["aim"]:
            is_greatest, is_signed = state["aim"]
            self._objective = (terms.pop(), is_greatest, is_signed)
        self._added = list(zip(state["labels"], terms, strict=True))
        if self._declared or self._added or self._objective:
            self._state = object()

    def _digest(self, *more: object) -> str:
        """A hash of what the system means, and of some `more` values."""
        terms = flatten(term for _, term in self._added)
        return digest([self._origin.without_names(), self._declared, terms, *more])

    @property
    def width(self) -> int | None:
        """The bits of a plain word. `None` for SMT-LIB, for `field Q`, and under a modulus."""
        return None if self._modulus else self._width or None

    @property
    def modulus(self) -> int | None:
        """The modulus of a system that was given one in place of a width."""
        return self._modulus

    def _reduced(self, value: int, width: int) -> int:
        """An integer as a word of this width, or as a residue."""
        return value % self._modulus if self._modulus else value & (1 << width) - 1

    @property
    def variables(self) -> dict[str, int | None]:
        """Each variable's name and number of bits, in order. A rational number has `None`."""
        return dict(self._bits)

    @property
    def constraints(self) -> list[Constraint]:
        """The constraints, in order."""
        added = (Constraint(label, describe(term)) for label, term in self._added)
        return [*self._base_constraints, *added]

    def word(self, name: str, bits: int | None = None, *, width: int | None = None) -> Word:
        """Declares a variable, or returns the one of this name.

        With `bits` its value is below 2**bits. Arithmetic on it still has the system's width.
        With `width` instead, it is a word of that many bits, which may be more or fewer.
        """
        self._require_width()
        if not isinstance(name, str) or not name:
            raise TypeError(f"a name is a string that is not empty, unlike {name!r}")
        if bits is not None and width is not None:
            raise TypeError("give `bits` or `width`, not both")
        size = None if bits is None else within("bits", bits, 1, self._width)
        size = size if width is None else within("width", width, 1, WIDEST)
        if name not in self._bits:
            self._bits[name] = size or self._width
            self._declared.append((name, size, width is not None))
            self._sized.update([] if width is None else [name])
            self._state = object()
        elif size is not None and size != self._bits[name]:
            raise ValueError(f"{name!r} is declared already, with {self._bits[name]} bits")
        own = self._bits[name] or self._width
        if name not in self._words:
            is_sized = name in self._sized
            term = ("variable", name, own) if is_sized else ("variable", name)
            self._words[name] = Word(self, term, own if is_sized else self._width)
        word = self._words[name]
        if width is not None and word.width != own:
            return Word(self, ("variable", name, own), own)
        return word if bits is None or word.width == self._width else word.zero_extend(self._width)

    def words(
        self, names: str | Iterable[str], bits: int | None = None, *, width: int | None = None
    ) -> tuple[Word, ...]:
        """`word` for each name. In one string, spaces or commas separate them."""
        return tuple(self.word(name, bits, width=width) for name in split(names))

    def bit(self, name: str) -> Word:
        """Declares a variable that is 0 or 1."""
        return self.word(name, 1)

    def constant(self, value: SupportsIndex, *, width: int | None = None) -> Word:
        """An integer as a word, modulo 2**width. By default that is the system's width."""
        width = self._width_or_own(width)
        return Word(self, word_term(value, self, width), width)

    def table(self, entries: Iterable[SupportsIndex], *, width: int | None = None) -> Table:
        """Integers that a word can choose from, as in `s.table([12, 5, 6, 11])[x]`.

        The entries are words of `width` bits, by default the system's.
        """
        return Table(self, entries, self._width_or_own(width))

    def _width_or_own(self, width: int | None) -> int:
        self._require_width()
        return self._width if width is None else within("width", width, 1, WIDEST)

    def distinct(self, words: Iterable[Word]) -> Condition:
        """That no two of the words are equal."""
        words = list(words)
        if len(words) < MANY_DISTINCT or not all(isinstance(word, Word) for word in words):
            return self.all_of(a != b for a, b in combinations(words, 2))
        terms = (word_term(word, self, words[0].width) for word in words)
        return Condition(self, ("distinct", *terms))

    def all_of(self, conditions: Iterable[Condition | bool]) -> Condition:
        """That every one of the conditions holds, as it does if there is none."""
        return self._joined("&", conditions, TRUTH[True])

    def any_of(self, conditions: Iterable[Condition | bool]) -> Condition:
        """That at least one of the conditions holds."""
        return self._joined("|", conditions, TRUTH[False])

    def _joined(self, operator: str, conditions: Iterable[object], if_none: Term) -> Condition:
        terms = (condition_term(condition, self) for condition in conditions)
        result = next(terms, if_none)
        for term in terms:
            result = (operator, result, term)
        return Condition(self, result)

    def require(
        self, *conditions: Condition | bool | Iterable[Condition | bool], label: str | None = None
    ) -> None:
        """Adds constraints, given one by one or in lists. If one is faulty, none is added.

        A core calls them `label`, or else `c1`, `c2` and so on by their place in the system.
        """
        self._require_width()
        if label is not None and not isinstance(label, str):
            raise TypeError(f"a label is a string, not {type(label).__name__}")
        terms = []
        for item in conditions:
            if isinstance(item, (Condition, str)) or not isinstance(item, Iterable):
                terms.append(condition_term(item, self))
            else:
                terms.extend(condition_term(each, self) for each in item)
        for term in terms:
            number = len(self._base_constraints) + len(self._added) + 1
            self._added.append((label or f"c{number}", term))
        self._state = object()

    def add_circuit(self, circuit: str | os.PathLike[str] | bytes) -> None:
        """Adds a combinational AIGER circuit, given as a path or as the bytes of a file.

        Its inputs and outputs are bits of the variables so far, as with the command's `--circuit`.
        Like a variable, it outlasts a block of `assuming`.
        """
        if isinstance(circuit, bytes):
            added = Circuit("<circuit>", circuit, self._declared.copy())
        else:
            added = Circuit(printable(circuit), contents(circuit), self._declared.copy())
        self._base = added.added_to(self._base)
        self._origin = self._origin._replace(circuits=(*self._origin.circuits, added))
        self._base_constraints = [Constraint(*each) for each in self._base.constraints()]
        self._declared = []
        self._state = object()

    @contextmanager
    def assuming(
        self, *conditions: Condition | bool | Iterable[Condition | bool]
    ) -> Iterator[None]:
        """Requires the conditions within a `with` block.

        Constraints and an objective that are added in the block end with it too. Variables stay.
        """
        count, objective = len(self._added), self._objective
        self.require(*conditions)
        self._blocks.append(count)
        try:
            yield
        finally:
            self._blocks.remove(count)
            del self._added[count:]
            self._objective = objective
            self._state = object()

    def minimize(self, objective: Operand | Signed) -> None:
        """Sets the one objective, which is unsigned unless it is `signed(...)`. See `optimize`."""
        self._aim(objective, is_greatest=False)

    def maximize(self, objective: Operand | Signed) -> None:
        """Like `minimize`, for the greatest value."""
        self._aim(objective, is_greatest=True)

    def _aim(self, objective: Operand | Signed, is_greatest: bool) -> None:
        self._require_width()
        word = unsigned(objective)
        term = word_term(word, self, word.width if isinstance(word, Word) else self._width)
        self._objective = (term, is_greatest, isinstance(objective, Signed))
        self._state = object()

    def _require_width(self) -> None:
        if not self._width:
            raise InputError(
                "a system from SMT-LIB or with `field Q` has no one width, so it cannot be "
                "extended; add to its text instead"
            )

    def _snapshot(self) -> Snapshot:
        state, last = self._state, self._last
        if last.state is not state:
            added, objective = self._added.copy(), self._objective
            native, declared = self._base, self._declared.copy()
            if self._width:
                native = native.extended(_native.Call(), declared, added, objective)
            self._last = last = Snapshot(state, native, added)
        return last


def split(names: str | Iterable[str]) -> Iterable[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else names
