"""Benchmark problems, which are written both as .sys and as SMT-LIB."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

Exponents = tuple[int, ...]
Polynomial = dict[Exponents, int]
SMT_NAMES = {
    "+": "bvadd",
    "-": "bvsub",
    "*": "bvmul",
    "xor": "bvxor",
    ">>": "bvlshr",
    "=": "=",
    "!=": "distinct",
    "<": "bvult",
}


@dataclass(frozen=True)
class Term:
    """A term in both languages. In `smt`, `@` stands for the width."""

    sys: str
    smt: str

    def apply(self, operator: str, other: Term | int) -> Term:
        right = term(other)
        smt = f"({SMT_NAMES[operator]} {self.smt} {right.smt})"
        return Term(f"({self.sys} {operator} {right.sys})", smt)

    def __add__(self, other: Term | int) -> Term:
        return self.apply("+", other)

    def __sub__(self, other: Term | int) -> Term:
        return self.apply("-", other)

    def __mul__(self, other: Term | int) -> Term:
        return self.apply("*", other)


def term(value: Term | int) -> Term:
    return value if isinstance(value, Term) else Term(str(value), f"(_ bv{value} @)")


def chain(operator: str, parts: Iterable[Term | int]) -> Term:
    """A sum or product without nesting."""
    terms = [term(part) for part in parts] or [term(int(operator == "*"))]
    if len(terms) == 1:
        return terms[0]
    sys = " + ".join(t.sys for t in terms) if operator == "+" else "*".join(t.sys for t in terms)
    smt = f"({SMT_NAMES[operator]} {' '.join(t.smt for t in terms)})"
    return Term(f"({sys})" if operator == "+" else sys, smt)


def evaluate(polynomial: Mapping[Exponents, int], point: Sequence[int], width: int) -> int:
    def value(exponents: Exponents, coefficient: int) -> int:
        powers = (pow(x, e, 1 << width) for x, e in zip(point, exponents, strict=True) if e)
        return reduce(int.__mul__, powers, coefficient)

    return sum(value(e, c) for e, c in polynomial.items()) % (1 << width)


@dataclass
class Problem:
    width: int
    status: str
    names: list[str] = field(default_factory=list)
    definitions: list[tuple[str, Term]] = field(default_factory=list)
    constraints: list[Term] = field(default_factory=list)

    def words(self, count: int) -> list[Term]:
        names = [f"x{len(self.names) + i}" for i in range(count)]
        self.names += names
        return [Term(name, name) for name in names]

    def define(self, value: Term) -> Term:
        name = f"t{len(self.definitions)}"
        self.definitions.append((name, value))
        return Term(name, name)

    def require(self, left: Term | int, relation: str, right: Term | int) -> None:
        self.constraints.append(term(left).apply(relation, right))

    def polynomial(self, polynomial: Mapping[Exponents, int]) -> Term:
        """The term of a polynomial whose exponents follow the order of the words."""
        words = [Term(name, name) for name in self.names]
        products = []
        for exponents, coefficient in polynomial.items():
            factors = [x for x, e in zip(words, exponents, strict=True) for _ in range(e)]
            if reduced := coefficient % (1 << self.width):
                products.append(chain("*", factors if reduced == 1 else [reduced, *factors]))
        return chain("+", products)

    def sys(self) -> str:
        lines = [f"width {self.width}", f"var {' '.join(self.names)}"]
        lines += [f"let {name} = {value.sys}" for name, value in self.definitions]
        return "\n".join([*lines, *(c.sys[1:-1] for c in self.constraints), ""])

    def smt(self) -> str:
        lines = ["(set-logic QF_BV)", f"(set-info :status {self.status})"]
        lines += [f"(declare-const {x} (_ BitVec @))" for x in self.names]
        lines += [f"(define-fun {t} () (_ BitVec @) {v.smt})" for t, v in self.definitions]
        lines += [f"(assert {constraint.smt})" for constraint in self.constraints]
        return "\n".join([*lines, "(check-sat)", ""]).replace("@", str(self.width))

    def write(self, stem: Path) -> Path:
        """Writes both files, and returns the path of the .sys file."""
        stem.with_suffix(".smt2").write_text(self.smt())
        stem.with_suffix(".sys").write_text(self.sys())
        return stem.with_suffix(".sys")
