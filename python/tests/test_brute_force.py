"""Random systems of small widths, against Python's own integers."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable
from random import Random
from typing import Any

import pytest

import bv2sat
from bv2sat import signed

Point = dict[str, int]
# A word, a condition or an integer, and its value at each point.
Pair = tuple[Any, Callable[[Point], Any]]
# How to make a word of two operands, and what it is worth before it wraps.
Rule = tuple[Callable[[Any, Any], Any], Callable[[int, int], int]]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]


def as_signed(value: int, width: int) -> int:
    return (value + (1 << width - 1)) % (1 << width) - (1 << width - 1)


def rules(width: int) -> dict[str, Rule]:
    def sdiv(a: int, b: int) -> int:
        a, b = as_signed(a, width), as_signed(b, width)
        magnitude = abs(a) // abs(b) if b else -1
        return -magnitude if (a < 0) != (b < 0) else magnitude

    def rotl(a: int, b: int) -> int:
        return a << b % width | a >> width - b % width

    plain = {name: getattr(operator, name) for name in ["add", "sub", "mul", "and_", "or_", "xor"]}
    return {name: (function, function) for name, function in plain.items()} | {
        "truediv": (operator.truediv, lambda a, b: a // b if b else -1),
        "floordiv": (operator.floordiv, lambda a, b: a // b if b else -1),
        "mod": (operator.mod, lambda a, b: a % b if b else a),
        "lshift": (operator.lshift, lambda a, b: a << min(b, width)),
        "rshift": (operator.rshift, lambda a, b: a >> min(b, width)),
        "ashr": (bv2sat.Word.ashr, lambda a, b: as_signed(a, width) >> min(b, width)),
        "rotl": (bv2sat.Word.rotl, rotl),
        "rotr": (bv2sat.Word.rotr, lambda a, b: rotl(a, -b)),
        "sdiv": (bv2sat.Word.sdiv, sdiv),
        "srem": (bv2sat.Word.srem, lambda a, b: a - b * sdiv(a, b)),
    }


def value_of(s: bv2sat.System, word: bv2sat.Word) -> int:
    result = s.word("result")
    with s.assuming(result == word):
        model = s.solve()
    assert model is not None
    return model[result]


@pytest.mark.parametrize("width", [1, 3, 64, 130])
@pytest.mark.parametrize("name", rules(1))
def test_an_operator_takes_integers_of_any_size_on_either_side(name: str, width: int) -> None:
    (build, expected), size = rules(width)[name], 1 << width
    s, a = bv2sat.System(width), Random(width).getrandbits(width) | size >> 1
    x = s.word("x")
    s.require(x == a)
    for number in 0, 1, 2, width, size >> 1, size - 1, size, size + 1, 2**64, 2**100, 3**200:
        assert value_of(s, build(x, number)) == expected(a, number) % size, number
        if hasattr(operator, name):
            assert value_of(s, build(-number, x)) == expected(-number % size, a) % size, number


class Maker:
    """Makes random words and conditions."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.width = self.random.randint(1, 4)
        self.system = s = bv2sat.System(self.width)
        self.variables = [s.word("x"), s.word("y", self.random.randint(1, self.width)), s.bit("b")]

    def points(self) -> list[Point]:
        ranges = (range(1 << (bits or 0)) for bits in self.system.variables.values())
        return [dict(zip("xyb", values, strict=True)) for values in itertools.product(*ranges)]

    def word(self, depth: int) -> Pair:
        random, size = self.random, 1 << self.width
        if depth == 0:
            variable, number = random.choice(self.variables), random.randrange(-99, 99)
            if random.random() < 0.3:
                return self.system.constant(number), lambda _: number % size
            return variable, lambda p: p[variable.name]
        (a, f), (b, g) = self.word(depth - 1), self.word(random.randrange(depth))
        test, holds = self.condition(0)
        n, bits = random.choice([0, 2, 3, 2**64 - 1]), random.randint(1, self.width)
        build, value = random.choice(list(rules(self.width).values()))
        others: list[Pair] = [
            (-a, lambda p: -f(p)),
            (~a, lambda p: ~f(p)),
            (a**n, lambda p: pow(f(p), n, size)),
            ((-n) ** a, lambda p: pow(-n, f(p), size)),
            (a.sext(bits), lambda p: as_signed(f(p), bits)),
            (bv2sat.ite(test, a, b), lambda p: f(p) if holds(p) else g(p)),
        ]
        binary: Pair = build(a, b), lambda p: value(f(p), g(p))
        word, h = random.choice(others) if random.random() < 0.3 else binary
        return word, lambda p: h(p) % size

    def condition(self, depth: int) -> Pair:
        random, width = self.random, self.width
        if depth > 0 and random.random() < 0.4:
            (c, f), (d, g) = self.condition(depth - 1), self.condition(depth - 1)
            join = random.choice([operator.and_, operator.or_, operator.xor, *COMPARISONS[4:]])
            choices: list[Pair] = [
                (join(c, d), lambda p: join(f(p), g(p))),
                (join(True, d), lambda p: join(True, g(p))),
                (~c, lambda p: not f(p)),
                (c.implies(d), lambda p: not f(p) or g(p)),
                (self.system.any_of([c, False, d]), lambda p: f(p) or g(p)),
                (self.system.all_of([c, True, d]), lambda p: f(p) and g(p)),
            ]
            return random.choice(choices)
        (a, f), (b, g), compare = self.word(depth), self.word(depth), random.choice(COMPARISONS)
        if random.random() < 0.6:
            return compare(a, b), lambda p: compare(f(p), g(p))
        sides = random.choice([(signed(a), b), (a, signed(b)), (signed(a), signed(b))])
        return compare(*sides), lambda p: compare(as_signed(f(p), width), as_signed(g(p), width))


def rows(models: Iterable[Point]) -> list[tuple[int, ...]]:
    return sorted(tuple(model.values()) for model in models)


@pytest.mark.parametrize("seed", range(150))
def test_every_question_agrees_with_brute_force(seed: int) -> None:
    maker = Maker(seed)
    s, tests = maker.system, {}
    for label in "pqr"[: 1 + seed % 3]:
        condition, tests[label] = maker.condition(2)
        s.require(condition, label=label)

    def meeting(labels: Iterable[str]) -> list[Point]:
        return [p for p in maker.points() if all(tests[label](p) for label in labels)]

    solutions = meeting(tests)
    assert s.solve() in solutions if solutions else s.solve() is None
    assert s.count() == len(solutions)
    assert rows(s.models()) == rows(solutions)
    assert rows(s.models(show="x")) == sorted({(p["x"],) for p in solutions})
    assert s.count(show="y b") == len({(p["y"], p["b"]) for p in solutions})
    drawn = s.sample(3, seed=seed)
    assert len(drawn) == (3 if solutions else 0) and all(model in solutions for model in drawn)

    core = s.core()
    assert (core is None) == bool(solutions)
    if core is not None:
        labels = {constraint.label for constraint in core}
        assert not meeting(labels) and all(meeting(labels - {label}) for label in labels)

    word, f = maker.word(2)
    is_signed, is_greatest = seed % 2 == 0, seed % 4 < 2

    def worth(point: Point) -> int:
        return as_signed(f(point), maker.width) if is_signed else int(f(point))

    (s.maximize if is_greatest else s.minimize)(signed(word) if is_signed else word)
    optimum = s.optimize()
    assert (optimum is None) == (not solutions)
    if optimum is not None:
        best = (max if is_greatest else min)(map(worth, solutions))
        assert optimum.model in solutions and optimum.value == worth(optimum.model) == best
