"""Tries clauses for adders, choices and comparisons against each other, over many seeds.

Each problem is compiled to gates (`--format pb --strategy blast`), and each candidate writes the
same gates as clauses. The table gives a solver's time over that for the plain clauses, as the
geometric mean over the seeds.
"""

from __future__ import annotations

import itertools
import random
import re
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from measure import PLOTS, arguments, heading, once, row, scratch

Clause = list[int]

# Debian has no Kissat, but PySAT holds one. It is timed without the start of Python.
KISSAT = """import sys, time
from pysat.formula import CNF
from pysat.solvers import Solver
solver = Solver("kissat404", CNF(from_file=sys.argv[1]).clauses)
start = time.perf_counter()
solver.solve()
print(time.perf_counter() - start)"""


def hash_steps(rng: random.Random) -> str:
    """A preimage of 26 steps in the manner of MD4."""
    digest = ", ".join(str(rng.getrandbits(32)) for _ in range(4))
    return f"""width 32
        table turn = [3, 7, 11, 19, 3, 5, 9, 13]
        let a, b, c, d = {", ".join(str(rng.getrandbits(32)) for _ in range(4))}
        for i in 0..15 {{
            let a, b, c, d = d, rotl(a + (b & c | ~b & d) + m[i], turn[i % 4]), b, c
        }}
        for i in 0..9 {{
            let t = a + (b & c | b & d | c & d) + m[i % 4 * 4 + i / 4] + 0x5a827999
            let a, b, c, d = d, rotl(t, turn[4 + i % 4]), b, c
        }}
        digest: [a, b, c, d] = [{digest}]"""


def cipher_key(rng: random.Random) -> str:
    """The key of five rounds of Speck32, of which six bits are known."""
    secret = [rng.getrandbits(16) for _ in range(4)]
    texts = [f"{rng.getrandbits(16)}, {rng.getrandbits(16)}" for _ in range(3)]
    return f"""width 16
        def step(x, y, key) {{
            let x = (rotr(x, 7) + y) xor key
            return x, rotl(y, 2) xor x
        }}
        def encrypt(x, y, key) {{
            let k, l[0..2] = key
            for i in 0..4 {{
                let x, y = step(x, y, k)
                let l[i + 3], k = step(l[i], k, i)
            }}
            return [x, y]
        }}
        let key = [t, u, v, w]
        t = {secret[0]} (mod 2^6)
        """ + "\n".join(f"encrypt({text}, key) = encrypt({text}, {secret})" for text in texts)


def factors(rng: random.Random) -> str:
    product = (rng.getrandbits(14) | 0x4001) * (rng.getrandbits(14) | 0x4001) + 2
    return f"width 32\nvar x:15 y:15\nx*y = {product}"


def sorting(rng: random.Random) -> str:
    """That a sorting network sorts."""
    order = rng.sample(range(6), 6)
    return f"""width 6
        let v = [{", ".join(f"x{i}" for i in order)}]
        for i in 0..5 {{
            for j in range((5 - i % 2 + 1) / 2) {{
                const k = 2*j + i % 2
                let v[k], v[k + 1] = min(v[k], v[k + 1]), max(v[k], v[k + 1])
            }}
        }}
        any(v[i] > v[i + 1] for i in 0..4)"""


def shifts(rng: random.Random) -> str:
    """That shifts by unknown counts commute."""
    counts = " >> ".join(rng.sample("abc", 3)).replace("a >> b >> c", "c >> b >> a")
    word = f"(x | {rng.getrandbits(16) & rng.getrandbits(16)})"
    return f"width 32\n{word} >> a >> b >> c != {word} >> {counts}"


PROBLEMS: dict[str, Callable[[random.Random], str]] = {
    "hash": hash_steps,
    "cipher": cipher_key,
    "factors": factors,
    "sorting": sorting,
    "shifts": shifts,
}


@dataclass
class Circuit:
    numbers: dict[str, int] = field(default_factory=dict)
    gates: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    asserted: list[int] = field(default_factory=list)

    def literal(self, name: str) -> int:
        number = self.numbers.setdefault(name.lstrip("~"), len(self.numbers) + 1)
        return -number if name.startswith("~") else number

    def adders(self) -> dict[int, tuple[int, int]]:
        """For the carry of each full adder, its sum and the half sum below that."""
        sums = {}
        for gate, (kind, operands) in self.gates.items():
            for half, c in itertools.permutations(operands) if kind == "xor" else ():
                if self.gates.get(half, ("", []))[0] == "xor":
                    sums[frozenset([*self.gates[half][1], c])] = (gate, half)
        found = {}
        for gate, (kind, operands) in self.gates.items():
            if kind == "majority" and (pair := sums.pop(frozenset(map(abs, operands)), None)):
                found[gate] = (pair[0] * (-1) ** sum(lit < 0 for lit in operands), pair[1])
        return found


def read(text: str) -> Circuit:
    circuit = Circuit()
    for name in sorted(set(re.findall(r"\bb\d+", text)), key=lambda name: int(name[1:])):
        circuit.literal(name)
    for name, kind, operands in re.findall(r"^(g\d+) = (\w+)\((.*)\)$", text, re.MULTILINE):
        literals = [circuit.literal(operand) for operand in operands.split(", ")]
        circuit.gates[circuit.literal(name)] = (kind, literals)
    circuit.asserted = [circuit.literal(n) for n in re.findall(r"^(\S+) = 1$", text, re.MULTILINE)]
    return circuit


