"""Words, with Python's operators.

An integer beside a word wraps modulo 2^width, with the exceptions that `.sys` makes: exponents,
divisors and counts keep their value, and a bound of a comparison has to fit.
"""

from __future__ import annotations

from operator import index
from typing import TYPE_CHECKING, NoReturn, SupportsIndex, TypeAlias

from ._conditions import BRACKETS, Condition
from ._errors import LimitError
from ._terms import Expression, Term

if TYPE_CHECKING:
    from ._builder import Builder

# Any integer will do, also NumPy's or Sage's.
Operand: TypeAlias = "Word | SupportsIndex"


class Word(Expression):
    """A value of its system's width: a variable, or an expression in variables.

    Arithmetic wraps, and `^` is exclusive or. `<`, `<=`, `>`, `>=`, `/`, `//`, `%` and `>>` are
    unsigned; see `signed`, `sdiv`, `srem` and `ashr`. By zero, `/` gives all ones and `%` the
    dividend. `**` needs an integer on one side.
    """

    __slots__ = ()

    @property
    def name(self) -> str:
        """The name of a variable. Other words have none."""
        if self._term[0] != "variable":
            raise AttributeError(f"`{self!r}` is no variable, so it has no name")
        return str(self._term[1])

    def _binary(self, operator: str, other: Operand) -> Word:
        return Word(self._system, (operator, self._term, word_term(other, self._system)))

    def _reflected(self, operator: str, other: Operand) -> Word:
        return Word(self._system, (operator, word_term(other, self._system), self._term))

    def __add__(self, other: Operand) -> Word:
        return self._binary("+", other)

    def __sub__(self, other: Operand) -> Word:
        return self._binary("-", other)

    def __mul__(self, other: Operand) -> Word:
        return self._binary("*", other)

    def __and__(self, other: Operand) -> Word:
        return self._binary("&", other)

    def __or__(self, other: Operand) -> Word:
        return self._binary("|", other)

    def __xor__(self, other: Operand) -> Word:
        return self._binary("^", other)

    def __radd__(self, other: SupportsIndex) -> Word:
        return self._reflected("+", other)

    def __rsub__(self, other: SupportsIndex) -> Word:
        return self._reflected("-", other)

    def __rmul__(self, other: SupportsIndex) -> Word:
        return self._reflected("*", other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __neg__(self) -> Word:
        return Word(self._system, ("negative", self._term))

    def __pos__(self) -> Word:
        return self

    def __invert__(self) -> Word:
        return Word(self._system, ("~", self._term))

    def __truediv__(self, other: Operand) -> Word:
        if not isinstance(other, Word) and divisor(other) > self._system._mask:
            return self._system.constant(0)
        return self._binary("/", other)

    def __mod__(self, other: Operand) -> Word:
        if isinstance(other, Word):
            return self._binary("%", other)
        modulus = divisor(other)
        if modulus > self._system._mask:
            return self
        # A power of two keeps the low bits, which are a polynomial. The library sees that in a
        # machine word, and in a mask.
        if modulus < 2**64:
            return Word(self._system, ("%", self._term, modulus))
        return self & (modulus - 1) if modulus.bit_count() == 1 else self._binary("%", modulus)

    def __rtruediv__(self, other: SupportsIndex) -> Word:
        return self._reflected("/", other)

    def __rmod__(self, other: SupportsIndex) -> Word:
        return self._reflected("%", other)

    __floordiv__, __rfloordiv__ = __truediv__, __rtruediv__

    def __pow__(self, other: SupportsIndex) -> Word:
        if isinstance(other, Word):
            raise TypeError("`**` needs an integer on one side; exclusive or is `^` (`^^` in Sage)")
        exponent = integer(other)
        if exponent < 0:
            raise ValueError("an exponent cannot be negative; for an inverse, require `x * y == 1`")
        if exponent >= 2**64:
            raise LimitError("an exponent is past its limit of 2^64 - 1")
        return Word(self._system, ("**", self._term, exponent))

    def __rpow__(self, other: SupportsIndex) -> Word:
        return Word(self._system, ("exponential", self._term, integer(other) & self._system._mask))

    def _shifted(self, operator: str, count: Operand) -> Word:
        if not isinstance(count, Word):
            count = min(integer(count), self._system._width)
            if count < 0:
                raise ValueError("negative shift count")
        return self._binary(operator, count)

    def __lshift__(self, other: Operand) -> Word:
        return self._shifted("<<", other)

    def __rshift__(self, other: Operand) -> Word:
        return self._shifted(">>", other)

    def __rlshift__(self, other: SupportsIndex) -> Word:
        return self._reflected("<<", other)

    def __rrshift__(self, other: SupportsIndex) -> Word:
        return self._reflected(">>", other)

    def ashr(self, count: Operand) -> Word:
        """A shift to the right that copies the top bit."""
        return self._shifted("ashr", count)

    def _rotated(self, operator: str, count: Operand) -> Word:
        width = self._system._width
        return self._binary(operator, count if isinstance(count, Word) else integer(count) % width)

    def rotl(self, count: Operand) -> Word:
        """A rotation to the left, by a count modulo the width."""
        return self._rotated("rotl", count)

    def rotr(self, count: Operand) -> Word:
        """A rotation to the right, by a count modulo the width."""
        return self._rotated("rotr", count)

    def sdiv(self, divisor: Operand) -> Word:
        """The signed quotient, rounded towards zero."""
        return self._binary("sdiv", divisor)

    def srem(self, divisor: Operand) -> Word:
        """The signed remainder, which has the sign of this word."""
        return self._binary("srem", divisor)

    def sext(self, bits: int) -> Word:
        """The low `bits` of this word, with the highest of them copied upwards."""
        return Word(
            self._system, ("sext", self._term, within("bits", bits, 1, self._system._width))
        )

    def _related(self, operator: str, other: Operand) -> Condition:
        return Condition(self._system, (operator, self._term, word_term(other, self._system)))

    def __eq__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self._related("==", unsigned(other))

    def __ne__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self._related("!=", unsigned(other))

    __hash__ = object.__hash__

    def _compared(self, operator: str, other: Operand | Signed) -> Condition:
        if isinstance(other, Signed):
            return Signed(self)._compared(operator, other)
        if not isinstance(other, Word) and not 0 <= integer(other) <= self._system._mask:
            raise ValueError(
                f"the bound of `{self!r} {operator} ...` does not fit the width of "
                f"{self._system._width} bits; comparisons are unsigned, unless they are written "
                "like `bv2sat.signed(x) >= -5`"
            )
        return self._related(operator, other)

    def __lt__(self, other: Operand | Signed) -> Condition:
        return self._compared("<", other)

    def __le__(self, other: Operand | Signed) -> Condition:
        return self._compared("<=", other)

    def __gt__(self, other: Operand | Signed) -> Condition:
        return self._compared(">", other)

    def __ge__(self, other: Operand | Signed) -> Condition:
        return self._compared(">=", other)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self!r}` is a word, which has no truth value until it is solved; write "
            "`bv2sat.ite(w != 0, x, y)` for `x if w else y`"
        )


class Signed:
    """A word read in two's complement, to compare or as an objective. See `signed`."""

    __slots__ = ("word",)

    def __init__(self, word: Word) -> None:
        if not isinstance(word, Word):
            raise TypeError(f"`signed` takes a word, not {type(word).__name__}")
        self.word = word

    def _compared(self, operator: str, other: Operand | Signed) -> Condition:
        other, top = unsigned(other), self.word._system._width - 1
        if not isinstance(other, Word) and integer(other) >> top not in (0, -1):
            raise ValueError(
                f"the bound of `{self!r} {operator} ...` does not fit the width; signed values "
                f"run from -2**{top} to 2**{top} - 1"
            )
        return self.word._related(f"signed {operator}", other)

    def __lt__(self, other: Operand | Signed) -> Condition:
        return self._compared("<", other)

    def __le__(self, other: Operand | Signed) -> Condition:
        return self._compared("<=", other)

    def __gt__(self, other: Operand | Signed) -> Condition:
        return self._compared(">", other)

    def __ge__(self, other: Operand | Signed) -> Condition:
        return self._compared(">=", other)

    def __eq__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self.word == other

    def __ne__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self.word != other

    def __repr__(self) -> str:
        return f"signed({self.word!r})"


def signed(word: Word) -> Signed:
    """Reads a word in two's complement: `signed(x) >= -5`, or `s.minimize(signed(x))`.

    One signed side makes a comparison signed.
    """
    return Signed(word)


def ite(condition: Condition, then: Operand, otherwise: Operand) -> Word:
    """`then` where the condition holds, and `otherwise` where it does not."""
    if not isinstance(condition, Condition):
        raise TypeError(f"`ite` takes a condition such as `x != 0`, not {type(condition).__name__}")
    system = condition._system
    choices = word_term(then, system), word_term(otherwise, system)
    return Word(system, ("ite", condition._term, *choices))


def unsigned(value: Operand | Signed) -> Operand:
    return value.word if isinstance(value, Signed) else value


def word_term(value: Operand, system: Builder) -> Term:
    if isinstance(value, Word):
        return value._term_in(system)
    return ("constant", integer(value) & system._mask)


def integer(value: SupportsIndex) -> int:
    try:
        return index(value)
    except TypeError:
        problem = f"a word or an integer is needed, not {type(value).__name__}"
    if isinstance(value, Condition):
        problem += f"; `bv2sat.ite(c, 1, 0)` makes a word of a condition; {BRACKETS}"
    raise TypeError(problem)


def divisor(value: SupportsIndex) -> int:
    number = integer(value)
    if number < 0:
        raise ValueError("`/` and `%` are unsigned; write `x.sdiv(-3)` or `x.srem(-3)`")
    return number


def within(name: str, value: SupportsIndex, least: int, most: int) -> int:
    """The value of the argument `name`, which has to be an integer in this range."""
    number = index(value)
    if not least <= number <= most:
        raise ValueError(f"`{name}` must be from {least} to {most:,}")
    return number
