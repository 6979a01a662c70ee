"""Seeded families of problems whose answers are known by construction.

`families.py FOLDER [SEED]` writes each as .sys and .smt2, in a subfolder for its family.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

from points import points
from problems import Polynomial, Problem, Term, chain, evaluate, term


def dense(random: Random, width: int, words: int, degree: int) -> Polynomial:
    """A polynomial with every monomial up to a degree."""
    monomials = (
        tuple(factors.count(i) for i in range(words))
        for factors in itertools.combinations_with_replacement(range(words + 1), degree)
    )
    return {monomial: random.getrandbits(width) for monomial in monomials}


def rooted(random: Random, width: int, words: int, count: int, degree: int) -> list[Polynomial]:
    """Dense polynomials with a common root."""
    root = [random.getrandbits(width) for _ in range(words)]
    polynomials = [dense(random, width, words, degree) for _ in range(count)]
    for polynomial in polynomials:
        polynomial[(0,) * words] -= evaluate(polynomial, root, width)
    return polynomials


def equations(width: int, status: str, polynomials: list[Polynomial]) -> Problem:
    problem = Problem(width, status)
    problem.words(len(next(iter(polynomials[0]))))
    for polynomial in polynomials:
        problem.require(problem.polynomial(polynomial), "=", 0)
    return problem


def planted(random: Random, width: int, words: int, count: int, degree: int) -> Problem:
    return equations(width, "sat", rooted(random, width, words, count, degree))


def clashing(random: Random, width: int, words: int, degree: int) -> Problem:
    """One more equation is a combination of the others, but for the top bit."""
    known = rooted(random, width, words, words, degree)
    weighted = [(random.getrandbits(width), polynomial) for polynomial in known]
    extra = {m: sum(weight * p[m] for weight, p in weighted) for m in known[0]}
    extra[(0,) * words] += 1 << (width - 1)
    return equations(width, "unsat", [*known, extra])


def no_root(random: Random, width: int) -> Problem:
    """An odd square is 1 modulo 8, so no square is a power of 4 times 5 modulo 8."""
    slope, offset = random.getrandbits(width) | 1, random.getrandbits(width)
    target = (random.getrandbits(width) << 3 | 5) << (width // 4 * 2)
    square: Polynomial = {(2,): slope**2, (1,): 2 * slope * offset, (0,): offset**2 - target}
    return equations(width, "unsat", [square])


def expansion(random: Random, width: int) -> Problem:
    """A product of six linear factors differs from its expansion."""
    problem, roots = Problem(width, "unsat"), [random.getrandbits(width) for _ in range(6)]
    (x,) = problem.words(1)
    expanded: Polynomial = {
        (6 - k,): sum(map(math.prod, itertools.combinations(roots, k))) for k in range(7)
    }
    problem.require(chain("*", (x + root for root in roots)), "!=", problem.polynomial(expanded))
    return problem


def consecutive(random: Random, width: int) -> Problem:
    """2^7 divides the product of eight consecutive numbers."""
    problem = Problem(width, "unsat")
    x, y = problem.words(2)
    start = problem.define(x * (y + random.getrandbits(width)))
    problem.require(chain("*", [1 << (width - 7), *(start + i for i in range(8))]), "!=", 0)
    return problem


def collision(random: Random, width: int) -> Problem:
    """A cubic with an odd linear coefficient and even higher ones is a permutation."""
    problem = Problem(width, "unsat")
    cubic, square, linear = (random.getrandbits(width - 1) * 2 + odd for odd in (0, 0, 1))
    x, y = problem.words(2)
    left, right = (v * (v * (v * cubic + square) + linear) for v in (x, y))
    problem.require(left, "=", right)
    problem.require(x, "!=", y)
    return problem


def inverse(_: Random, width: int) -> Problem:
    """Newton's iteration inverts an odd word."""
    problem = Problem(width, "unsat")
    odd, half = problem.words(2)
    problem.require(odd, "=", half * 2 + 1)
    guess = odd
    for _step in range(math.ceil(math.log2(width / 3))):
        guess = problem.define(guess * (term(2) - odd * guess))
    problem.require(odd * guess, "!=", 1)
    return problem


def unimodular(_: Random, width: int) -> Problem:
    """A matrix of determinant 1 is undone by its adjugate."""
    problem = Problem(width, "unsat")
    u, v, x, y, a, b, c, d = problem.words(8)
    problem.require(a * d - b * c, "=", 1)
    problem.require(u, "=", a * x + b * y)
    problem.require(v, "=", c * x + d * y)
    problem.require(d * u - b * v, "!=", x)
    return problem


