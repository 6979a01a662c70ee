"""Statements about words, and their connectives."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

from ._terms import Expression, Term

if TYPE_CHECKING:
    from ._builder import Builder

ZERO = ("constant", 0, 1)
TRUTH = {True: ("==", ZERO, ZERO), False: ("!=", ZERO, ZERO)}
BRACKETS = "put each comparison in brackets, as in `(x == 1) & (y < 2)`"


class Condition(Expression):
    """A statement about words, such as `x < y`.

    Conditions combine with `&`, `|`, `^`, `~`, `==`, `!=` and `implies`, also with a `bool`.
    """

    __slots__ = ()

    def _join(self, operator: str, other: Condition | bool) -> Condition:
        return Condition(self._system, (operator, self._term, condition_term(other, self._system)))

    def __and__(self, other: Condition | bool) -> Condition:
        return self._join("&", other)

    def __or__(self, other: Condition | bool) -> Condition:
        return self._join("|", other)

    def __xor__(self, other: Condition | bool) -> Condition:
        return self._join("^", other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Condition:
        return Condition(self._system, ("~", self._term))

    def __eq__(self, other: Condition | bool) -> Condition:  # type: ignore[override]
        return ~(self ^ other)

    def __ne__(self, other: Condition | bool) -> Condition:  # type: ignore[override]
        return self ^ other

    __hash__ = object.__hash__

    def implies(self, conclusion: Condition | bool) -> Condition:
        """That `conclusion` holds if this does."""
        return ~self | conclusion

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self!r}` is a condition, which has no truth value until it is solved; write "
            "`a & b`, `a | b` and `~a` for `and`, `or` and `not`, `(1 < x) & (x < 9)` for "
            f"`1 < x < 9`, and `bv2sat.ite(c, x, y)` for `x if c else y`, and {BRACKETS}"
        )


def condition_term(value: object, system: Builder) -> Term:
    if isinstance(value, Condition):
        return value._term_in(system)
    if isinstance(value, bool):
        return TRUTH[value]
    if isinstance(value, Expression):
        raise TypeError(
            f"`{value!r}` is a word where a condition is needed; compare it, as in `x == 0`, "
            f"and {BRACKETS}"
        )
    raise TypeError(f"a condition such as `x == 0` is needed, or a bool, not {type(value)}")
