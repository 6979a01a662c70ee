"""What words and conditions are made of, and how they are shown.

A term is a tuple: an operator, its operands, and perhaps numbers or a name. So building one
takes constant time, and what no constraint uses is freed. `src/terms.rs` reads them. They share
operands and nest to any depth, so nothing here hashes or compares one, or walks it by recursion.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._builder import Builder

Term = tuple[Any, ...]
# A term in which each operand is a tuple of one number: its position in a list of such terms.
FlatTerm = tuple[Any, ...]

# How many operators the text of a term shows. The rest are `...`.
SHOWN_OPERATORS = 50
# How tightly Python binds each infix operator. Comparisons are 0.
BINDING = {"|": 1, "^": 2, "&": 3, "<<": 4, ">>": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6}
PREFIX, POWER, ATOM = 7, 8, 9
METHODS = {"ashr", "rotl", "rotr", "sdiv", "srem", "sext", "bits", "min", "max", "clmul"}
METHODS |= {"extract", "zero_extend", "sign_extend", "popcount", "parity", "clz", "ctz", "bswap"}


class Expression:
    """A term, and the system whose variables it has."""

    __slots__ = ("_system", "_term")

    def __init__(self, system: Builder, term: Term) -> None:
        self._system = system
        self._term = term

    def __getstate__(self) -> tuple[Any, ...]:
        return self._system, flatten([self._term])

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._system, (self._term,) = state[0], restore(*state[1])

    def _term_in(self, system: Builder) -> Term:
        if self._system is not system:
            raise ValueError(
                f"`{self!r}` belongs to another System; take all words of a constraint from the "
                "one that gets it, as in `x, y = s.words('x y')` and `s.require(x == y)`"
            )
        return self._term

    def __repr__(self) -> str:
        return describe(self._term)


def flatten(roots: Iterable[Term]) -> tuple[list[FlatTerm], list[int]]:
    """The terms below the roots, operands first, and the roots' positions. So pickle needs no
    recursion for them."""
    flat: list[FlatTerm] = []
    positions: dict[int, int] = {}
    roots = list(roots)
    stack = roots.copy()
    while stack:
        term = stack.pop()
        missing = [item for item in term if isinstance(item, tuple) and id(item) not in positions]
        if missing:
            stack += [term, *missing]
        elif id(term) not in positions:
            positions[id(term)] = len(flat)
            flat.append(tuple((positions[id(i)],) if isinstance(i, tuple) else i for i in term))
    return flat, [positions[id(root)] for root in roots]


def restore(flat: list[FlatTerm], roots: list[int]) -> list[Term]:
    """The roots that were given to `flatten`."""
    terms: list[Term] = []
    for term in flat:
        terms.append(tuple(terms[item[0]] if isinstance(item, tuple) else item for item in term))
    return [terms[root] for root in roots]


def describe(root: Term) -> str:
    """The term as Python would spell it, cut short if it is long."""
    left = SHOWN_OPERATORS

    def operand(term: Term | int, least: int = 0) -> str:
        text, binding = spell(term)
        return text if binding >= least else f"({text})"

    def spell(term: Term | int) -> tuple[str, int]:
        nonlocal left
        if isinstance(term, int):
            return (str(term) if term < 2**64 else hex(term)), ATOM
        operator, a, b = term[0], term[1], term[-1]
        if operator == "variable":
            return a, ATOM
        if operator == "constant":
            return spell(a)
        if operator == "table":
            return "table", ATOM
        left -= 1
        if left < 0:
            return "...", ATOM
        if operator in BINDING:
            own = BINDING[operator]
            return f"{operand(a, own)} {operator} {operand(b, own + 1)}", own
        if operator in ("negative", "~"):
            return ("~" if operator == "~" else "-") + operand(a, PREFIX), PREFIX
        if operator in ("**", "exponential"):
            base, exponent = (a, b) if operator == "**" else (b, a)
            return f"{operand(base, ATOM)}**{operand(exponent, ATOM)}", POWER
        if operator in METHODS:
            return f"{operand(a, ATOM)}.{operator}({', '.join(map(operand, term[2:]))})", ATOM
        if operator == "lookup":
            return f"{operand(a)}[{operand(b)}]", ATOM
        if operator in ("ite", "concat", "distinct"):
            return f"{operator}({', '.join(map(operand, term[1:]))})", ATOM
        if operator.startswith("signed "):
            return f"signed({operand(a)}) {operator.split()[1]} {operand(b)}", 0
        return f"{operand(a)} {operator} {operand(b)}", 0

    return operand(root)
