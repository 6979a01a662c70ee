"""Words, with Python's operators.

An integer beside a word wraps modulo 2^width, with the exceptions that `.sys` makes: exponents,
divisors and counts keep their value, and a bound of a comparison has to fit.
"""

from __future__ import annotations

from math import gcd
from operator import index
from typing import TYPE_CHECKING, Any, NoReturn, SupportsIndex, TypeAlias

from ._conditions import BRACKETS, Condition
from ._errors import LimitError
from ._terms import Expression, Term

if TYPE_CHECKING:
    from ._builder import Builder

WIDEST = 65_536

# Any integer will do, also NumPy's or Sage's.
Operand: TypeAlias = "Word | SupportsIndex"


class Word(Expression):
    """A value of some width: a variable, or an expression in variables.

    Arithmetic wraps, and `^` is exclusive or. `<`, `<=`, `>`, `>=`, `/`, `//`, `%` and `>>` are
    unsigned; see `signed`, `sdiv`, `srem` and `ashr`. By zero, `/` gives all ones and `%` the
    dividend. `**` needs an integer on one side. The two words of an operator have one width; see
    `extract`, `zero_extend`, `sign_extend` and `concat`.
    """

    __slots__ = ("_width",)

    def __init__(self, system: Builder, term: Term, width: int) -> None:
        self._system = system
        self._term = term
        self._width = width

    def __getstate__(self) -> tuple[Any, ...]:
        return (*super().__getstate__(), self._width)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        super().__setstate__(state)
        self._width = state[-1]

    @property
    def width(self) -> int:
        """Its number of bits."""
        return self._width

    @property
    def _mask(self) -> int:
        return (1 << self._width) - 1

    @property
    def name(self) -> str:
        """The name of a variable. Other words have none."""
        if self._term[0] != "variable":
            raise AttributeError(f"`{self!r}` is no variable, so it has no name")
        return str(self._term[1])

    def _alike(self, term: Term) -> Word:
        return Word(self._system, term, self._width)

    def _operand(self, other: Operand) -> Term:
        return word_term(other, self._system, self._width)

    def _binary(self, operator: str, other: Operand) -> Word:
        return self._alike((operator, self._term, self._operand(other)))

    def _reflected(self, operator: str, other: Operand) -> Word:
        return self._alike((operator, self._operand(other), self._term))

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
        return self._alike(("negative", self._term))

    def __pos__(self) -> Word:
        return self

    def __invert__(self) -> Word:
        return self._alike(("~", self._term))

    def __truediv__(self, other: Operand) -> Word:
        if modulus := self._system._modulus:
            if isinstance(other, Word) or gcd(integer(other), modulus) != 1:
                raise ValueError("under a modulus, a divisor must be an integer with an inverse")
            return self._binary("/", other)
        if not isinstance(other, Word) and divisor(other) > self._mask:
            return self._alike(self._operand(0))
        return self._binary("/", other)

    def __mod__(self, other: Operand) -> Word:
        if isinstance(other, Word) or self._system._modulus:
            return self._binary("%", other)
        modulus = divisor(other)
        if modulus > self._mask:
            return self
        # A power of two keeps the low bits, which are a polynomial. The library sees that in a
        # machine word, and in a mask.
        if modulus < 2**64:
            return self._alike(("%", self._term, modulus))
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
        return self._alike(("**", self._term, exponent))

    def __rpow__(self, other: SupportsIndex) -> Word:
        return self._alike(("exponential", self._term, integer(other) & self._mask))

    def _shifted(self, operator: str, count: Operand) -> Word:
        if not isinstance(count, Word):
            count = min(integer(count), self._width)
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
        width = self._width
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
        return self._alike(("sext", self._term, within("bits", bits, 1, self._width)))

    def popcount(self) -> Word:
        """The number of its bits that are 1."""
        return self._alike(("popcount", self._term))

    def parity(self) -> Word:
        """1 if an odd number of its bits are 1, and otherwise 0."""
        return self._alike(("parity", self._term))

    def clz(self) -> Word:
        """The number of zeros above its highest 1. For 0 that is the width."""
        return self._alike(("clz", self._term))

    def ctz(self) -> Word:
        """The number of zeros below its lowest 1. For 0 that is the width."""
        return self._alike(("ctz", self._term))

    def bswap(self) -> Word:
        """Its bytes in reverse order."""
        if self._width % 8:
            raise ValueError(f"`bswap` needs whole bytes, and `{self!r}` has {self._width} bits")
        return self._alike(("bswap", self._term))

    def _extreme(self, operator: str, other: Operand) -> Word:
        if not isinstance(other, Word):
            within("other", other, 0, self._system._reduced(-1, self._width))
        return self._binary(operator, other)

    def min(self, other: Operand) -> Word:
        """The lesser of two words, read as unsigned."""
        return self._extreme("min", other)

    def max(self, other: Operand) -> Word:
        """The greater of two words, read as unsigned."""
        return self._extreme("max", other)

    def clmul(self, other: Operand) -> Word:
        """The low half of the carry-less product."""
        return self._binary("clmul", other)

    def _positions(self, high: int, low: int) -> tuple[int, int]:
        high = within("high", high, 0, self._width - 1)
        return high, within("low", low, 0, high)

    def bits(self, high: int, low: int) -> Word:
        """The bits from `high` down to `low`, as a number of this word's width."""
        return self._alike(("bits", self._term, *self._positions(high, low)))

    def extract(self, high: int, low: int) -> Word:
        """The bits from `high` down to `low`, as a word of just that many."""
        high, low = self._positions(high, low)
        return Word(self._system, ("extract", self._term, high, low), high - low + 1)

    def __getitem__(self, key: SupportsIndex | slice) -> Word:
        """A slice as of a list of its bits, lowest first: `x[0]`, `x[-1]`, `x[8:16]`."""
        if isinstance(key, Word):
            raise TypeError("the position of a bit is an integer; for a word, write `(x >> k)[0]`")
        if not isinstance(key, slice):
            if not -self._width <= index(key) < self._width:
                raise IndexError(f"`{self!r}` has only {self._width} bits")
            return self.extract(index(key) % self._width, index(key) % self._width)
        low, end, step = key.indices(self._width)
        if step != 1 or low >= end or index(key.stop or 0) > self._width:
            raise ValueError(
                f"a slice runs upwards within the {self._width} bits of `{self!r}`, as `x[0:8]` "
                "does for the low byte; that is also `x.extract(7, 0)`"
            )
        return self.extract(end - 1, low)

    # Having slices does not make a word a sequence.
    __iter__ = None

    def _extended(self, operator: str, width: int) -> Word:
        width = within("width", width, self._width, WIDEST)
        return Word(self._system, (operator, self._term, width), width)

    def zero_extend(self, width: int) -> Word:
        """The same unsigned number in a word of `width` bits in all."""
        return self._extended("zero_extend", width)

    def sign_extend(self, width: int) -> Word:
        """The same signed number in a word of `width` bits in all."""
        return self._extended("sign_extend", width)

    def _related(self, operator: str, other: Operand) -> Condition:
        return Condition(self._system, (operator, self._term, self._operand(other)))

    def __eq__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self._related("==", unsigned(other))

    def __ne__(self, other: Operand | Signed) -> Condition:  # type: ignore[override]
        return self._related("!=", unsigned(other))

    __hash__ = object.__hash__

    def _compared(self, operator: str, other: Operand | Signed) -> Condition:
        if isinstance(other, Signed):
            return Signed(self)._compared(operator, other)
        if (modulus := self._system._modulus) and not isinstance(other, Word):
            if not 0 <= integer(other) < modulus:
                raise ValueError(f"the bound of `{self!r} {operator} ...` is no residue")
        elif not isinstance(other, Word) and not 0 <= integer(other) <= self._mask:
            raise ValueError(
                f"the bound of `{self!r} {operator} ...` does not fit the width of "
                f"{self._width} bits; comparisons are unsigned, unless they are written "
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
        other, top = unsigned(other), self.word._width - 1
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
    widths = (choice.width for choice in (then, otherwise) if isinstance(choice, Word))
    width = next(widths, system._width)
    choices = word_term(then, system, width), word_term(otherwise, system, width)
    return Word(system, ("ite", condition._term, *choices), width)


def concat(first: Word, *others: Word) -> Word:
    """The bits of some words side by side, with those of the first highest."""
    for word in first, *others:
        if not isinstance(word, Word):
            raise TypeError(
                f"`concat` takes words, not {type(word).__name__}; write `concat(*words)` for a "
                "list, and `s.constant(5, width=8)` for a number"
            )
    system, term, width = first._system, first._term, first.width
    for word in others:
        term, width = ("concat", term, word._term_in(system)), width + word.width
    if width > WIDEST:
        raise LimitError(f"a word of {width:,} bits is past the limit of {WIDEST:,}")
    return Word(system, term, width)


def unsigned(value: Operand | Signed) -> Operand:
    return value.word if isinstance(value, Signed) else value


def word_term(value: Operand, system: Builder, width: int) -> Term:
    """The term of a word that has to have this width, or of an integer that wraps to it."""
    if not isinstance(value, Word):
        return ("constant", system._reduced(integer(value), width), width)
    term = value._term_in(system)
    if value._width != width:
        raise TypeError(
            f"`{value!r}` has {value._width} bits, where {width} are needed; give words one width "
            "with `zero_extend`, `sign_extend`, a slice such as `x[0:8]`, or `bv2sat.concat`"
        )
    return term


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