def both_ways(*clauses: Clause) -> list[Clause]:
    return [[sign * lit for lit in clause] for sign in (1, -1) for clause in clauses]


def plain(kind: str, g: int, operands: list[int]) -> list[Clause]:
    a, b, c = [*operands, 0][:3]
    return {
        "and": [[-g, a], [-g, b], [g, -a, -b]],
        "xor": [[-g, a, b], [-g, -a, -b], [g, -a, b], [g, a, -b]],
        "ite": [[-g, -a, b], [-g, a, c], [g, -a, -b], [g, a, -c]],
        "majority": both_ways([g, -a, -b], [g, -a, -c], [g, -b, -c]),
    }[kind]


def sum_clauses(candidate: str, s: int, carry: int, operands: list[int]) -> list[Clause]:
    a, b, c = operands
    direct = both_ways([-a, b, c, s], [a, -b, c, s], [a, b, -c, s])
    propagating = both_ways([-a, s, carry], [-b, s, carry], [-c, s, carry])
    chosen = {"direct sum": direct, "propagating sum": propagating}
    return both_ways([-a, -b, -c, s]) + chosen.get(candidate, direct + propagating)


CANDIDATES = ["direct sum", "propagating sum", "both sums", "six for a choice", "order by choices"]


def clauses(circuit: Circuit, candidate: str) -> Iterator[Clause]:
    adders = circuit.adders()
    replaced = {abs(pair[0]) for pair in adders.values()} if "sum" in candidate else set()
    for g, (kind, operands) in circuit.gates.items():
        if g in adders and "sum" in candidate:
            yield from sum_clauses(candidate, adders[g][0], g, operands)
        if kind == "majority" and g not in adders and candidate == "order by choices":
            differs = circuit.literal(f"d{g}")
            yield from plain("xor", differs, operands[:2])
            yield from plain("ite", g, [differs, operands[2], operands[0]])
        elif g not in replaced:
            yield from plain(kind, g, operands)
        if kind == "ite" and candidate == "six for a choice":
            yield from both_ways([g, -operands[1], -operands[2]])
    yield from ([lit] for lit in circuit.asserted)


def write(circuit: Circuit, candidate: str, path: Path) -> bool:
    """Returns whether that differs from the plain clauses."""
    own = list(clauses(circuit, candidate))
    lines = (" ".join(map(str, [*clause, 0])) for clause in own)
    path.write_text("\n".join([f"p cnf {len(circuit.numbers)} {len(own)}", *lines, ""]))
    return own != list(clauses(circuit, "plain"))


def seconds_of(solver: str, cnf: Path, limit: float) -> float:
    if solver == "kissat":
        return float(once([sys.executable, "-c", KISSAT, cnf], limit).out or limit)
    return once([solver, "-q", "-n", cnf], limit).seconds


def plot(ratios: dict[str, dict[tuple[str, str], list[float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(ratios), 6), layout="constrained")
    panels = figure.subplots(1, len(ratios), squeeze=False, sharey=True)[0]
    for axes, (solver, found) in zip(panels, ratios.items(), strict=True):
        labels = [f"{problem}: {candidate}" for problem, candidate in found]
        places = list(range(len(labels), 0, -1))
        axes.boxplot(list(found.values()), positions=places, orientation="horizontal")
        axes.set_yticks(places, labels)
        axes.axvline(1, color="grey", linewidth=0.8)
        axes.set(xscale="log", xlabel="time over that of the plain clauses", title=solver)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--solvers", nargs="+", default=["cadical", "kissat"])
    parser.add_argument("--plots", type=Path, default=PLOTS)
    args = parser.parse_args()
    ratios: dict[str, dict[tuple[str, str], list[float]]] = {solver: {} for solver in args.solvers}
    with scratch() as folder:
        source, cnf = folder / "in.sys", folder / "out.cnf"
        for name, seed in itertools.product(PROBLEMS, range(args.seed, args.seed + args.seeds)):
            source.write_text(PROBLEMS[name](random.Random(seed)))
            made = once([args.binary, source, "--format", "pb", "--strategy", "blast"], 60)
            if not made.out:
                raise SystemExit(made.err)
            circuit, base = read(made.out), {}
            for candidate in ["plain", *CANDIDATES]:
                if not write(circuit, candidate, cnf) and candidate != "plain":
                    continue
                for solver in args.solvers:
                    seconds = seconds_of(solver, cnf, args.seconds)
                    if candidate == "plain":
                        base[solver] = seconds
                    else:
                        found = ratios[solver].setdefault((name, candidate), [])
                        found.append(seconds / base[solver])
    heading("Problem", "Candidate", *args.solvers)
    for key in ratios[args.solvers[0]]:
        row(*key, *(round(statistics.geometric_mean(ratios[s][key]), 2) for s in args.solvers))
    plot(ratios, args.plots / "clauses.png")


if __name__ == "__main__":
    main()
