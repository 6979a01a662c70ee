"""The half of a `System` that changes: its variables, constraints and objective.

The library's systems do not change. So each question is put to a snapshot, which is kept until
the next change. Taking one costs time in proportion to the system.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, SupportsIndex

from . import _native
from ._conditions import TRUTH, Condition, condition_term
from ._errors import InputError
from ._results import Constraint
from ._terms import Term, describe
from ._words import Operand, Signed, Word, unsigned, within, word_term

WIDEST = 65_536


class Snapshot(NamedTuple):
    # `Builder._state` as it was.
    state: object
    native: _native.System
    added: list[tuple[str, Term]]


class Builder:
    """The base class of `System`. It extends a system that is empty, or was read."""

    def _extend(self, base: _native.System) -> None:
        self._base = base
        # Without a width nothing can be added.
        self._width = base.width() or 0
        self._mask = (1 << self._width) - 1
        self._bits = dict(base.variables())
        self._base_constraints = [Constraint(*each) for each in base.constraints()]
        self._words: dict[str, Word] = {}
        self._declared: list[tuple[str, int | None]] = []
        self._added: list[tuple[str, Term]] = []
        self._objective: tuple[Term, bool, bool] | None = None
        # Each change ends by replacing this, so a snapshot that overlaps a change is not kept.
        self._state = object()
        self._last = Snapshot(self._state, base, [])

    @property
    def width(self) -> int | None:
        """The bits of a word. `None` for SMT-LIB, whose sorts fix them, and for `field Q`."""
        return self._width or None

    @property
    def variables(self) -> dict[str, int | None]:
        """Each variable's name and number of bits, in order. A rational number has `None`."""
        return dict(self._bits)

    @property
    def constraints(self) -> list[Constraint]:
        """The constraints, in order."""
        added = (Constraint(label, describe(term)) for label, term in self._added)
        return [*self._base_constraints, *added]

    def word(self, name: str, bits: int | None = None) -> Word:
        """Declares a variable, or returns the one of this name.

        With `bits` its value is below 2**bits. Arithmetic on it still has the system's width.
        """
        self._require_width()
        if not isinstance(name, str) or not name:
            raise TypeError(f"a name is a string that is not empty, unlike {name!r}")
        size = self._width if bits is None else within("bits", bits, 1, self._width)
        if name not in self._bits:
            self._bits[name] = size
            self._declared.append((name, None if bits is None else size))
            self._state = object()
        elif bits is not None and size != self._bits[name]:
            raise ValueError(f"{name!r} is declared already, with {self._bits[name]} bits")
        if name not in self._words:
            self._words[name] = Word(self, ("variable", name))
        return self._words[name]

    def words(self, names: str | Iterable[str], bits: int | None = None) -> tuple[Word, ...]:
        """`word` for each name. In one string, spaces or commas separate them."""
        return tuple(self.word(name, bits) for name in split(names))

    def bit(self, name: str) -> Word:
        """Declares a variable that is 0 or 1."""
        return self.word(name, 1)

    def constant(self, value: SupportsIndex) -> Word:
        """An integer as a word, modulo 2**width."""
        self._require_width()
        return Word(self, word_term(value, self))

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

    @contextmanager
    def assuming(
        self, *conditions: Condition | bool | Iterable[Condition | bool]
    ) -> Iterator[None]:
        """Requires the conditions within a `with` block.

        Constraints and an objective that are added in the block end with it too. Variables stay.
        """
        count, objective = len(self._added), self._objective
        self.require(*conditions)
        try:
            yield
        finally:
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
        term = word_term(unsigned(objective), self)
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
            native = self._base.extended(_native.Call(), self._declared.copy(), added, objective)
            self._last = last = Snapshot(state, native, added)
        return last


def split(names: str | Iterable[str]) -> Iterable[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else names
