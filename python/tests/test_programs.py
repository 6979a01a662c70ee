"""Words of several widths, tables, programs, proofs, circuits, cubes and pickling."""

from __future__ import annotations

import copy
import itertools
import pickle
import subprocess
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from multiprocessing import get_context
from operator import xor
from pathlib import Path
from typing import Any

import pytest

import bv2sat
from bv2sat import Word, concat, ite

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
AND_GATE = b"aag 3 2 0 1 1\n2\n4\n6\n6 2 4\n"
SBOX = [12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2]

# How to make a word of a byte, its width, and its value.
FUNCTIONS: list[tuple[Callable[[Word], Word], int, Callable[[int], int]]] = [
    (Word.popcount, 8, int.bit_count),
    (Word.parity, 8, lambda a: a.bit_count() % 2),
    (Word.clz, 8, lambda a: 8 - a.bit_length()),
    (Word.ctz, 8, lambda a: (a & -a).bit_length() - 1 if a else 8),
    (lambda x: x.min(x * 7).max(9), 8, lambda a: max(min(a, a * 7 % 256), 9)),
    (lambda x: x.clmul(~x), 8, lambda a: reduce(xor, ((~a >> i & 1) * a << i for i in range(8)))),
    (lambda x: x.bits(5, 2), 8, lambda a: a >> 2 & 15),
    (lambda x: x.extract(5, 2) + 15, 4, lambda a: (a >> 2) - 1),
    (lambda x: x[-1], 1, lambda a: a >> 7),
    (lambda x: x[2:].rotl(7) / 64 - x[:6] % 5, 6, lambda a: -(a % 64 % 5)),
    (lambda x: x.zero_extend(70) ** 9 >> 3, 70, lambda a: a**9 % 2**70 >> 3),
    (lambda x: x.sign_extend(12), 12, lambda a: (a ^ 128) - 128),
    (lambda x: concat(x[:4], x, x[4:]), 16, lambda a: a << 12 | a << 4 | a >> 4),
    (lambda x: concat(x, ~x).bswap(), 16, lambda a: ~a << 8 | a),
    (lambda x: ite(x < 9, 1000, x.zero_extend(11)), 11, lambda a: 1000 if a < 9 else a),
]


@pytest.mark.parametrize(("build", "width", "expected"), FUNCTIONS)
def test_a_function_agrees_with_integers(
    build: Callable[[Word], Word], width: int, expected: Callable[[int], int]
) -> None:
    s = bv2sat.System(5)
    word = build(s.word("x", width=8))
    s.require(s.word("y", width=width) == word)
    found = {model["x"]: model["y"] for model in s.models()}
    assert found == {a: expected(a) % 2**width for a in range(256)}


def test_a_table_gives_its_entries_and_zero_outside() -> None:
    s = bv2sat.System(3)
    x, y, z = s.word("x", width=5), s.word("y"), s.word("z", width=9)
    table = s.table(SBOX)
    s.require(y == table[x] + table[1], z == s.table(b"abc", width=9)[y])
    for model in s.models():
        assert model[y] == ((SBOX + [0] * 16)[model[x]] + 5) % 8
        assert model[z] == b"abc\0\0\0\0\0"[model[y]]
    assert s.count() == 32 and len(table) == 16 and repr(table[x][0]) == "table[x].extract(0, 0)"


def test_a_narrow_word_keeps_the_width_of_its_system() -> None:
    s = bv2sat.System(16)
    c, b = s.word("c", 8), s.word("b", width=8)
    assert (c.width, s.word("c", width=8).width) == (16, 8)
    assert (b.width, s.word("b").width, s.word("b", 8).width) == (8, 8, 16)
    s.require(c + 1 == 256, b + 1 == 0, s.distinct([c, s.constant(3)]))
    s.maximize(b)
    assert s.optimize() == (255, {"c": 255, "b": 255})


