"""Polynomial constraints over bit-vectors: solve, count, explain, or compile to CNF and OPB.

>>> import bv2sat
>>> s = bv2sat.System(64)
>>> x, y = s.words("x y")
>>> s.require(x * y == 91, x**2 + 3 * y == 88, x < 2**32)
>>> s.solve(timeout=5)
{'x': 7, 'y': 13}
>>> s.count()
1

`<`, `/`, `%` and `>>` are unsigned, though Z3's Python API makes them signed.
"""

from ._conditions import Condition
from ._errors import Error, InputError, LimitError, Unknown
from ._native import VERSION
from ._options import Limits, Options
from ._reading import parse, read, run_smtlib
from ._results import Compiled, Constraint, Cube, Membership, Model, Optimum, Verification, decode
from ._system import System
from ._tables import Table
from ._words import Signed, Word, concat, ite, signed

__version__ = VERSION

__all__ = [
    "Compiled",
    "Condition",
    "Constraint",
    "Cube",
    "Error",
    "InputError",
    "LimitError",
    "Limits",
    "Membership",
    "Model",
    "Optimum",
    "Options",
    "Signed",
    "System",
    "Table",
    "Unknown",
    "Verification",
    "Word",
    "concat",
    "decode",
    "ite",
    "parse",
    "read",
    "run_smtlib",
    "signed",
]
