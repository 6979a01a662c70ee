"""A solver that is kept from one `solve` to the next, and is told only what has changed."""

from __future__ import annotations

from . import _native
from ._origin import Declaration
from ._terms import Term


class KeptSolver:
    """After an exception it is of no further use."""

    def __init__(self, base: _native.System, base_constraints: int) -> None:
        self.base = base
        self._native = _native.Growing(base)
        self._base_constraints = base_constraints
        self._declared = 0
        self._added: list[tuple[str, Term]] = []

    def solve(
        self,
        call: _native.Call,
        declared: list[Declaration],
        added: list[tuple[str, Term]],
        permanent: int,
    ) -> list[int] | None:
        """Solves the base with these additions, of which the first `permanent` are to stay."""
        # Constraints come and go at the end, and each entry is an object of its own.
        kept = min(len(added), len(self._added))
        while kept > 0 and added[kept - 1] is not self._added[kept - 1]:
            kept -= 1
        variables, terms = declared[self._declared :], [term for _, term in added[kept:]]
        self._declared, self._added, first = len(declared), added, self._base_constraints
        return self._native.solve(call, first + kept, variables, terms, first + permanent)