def test_each_slip_with_widths_says_what_to_write() -> None:
    s = bv2sat.System(8)
    x, y = s.word("x"), s.word("y", width=12)
    untyped: Any = x
    slips: list[tuple[Callable[[], object], type[Exception], str]] = [
        (lambda: x + y, TypeError, "zero_extend.*slice.*concat"),
        (lambda: x == y, TypeError, "12 bits"),
        (lambda: bv2sat.signed(x) < y, TypeError, "12 bits"),
        (lambda: ite(x < 1, x, y), TypeError, "12 bits"),
        (lambda: x[7:0], ValueError, r"extract\(7, 0\)"),
        (lambda: x[0:9], ValueError, "within the 8 bits"),
        (lambda: x[8], IndexError, "8 bits"),
        (lambda: list(untyped), TypeError, "not iterable"),
        (lambda: y.zero_extend(4), ValueError, "from 12"),
        (lambda: y.bswap(), ValueError, "whole bytes"),
        (lambda: x.min(256), ValueError, "255"),
        (lambda: concat(x, untyped.width), TypeError, "s.constant"),
        (lambda: concat(x, x.zero_extend(65_536)), bv2sat.LimitError, "65,536"),
        (lambda: s.word("y", width=8), ValueError, "12 bits"),
        (lambda: s.word("z", 4, width=8), TypeError, "not both"),
        (lambda: s.table([1])[1], IndexError, "outside"),
        (lambda: s.table([untyped]), TypeError, "ite"),
        (lambda: s.table({0: 5}), TypeError, "in order"),
        (lambda: bv2sat.System(8).table([1])[x], ValueError, "another System"),
    ]
    for slip, kind, words in slips:
        with pytest.raises(kind, match=words):
            slip()


def test_constants_and_the_limit_reach_a_program() -> None:
    s = bv2sat.read(EXAMPLES / "sha256.sys", constants={"message": 'é"z', "missing": 1})
    assert s.solve() == {"letter[1]": ord("z")}
    text = "width 8; const n = 1; const T = [1]; for i in 1..n { x != i }; y = sum(T)"
    assert bv2sat.parse(text, constants={"n": 6}).count() == 250
    assert bv2sat.parse(text, constants={"T": [-1, 8]}).sample(show="y") == [{"y": 7}]
    with pytest.raises(bv2sat.InputError, match="`n`, `T`"):
        bv2sat.parse(text, constants={"m": 6})
    with pytest.raises(bv2sat.InputError, match="`max_terms`"):
        bv2sat.parse(text, constants={"n": 10**6}, max_terms=1000)


def test_a_certificate_is_checked_against_its_own_system() -> None:
    s = bv2sat.System(8)
    x = s.word("x")
    assert s.certificate() is None
    with s.assuming(x * x == 2):
        certificate = s.certificate()
        assert certificate is not None and s.check(certificate, strict=True).unchecked == []
    with s.assuming(x * x == 4), pytest.raises(bv2sat.InputError):
        s.check(certificate)
    stored = EXAMPLES.parent / "testdata" / "format-1"
    old, proof = bv2sat.read(stored / "clauses.in"), (stored / "clauses.cert").read_bytes()
    assert old.check(proof).unchecked
    with pytest.raises(bv2sat.InputError, match="unchecked"):
        old.check(proof, strict=True)


