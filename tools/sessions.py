"""Time sessions of many small queries over a growing formula, beside another solver if asked.

The answers of the two must agree.
"""

import argparse
import random
import resource
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

WORD = "(_ BitVec 32)"
Step = Callable[[int, random.Random], tuple[str, str]]


def number(rng: random.Random, bits: int = 32) -> str:
    return f"(_ bv{rng.getrandbits(bits)} 32)"


def sums(i: int, rng: random.Random) -> tuple[str, str]:
    """A running sum of bounded inputs."""
    growth = f"(declare-const y{i} {WORD})(assert (bvult y{i} (_ bv1000 32)))"
    growth += f"(assert (= x{i} (bvadd x{i - 1} y{i})))"
    return growth, f"(= (bvsub x{i} x{i - 1}) {number(rng, 11)})"


def order(i: int, rng: random.Random) -> tuple[str, str]:
    """An ascending chain."""
    relation = rng.choice(["=", "bvult"])
    gap = f"(bvadd x{i - 1} {number(rng, 8)})"
    return f"(assert (bvult x{i - 1} x{i}))", f"({relation} x{i} {gap})"


def counter(i: int, rng: random.Random) -> tuple[str, str]:
    """Each word is fixed by the last, so that a query reaches back to the first."""
    growth = f"(assert (= x{i} (bvadd x{i - 1} {number(rng, 8)})))"
    return growth, f"(= x{i} {number(rng)})"


def mixer(i: int, rng: random.Random) -> tuple[str, str]:
    """The same with an exclusive or, and a query about a few bits."""
    growth = f"(assert (= x{i} (bvadd (bvxor x{i - 1} {number(rng)}) {number(rng)})))"
    return growth, f"(bvult x{i} {number(rng)})"


def scattered(i: int, rng: random.Random) -> tuple[str, str]:
    """Constraints and queries between words of any age."""
    a, b, c = (f"x{rng.randrange(i)}" for _ in range(3))
    growth = f"(assert (distinct (bvand x{i} (_ bv255 32)) (bvlshr {a} (_ bv24 32))))"
    return growth, f"(= (bvadd {b} {c}) {number(rng)})"


def memory(i: int, rng: random.Random) -> tuple[str, str]:
    """Reads of an array at ever more addresses."""
    growth = f"(assert (bvult (select m x{i}) {number(rng)}))"
    return growth, f"(= (select m x{i}) (bvadd x{i - 1} {number(rng)}))"


SHAPES: list[Step] = [sums, order, counter, mixer, scattered, memory]


def script(shape: Step, queries: int) -> str:
    rng = random.Random(1)
    logic, array = "QF_BV", ""
    if shape is memory:
        logic, array = "QF_ABV", f"(declare-const m (Array {WORD} {WORD}))"
    lines = [f"(set-logic {logic}){array}(declare-const x0 {WORD})"]
    for i in range(1, queries + 1):
        growth, query = shape(i, rng)
        lines.append(f"(declare-const x{i} {WORD}){growth}")
        lines.append(f"(push 1)(assert {query})(check-sat)(pop 1)")
    return "\n".join(lines) + "\n"


def run(command: list[str], limit: float) -> tuple[str | None, str]:
    """The answers, unless it takes too long, and the processor time."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return None, "time-out"
    return done.stdout, f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/bv2sat")
    parser.add_argument("--peer", help="for example 'yices-smt2 --incremental'")
    parser.add_argument("--queries", type=int, nargs="+", default=[1000, 10000])
    parser.add_argument("--only", nargs="+", default=[shape.__name__ for shape in SHAPES])
    parser.add_argument("--seconds", type=float, default=60)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "session.smt2"
        for shape in (shape for shape in SHAPES if shape.__name__ in args.only):
            for queries in args.queries:
                path.write_text(script(shape, queries))
                ours, line = run([args.binary, "smt", str(path)], args.seconds)
                if args.peer:
                    theirs, time = run([*shlex.split(args.peer), str(path)], args.seconds)
                    if ours and theirs and ours != theirs:
                        raise SystemExit(f"the answers to {shape.__name__} differ")
                    line += f", peer {time}"
                print(f"{shape.__name__:10} {queries:6} {line}", flush=True)


if __name__ == "__main__":
    main()
