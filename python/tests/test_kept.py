"""A system that is solved again and again as it changes, and `distinct` of many words."""

from __future__ import annotations

import copy
import operator
from random import Random

import pytest

import bv2sat


def test_a_changing_system_gets_the_answers_of_fresh_ones() -> None:
    statuses = set()
    for seed in range(12):
        random, s = Random(seed), bv2sat.System(4)
        words = [s.word("x0")]

        def condition(
            random: Random = random, words: list[bv2sat.Word] = words
        ) -> bv2sat.Condition:
            a, b = (random.choice(words[-3:]) for _ in range(2))
            mix = random.choice([operator.add, operator.xor, operator.mul, operator.or_])
            relation = random.choice([operator.eq, operator.eq, operator.ne, operator.le])
            result: bv2sat.Condition = relation(words[-1], mix(a, b + random.randrange(16)))
            return result

        for step in range(1, 12):
            words.append(s.word(f"x{step}"))
            s.require(condition() if seed % 2 else words[-1] == (words[-2] ^ step) * 3 + 1)
            with s.assuming(words[-1] < 3 if step < 6 else [condition(), condition()]):
                found, fresh = s.solve(), copy.deepcopy(s)
                assert (found is None) == (fresh.solve() is None), (seed, step)
            statuses.add(found is None)
            if found is not None:
                fresh.require(fresh.word(name) == value for name, value in found.items())
                assert list(found) == list(s.variables) and fresh.count() == 1
    assert statuses == {False, True}


def test_what_was_found_is_kept() -> None:
    s = bv2sat.System(32)
    x, y = s.words("x y", 12)
    s.require(x * y == 1022117, x < y)
    assert s.solve() == s.solve() == {"x": 1009, "y": 1013}
    s.require(s.word("z") == x + y)
    assert s.solve() == {"x": 1009, "y": 1013, "z": 2022}
    assert s.statistics["decided by"] == "last model"


def test_it_goes_on_after_a_failure() -> None:
    s = bv2sat.System(128)
    x, y = s.words("x y", 64)
    assert s.solve() is not None
    with pytest.raises(bv2sat.Unknown), s.assuming(x * y == 0x9C5E1F3B7A2D48E6B1F0C3A5D7E92B4F):
        s.solve(timeout=0)
    s.require(x == 5, y == x + 1)
    assert s.solve() == {"x": 5, "y": 6}


def test_thousands_of_words_are_distinct() -> None:
    s = bv2sat.System(12)
    words = s.words(f"x{index}" for index in range(2000))
    s.require(s.distinct(words), words[0] + words[1] == 77)
    found = s.solve()
    assert found is not None and len(set(found.values())) == 2000
    with s.assuming(words[5] == words[1500]):
        assert s.solve() is None
    with pytest.raises(TypeError):
        s.distinct([*words, s.word("wide", width=13)])
