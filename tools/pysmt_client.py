"""Drive a solver from pySMT to a proof and to a counterexample.

Usage: pysmt_client.py COMMAND...
"""

import sys
from importlib import import_module
from typing import Any

# pySMT has no type annotations.
smt: Any = import_module("pysmt.shortcuts")
logics: Any = import_module("pysmt.logics")


def main() -> None:
    smt.get_env().factory.add_generic_solver("solver", sys.argv[1:], [logics.QF_AUFBV])
    smt.get_env().enable_infix_notation = True
    word = smt.BVType(32)
    a, b, address = (smt.Symbol(name, word) for name in ("a", "b", "address"))
    memory = smt.Symbol("memory", smt.ArrayType(word, word))
    digest = smt.Symbol("digest", smt.FunctionType(word, [word]))

    def reads_back(value: object) -> object:
        stored = smt.Select(smt.Store(memory, address * (b + 1), value), address * b + address)
        return smt.Equals(digest(stored), digest(a * b + a))

    rare = smt.And(a.Equals(0xDEADBEEF), address.Equals(2))
    slip = smt.Ite(rare, smt.BV(1, 32), smt.BV(0, 32))
    with smt.Solver(name="solver", logic=logics.QF_AUFBV) as solver:
        print("proved" if solver.is_valid(reads_back(a * (b + 1))) else "refuted")
        solver.add_assertion(smt.Not(reads_back(a * (b + 1) + slip)))
        if solver.solve():
            found = [solver.get_py_value(symbol) for symbol in (address, a)]
            print(f"fails at address {found[0]} with a = {found[1]:#x}")


if __name__ == "__main__":
    main()
