"""The tree of cubes of one run: which are open, and what the finished ones add up to.

The open and the finished cubes always partition the space. A result counts only while its cube is
open, so each cube counts once, however often its task ran.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from typing import NamedTuple

# The position of a variable and one of its bits. A cube gives some of those a value each.
Bit = tuple[int, int]
Cube = tuple[tuple[int, int, bool], ...]
WHOLE: Cube = ()


class Result(NamedTuple):
    """What a task found: a `model`, the number of `solutions`, or the bits to `split` on."""

    cube: Cube
    model: list[int] | None
    solutions: int | None
    split: list[Bit]
    work: int
    seconds: float


def subcubes(cube: Cube, bits: list[Bit]) -> list[Cube]:
    """A cube for each assignment of some further bits."""
    taken = {(variable, bit) for variable, bit, _ in cube}
    if not bits or len(taken.union(bits)) != len(taken) + len(bits):
        raise ValueError("a cube is split on no bit, or on one twice")
    cubes = []
    for values in product((False, True), repeat=len(bits)):
        cubes.append(cube + tuple((*bit, value) for bit, value in zip(bits, values, strict=True)))
    return cubes


class Tree:
    def __init__(self) -> None:
        self.open = {WHOLE}
        self.model: list[int] | None = None
        # The solutions in the finished cubes, and their share of the space.
        self.count = 0
        self.done = Fraction(0)
        self.work = 0

    @property
    def is_decided(self) -> bool:
        return self.model is not None or (self.done == 1 and not self.open)

    def record(self, result: Result) -> list[Cube]:
        """Takes a result in, and returns the cubes that it opens."""
        self.work += result.work
        if result.model is not None:
            self.model = result.model
        elif result.cube == WHOLE and result.solutions is not None:
            # The whole problem is tried again beside its cubes, and its answer replaces theirs.
            self.open, self.count, self.done = set(), result.solutions, Fraction(1)
        elif result.cube in self.open and result.solutions is not None:
            self.open.remove(result.cube)
            self.count += result.solutions
            self.done += Fraction(1, 2 ** len(result.cube))
        elif result.cube in self.open:
            opened = subcubes(result.cube, result.split)
            self.open.remove(result.cube)
            self.open.update(opened)
            return opened
        return []
