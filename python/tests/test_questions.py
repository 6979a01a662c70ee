"""Listing, sampling, bases and compiled files. Debian's cadical and clasp solve the files."""

from __future__ import annotations

import itertools
import subprocess
from collections import Counter
from pathlib import Path

import pytest

import bv2sat


@pytest.fixture
def roots() -> bv2sat.System:
    s = bv2sat.System(8)
    s.require(s.word("x") ** 2 == 17)
    return s


ROOTS = [{"x": x} for x in range(256) if x * x % 256 == 17]


def test_models_are_lazy_and_independent() -> None:
    s = bv2sat.System(64)
    x, y = s.words("x y")
    s.require(x * y == 1)
    first, second = s.models(), s.models(show=y)
    s.require(False)
    pairs = {(model[x], model[y]) for model in itertools.islice(first, 1000)}
    assert len(pairs) == 1000 and all(a * b % 2**64 == 1 for a, b in pairs)
    shown = next(second)
    assert list(shown) == ["y"] and y in shown and x not in shown and y + 0 not in shown
    assert (shown.get(y), shown.get(x)) == (shown["y"], None)
    assert list(s.models()) == []


def test_samples_are_uniform_and_repeat_with_their_seed(roots: bv2sat.System) -> None:
    drawn = roots.sample(2000, seed=7)
    counts = Counter(model["x"] for model in drawn)
    assert len(counts) == 4 and all(400 < count < 600 for count in counts.values())
    assert roots.sample(2000, seed=7) == drawn != roots.sample(2000, seed=8)
    assert roots.sample(0) == []


def test_a_basis_is_that_of_the_same_text() -> None:
    s = bv2sat.System(8)
    x, y, b = *s.words("x y"), s.bit("b")
    s.require(x * y == 6, x**2 + 3 * y == b)
    text = bv2sat.parse("width 8\n var x y\n bit b\n x*y = 6; x^2 + 3y = b")
    assert s.basis("lex") == text.basis("lex") != s.basis("lex", degree=0)
    assert s.basis(eliminate=[x]) == text.basis(eliminate="x")
    assert not any("x" in element for element in s.basis(eliminate=x))
    s = bv2sat.System(8)
    x, y = s.words("x y")
    s.require(3 * x == y, y == 6)
    assert s.basis() == ["y + 250", "x + 254"]


def test_an_outside_solver_answers_a_compiled_file(roots: bv2sat.System, tmp_path: Path) -> None:
    for solver, compiled in ("cadical", roots.compile()), ("clasp", roots.compile("opb")):
        compiled.write(tmp_path / "out")
        answer = subprocess.run([solver, tmp_path / "out"], capture_output=True).stdout
        assert compiled.decode(answer) in ROOTS
        assert bv2sat.decode((tmp_path / "out").read_bytes(), answer.decode()) in ROOTS
    assert roots.compile().decode("s UNSATISFIABLE") is None
    with pytest.raises(bv2sat.Unknown):
        roots.compile().decode("s UNKNOWN")
    assert roots.solve(external="cadical") in ROOTS
    assert roots.solve(external="clasp", via="opb") in ROOTS
    with pytest.raises(bv2sat.Error, match="no-such-solver"):
        roots.solve(external="no-such-solver")


def test_the_models_of_the_clauses_are_the_solutions() -> None:
    s = bv2sat.System(3)
    s.require(s.word("x") > 4)
    compiled = s.compile(word_bits=True)
    clauses, decoded = compiled.clauses(), []
    count = max(abs(literal) for clause in clauses for literal in clause)
    for literals in itertools.product(*((-v, v) for v in range(1, count + 1))):
        if all(set(clause) & set(literals) for clause in clauses):
            decoded.append(compiled.decode(literals))
    assert sorted(model["x"] for model in decoded if model) == [5, 6, 7]
    with pytest.raises(bv2sat.InputError, match="false"):
        compiled.decode(-v for v in range(1, count + 1))


def test_options_reach_the_library(roots: bv2sat.System) -> None:
    assert roots.count(strategy="blast", solver="varisat", threads=1) == 4
    assert roots.statistics["decided by"] == "SAT solver"
    assert "\nc ind " in roots.compile(projection="ind").text
    assert "#equal=" in roots.compile("opb", opb_competition_header=True).text
    roots.minimize(roots.word("x"))
    assert "\nmin: " in roots.compile("opb").text
