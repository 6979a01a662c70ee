"""Systems modulo any number."""

import pickle

import pytest

import bv2sat


def test_residues_are_counted_as_by_brute_force() -> None:
    for m in 2, 7, 8, 15, 27:
        s = bv2sat.System(modulus=m)
        x, y = s.words("x y")
        s.require((x**2 - 100 * y == -3) | (x * y == 1), x <= m - 1)
        pairs = [(a, b) for a in range(m) for b in range(m)]
        wanted = sum((a * a - 100 * b + 3) % m == 0 or a * b % m == 1 for a, b in pairs)
        assert s.count() == pickle.loads(pickle.dumps(s)).count() == wanted
        assert (s.modulus, s.width) == (m, None)


def test_a_divisor_needs_an_inverse() -> None:
    s = bv2sat.System(modulus=2**255 - 19)
    s.require(s.word("x") / -2 == 1)
    assert s.solve() == {"x": 2**255 - 21}
    with pytest.raises(ValueError, match="inverse"):
        bv2sat.System(modulus=10).word("x") / 4


def test_a_residue_has_no_bits() -> None:
    s = bv2sat.System(modulus=7)
    s.require(s.word("x") >> 1 == 1)
    with pytest.raises(bv2sat.InputError, match="no meaning under a modulus"):
        s.solve()
