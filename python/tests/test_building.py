"""Making systems, from Python and from text, and the errors on the way."""

from __future__ import annotations

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest

import bv2sat


@pytest.mark.parametrize(
    ("code", "error", "advice"),
    [
        ("x == 1 and y == 2", TypeError, "`a & b`"),
        ("not x == 1", TypeError, "`~a`"),
        ("1 < x < 9", TypeError, "`(1 < x) & (x < 9)`"),
        ("x == 1 & y == 2", TypeError, "in brackets"),
        ("(x == 1) & y == 2", TypeError, "in brackets"),
        ("max(x, y)", TypeError, "ite"),
        ("1 if x else 2", TypeError, "ite"),
        ("x + (y == 1)", TypeError, "ite(c, 1, 0)"),
        ("s.require(x + 1)", TypeError, "`x == 0`"),
        ("s.require('x = 1')", TypeError, "such as `x == 0`"),
        ("x == 1.5", TypeError, "not float"),
        ("x != None", TypeError, "not NoneType"),
        ("x ** y", TypeError, "exclusive or"),
        ("x + z", ValueError, "another System"),
        ("x < bv2sat.signed(z)", ValueError, "another System"),
        ("(x == 1) | (z == 1)", ValueError, "another System"),
        ("bv2sat.ite(x == 1, z, 0)", ValueError, "another System"),
        ("s.require(x == 1, z == 1)", ValueError, "another System"),
        ("s.minimize(z)", ValueError, "another System"),
        ("s.count(show=z)", ValueError, "another System"),
        ("x < 256", ValueError, "does not fit"),
        ("-5 <= x", ValueError, "signed(x)"),
        ("bv2sat.signed(x) < 128", ValueError, "2**7 - 1"),
        ("bv2sat.signed(x) > -129", ValueError, "-2**7"),
        ("x / -3", ValueError, "sdiv"),
        ("x << -1", ValueError, "negative"),
        ("x ** -1", ValueError, "inverse"),
        ("x ** 2**64", bv2sat.LimitError, "2^64 - 1"),
        ("x.sext(9)", ValueError, "1 to 8"),
        ("s.word('x', 4)", ValueError, "with 8 bits"),
        ("s.word('w', 0)", ValueError, "1 to 8"),
        ("bv2sat.System(65537)", ValueError, "1 to 65,536"),
        ("s.count(show=x + 1)", ValueError, "no variable"),
        ("s.count(show='w')", bv2sat.InputError, "no variable"),
        ("s.optimize()", bv2sat.InputError, "no objective"),
        ("s.solve(timeout=-1)", ValueError, "seconds"),
        ("s.solve(memory=0)", ValueError, "at least 1"),
        ("s.solve(time_out=1)", TypeError, "time_out"),
        ("s.models(strategy='fast')", ValueError, "groebner"),
        ("s.compile('dimacs')", ValueError, "cnf"),
        ("bv2sat.parse('field Q\\n 2*x = 1').word('y')", bv2sat.InputError, "cannot be extended"),
    ],
)
def test_a_mistake_says_what_to_write(code: str, error: type[Exception], advice: str) -> None:
    s = bv2sat.System(8)
    names = {"x": s.word("x"), "y": s.word("y"), "z": bv2sat.System(8).word("z")}
    with pytest.raises(error) as raised:
        eval(code, {"bv2sat": bv2sat, "s": s, **names})
    assert advice in str(raised.value)
    assert s.count() == 2**16


def test_a_system_changes_between_questions() -> None:
    s = bv2sat.System(8)
    assert s.solve() == {}
    x = s.word("x")
    assert s.word("x") is x and s.count() == 256
    s.require([x > 9, True], (x != n for n in range(10, 20)))
    with s.assuming(x < 30):
        s.maximize(x)
        s.require(x != 29)
        assert (s.count(), s.solve()) == (9, {"x": 28})
    s.bit("b")
    assert s.count() == 2 * 236 and len(s.constraints) == 12
    s.require(False)
    assert s.solve() is None


def test_a_term_shows_as_it_was_written() -> None:
    s = bv2sat.System(8)
    x, y = s.words("x, y")
    for text in [
        "(x + y) * 3 - (x - y) == -x**2",
        "((x ^ y) >> 1 < x % 10) | ~((x + 1).rotl(3) != 3**y)",
        "signed(ite(x > y, x, y).sext(4)) <= y",
    ]:
        assert repr(eval(text, {**vars(bv2sat), "x": x, "y": y})) == text


def test_terms_nest_deep_and_share_operands() -> None:
    s = bv2sat.System(32)
    x = deep = doubled = s.word("x")
    for _ in range(100_000):
        deep = ~deep
    for _ in range(200):
        doubled = doubled & doubled
    s.require(deep == 7, doubled == x)
    assert s.solve() == {"x": 7}
    assert all(len(constraint.text) < 1000 for constraint in s.constraints)


def test_the_widest_words_are_plain_integers() -> None:
    s = bv2sat.System(65_536)
    x, _ = s.words("x y")
    s.require(x + 5 == 3)
    model = s.solve()
    assert model is not None and model[x] == 2**65_536 - 2
    assert s.count() == 2**65_536


def test_threads_build_and_ask_one_system() -> None:
    s = bv2sat.System(16)

    def add(n: int) -> int:
        x = s.word(f"x{n}")
        s.require(3 * x == 3 * n)
        model = s.solve()
        assert model is not None
        return model[x]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(add, range(40))) == list(range(40))


def test_a_file_is_read_and_extended(tmp_path: Path) -> None:
    (tmp_path / "in.sys").write_text("var x y:2\n root: x^2 = 17\n show x", encoding="utf-16")
    s = bv2sat.read(tmp_path / "in.sys", width=8)
    assert (s.width, s.variables) == (8, {"x": 8, "y": 2})
    assert (s.count(), s.count(show="x y")) == (4, 16)
    x, y = s.words("x y")
    s.require(x + y == 26)
    assert list(s.models()) == [{"x": 23}] and s.solve() == {"x": 23, "y": 3}
    s.require(x % 2 == 0, label="even")
    assert s.core() == [("root", "x^2 = 17"), ("even", "x % 2 == 0")]


def test_smtlib_and_rationals_are_read() -> None:
    s = bv2sat.System(8)
    s.require(3 * s.word("a b") == 1)
    assert bv2sat.parse(s.to_smtlib()).solve() == {"a b": 171}
    assert bv2sat.run_smtlib(s.to_smtlib() + "(assert false)(check-sat)") == "sat\nunsat\n"
    half: object = {"x": Fraction(1, 2)}
    assert bv2sat.parse("field Q\n 2*x = 1").solve() == half


def test_a_faulty_text_has_its_place() -> None:
    with pytest.raises(bv2sat.InputError, match="xor") as raised:
        bv2sat.parse("width 8\nx ^ y = 1")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.line, str(copy)) == (2, str(raised.value))
    with pytest.warns(SyntaxWarning, match="xor"):
        bv2sat.parse("width 8\nx ^ 0x2 = 1")
    with pytest.raises(FileNotFoundError):
        bv2sat.read("no such file")