def invariant(_: Random, width: int) -> Problem:
    """Adding differences keeps a loop's variable at the cube of its counter."""
    problem = Problem(width, "unsat")
    n, cube, step = problem.words(3)
    problem.require(cube - n * n * n, "=", 0)
    problem.require(step - n * (n + 1) * 3, "=", 1)
    problem.require(cube + step, "!=", chain("*", [n + 1] * 3))
    return problem


def factoring(random: Random, width: int, bits: int, status: str = "sat") -> Problem:
    """Plain search: two short factors of a product of two primes, or of one prime."""

    def prime(length: int) -> int:
        start = random.randrange(1 << (length - 1), 3 << (length - 2))
        candidates = itertools.count(start | 1, 2)
        return next(n for n in candidates if all(n % d for d in range(3, math.isqrt(n) + 1, 2)))

    problem = Problem(width, status)
    x, y = problem.words(2)
    problem.require(
        x * y, "=", prime(bits) * prime(bits) if status == "sat" else prime(2 * bits - 1)
    )
    for factor in (x, y):
        problem.require(1, "<", factor)
        problem.require(factor, "<", 1 << bits)
    return problem


def generator(random: Random, width: int, steps: int) -> Problem:
    """The seed of a quadratic generator, given its state after some steps."""
    problem, value = Problem(width, "sat"), random.getrandbits(width)
    states = problem.words(steps + 1)
    for before, after in itertools.pairwise(states):
        square, linear, constant = (random.getrandbits(width - 1) * 2 + odd for odd in (0, 1, 1))
        problem.require(after, "=", before * before * square + before * linear + constant)
        value = (value * value * square + value * linear + constant) % (1 << width)
    problem.require(states[-1], "=", value)
    return problem


def mixer(random: Random, width: int, rounds: int) -> Problem:
    """The input of a hash of multiplications and xor-shifts, given its output."""
    problem = Problem(width, "sat")
    states = problem.words(rounds + 1)
    for before, after in itertools.pairwise(states):
        mixed = before.apply("xor", before.apply(">>", width // 2 + 1))
        problem.require(after, "=", mixed * (random.getrandbits(width) | 1))
    problem.require(states[-1], "=", random.getrandbits(width))
    return problem


def linear(random: Random, width: int, words: int, per_row: int) -> Problem:
    problem = Problem(width, "sat")
    unknowns: list[Term] = problem.words(words)
    root = [random.getrandbits(width) for _ in unknowns]
    for _ in unknowns:
        row = {i: random.getrandbits(width) for i in random.sample(range(words), per_row)}
        value = sum(c * root[i] for i, c in row.items()) % (1 << width)
        problem.require(chain("+", (term(c) * unknowns[i] for i, c in row.items())), "=", value)
    return problem


FAMILIES: dict[str, Callable[[Random, int], Problem]] = {
    "points2": lambda random, width: points(random, width, 2)[0],
    "points3": lambda random, width: points(random, width, 3)[0],
    "points4": lambda random, width: points(random, width, 4)[0],
    "roots": lambda random, width: planted(random, width, 1, 1, 7),
    "noroot": no_root,
    "square3": lambda random, width: planted(random, width, 3, 3, 2),
    "square6": lambda random, width: planted(random, width, 6, 6, 2),
    "squareclash": lambda random, width: clashing(random, width, 4, 2),
    "under": lambda random, width: planted(random, width, 4, 2, 3),
    "linear": lambda random, width: planted(random, width, 16, 16, 1),
    "linearclash": lambda random, width: clashing(random, width, 8, 1),
    "expansion": expansion,
    "consecutive": consecutive,
    "collision": collision,
    "inverse": inverse,
    "unimodular": unimodular,
    "invariant": invariant,
}


def instances(seed: int) -> Iterator[tuple[str, Problem]]:
    for (name, make), width in itertools.product(FAMILIES.items(), (16, 32, 64, 256)):
        yield f"{name}-{width}", make(Random(f"{name} {width} {seed}"), width)
    for width, bits in (32, 14), (64, 17):
        yield f"factoring-{width}", factoring(Random(f"{width} {seed}"), width, bits)


if __name__ == "__main__":
    for stem, instance in instances(int(sys.argv[2]) if sys.argv[2:] else 1):
        folder = Path(sys.argv[1], stem.partition("-")[0])
        folder.mkdir(parents=True, exist_ok=True)
        instance.write(folder / stem)
