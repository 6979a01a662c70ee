"""Measures two threads against one, or two Dask workers, on hard refutations and long counts."""

from __future__ import annotations

import resource
import statistics
import sys

from measure import arguments, heading, once, row, scratch

HASH = "((x*y xor x >> 2) * (y xor 77) xor y) * (x + y)"
PIGEONS = "for i in 0..9 { for j in i + 1..9 { hole(p[i]) != hole(p[j]) } }"
PROBLEMS = {
    "no preimage": ("solve", f"width 40; var x:12 y:12; {HASH} = 123456789012"),
    "no factors": ("solve", "width 64; x*y = 2^43 - 57; 1 < x < 2^22; 1 < y < 2^22"),
    "pigeons": ("solve", f"width 8; var p[0..9]\ndef hole(x) = (x xor x >> 3) % 9\n{PIGEONS}"),
    "residues of a hash": ("count", f"width 32; var x:12 y:12; {HASH} % 1021 = 5"),
    "products in order": ("count", "width 32; var x:14 y:14; (x*y xor y*y) < (x*x xor y << 9)"),
    "points of a curve": ("count", "width 18; x*x*x + 5*x*y + y*y*y + y = 7; (x xor y) % 5 = 1"),
}


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--dask", action="store_true", help="run `python -m bv2sat.cluster`")
    parser.add_argument("--only", nargs="+", default=list(PROBLEMS))
    parser.add_argument("--seconds", type=float, default=120)
    args = parser.parse_args()
    program = [sys.executable, "-m", "bv2sat.cluster"] if args.dask else [args.binary]
    flag, ratios = "--workers" if args.dask else "--threads", []
    heading("Problem", "Command", "One, s", "Two, s", "Ratio", "Processor time of one", "Of two")
    with scratch() as folder:
        for name in args.only:
            goal, text = PROBLEMS[name]
            (folder / "in.sys").write_text(text)
            runs, spent = [], []
            for count in 1, 2:
                before = processor_seconds()
                runs.append(once([*program, goal, folder / "in.sys", flag, count], args.seconds))
                spent.append(processor_seconds() - before)
            one, two = runs
            if not (one.finished and two.finished):
                row(name, goal, one.seconds, two.seconds, "time-out", *spent)
                continue
            if not one.out or one.out != two.out:
                raise SystemExit(f"the answers to {name} differ: {one} and {two}")
            ratios.append(one.seconds / two.seconds)
            row(name, goal, one.seconds, two.seconds, ratios[-1], *spent)
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios or [1]):.2f}")


if __name__ == "__main__":
    main()