def test_certified_cubes_need_a_proof_each(tmp_path: Path) -> None:
    text = "width 16\nvar x:8 y:8\nx*y = {}; x > 1; y > 1"
    prime = bv2sat.parse(text.format(32749))
    compiled = prime.compile(certificate=True, strategy="blast", cubes=2)
    assert compiled.certificate is not None and len(compiled.cubes) == 2
    proofs = []
    for number, cube in enumerate(compiled.cubes):
        cnf, proof = tmp_path / f"{number}.cnf", tmp_path / f"{number}.drat"
        cube.write(cnf)
        assert subprocess.run(["cadical", "-q", cnf, proof], capture_output=True).returncode == 20
        proofs.append((cnf, proof))
    assert prime.check(compiled.certificate, proofs=proofs, strict=True).unchecked == []
    held = [(cube, p[1].read_bytes()) for cube, p in zip(compiled.cubes, proofs, strict=True)]
    assert prime.check(compiled.certificate, proofs=held).unchecked == []
    composite = bv2sat.parse(text.format(181 * 179))
    for system, given in (prime, []), (prime, proofs[:1]), (composite, proofs):
        with pytest.raises(bv2sat.InputError):
            system.check(compiled.certificate, proofs=given)
    with pytest.raises(FileNotFoundError):
        prime.check(compiled.certificate, proofs=[(compiled, tmp_path / "missing")])
    with pytest.raises(bv2sat.InputError, match="only CNF"):
        prime.compile("opb", certificate=True)


def test_a_member_has_cofactors_and_any_other_polynomial_a_remainder() -> None:
    s = bv2sat.System(8)
    x = s.word("polynomial")
    s.require(x**2 == 17, label="root")
    assert s.member(x**3 - 17 * x) == (True, [("root", "polynomial")], None)
    other = s.member("polynomial^2 + 1")
    assert not other and other.remainder == "18"


def test_a_circuit_binds_the_variables_so_far(tmp_path: Path) -> None:
    (tmp_path / "and.aag").write_bytes(AND_GATE)
    circuits: list[bytes | Path] = [AND_GATE, tmp_path / "and.aag"]
    for circuit in circuits:
        s = bv2sat.System(1)
        a, b, p = s.words("a b p")
        with pytest.raises(bv2sat.InputError):
            s.add_circuit(b"aag 1")
        s.require(a == 1, label="a")
        s.add_circuit(circuit)
        s.require(s.word("later") == p)
        assert pickle.loads(pickle.dumps(s)).count() == s.count() == 2
        s.require(p != b, label="claim")
        assert [each.label for each in s.core() or []] == ["circuit_p", "a", "claim"]


def test_cubes_split_the_solutions() -> None:
    s = bv2sat.parse("width 3\nx < y")
    compiled, found = s.compile(cubes=4, strategy="blast"), []
    for cube in compiled.cubes:
        clauses = cube.clauses()
        assert all([literal] in clauses for literal in cube.literals)
        count = max(abs(literal) for clause in clauses for literal in clause)
        for signs in itertools.product([1, -1], repeat=count):
            true = {sign * number for number, sign in enumerate(signs, 1)}
            if all(true.intersection(clause) for clause in clauses):
                found.append(tuple((cube.decode(true) or {}).values()))
    assert len(compiled.cubes) == 4 and s.compile().cubes == []
    assert sorted(found) == list(itertools.combinations(range(8), 2))


def test_a_pickled_system_is_whole_and_apart() -> None:
    s = bv2sat.parse("width 8; const n = 1; var c:4; c > n", constants={"n": 9})
    x, table = s.word("x", width=12), s.table(SBOX)
    deep = s.word("c")
    for _ in range(50_000):
        deep = deep + 1
    s.require(deep != (15 + 50_000) % 256, x == table[s.word("c")].zero_extend(12), label="own")
    s.minimize(bv2sat.signed(x))
    other, y, other_table = pickle.loads(pickle.dumps((s, x, table)))
    assert (other.variables, other.constraints) == (s.variables, s.constraints)
    assert other.optimize() == s.optimize() == (1, {"c": 14, "x": 1})
    other.require(y != 1, other_table[y] != 9)
    copied = copy.deepcopy(s)
    copied.require(copied.word("x") == 7)
    assert (s.count(), other.count(), copied.count()) == (5, 3, 1)


def test_any_system_can_go_to_another_process() -> None:
    script = "(declare-const a (_ BitVec 4)) (assert (bvult a #x3))"
    systems = [bv2sat.parse(script), bv2sat.read(EXAMPLES / "crc32.sys")]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert list(pool.map(bv2sat.System.count, systems)) == [3, 1]
