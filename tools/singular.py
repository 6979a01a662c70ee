"""Times `bv2sat basis` beside Singular, in grevlex over Z/2^64, Q and two prime fields."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from random import Random

from families import planted
from measure import arguments, heading, megabytes, row, run, scratch
from points import points
from problems import Problem

# The names of the variables, and polynomials in a syntax that both programs read.
Ideal = tuple[list[str], list[str]]


def katsura(size: int) -> Ideal:
    names, span = [f"x{i}" for i in range(size + 1)], range(-size, size + 1)
    sums = [
        " + ".join(f"x{abs(i)}*x{abs(m - i)}" for i in span if abs(m - i) <= size) + f" - x{m}"
        for m in range(size)
    ]
    return names, [" + ".join(f"x{abs(i)}" for i in span) + " - 1", *sums]


def cyclic(size: int) -> Ideal:
    names = [f"x{i}" for i in range(size)]
    sums = [
        " + ".join("*".join((names * 2)[start : start + length]) for start in range(size))
        for length in range(1, size)
    ]
    return names, [*sums, "*".join(names) + " - 1"]


def ideal(problem: Problem) -> Ideal:
    return problem.names, [c.sys[1:-1].removesuffix(" = 0") for c in problem.constraints]


def over_words(seed: int) -> Iterator[tuple[str, Ideal]]:
    for words, count in (4, 16), (4, 24), (5, 24):
        yield f"{count} points in {words} words", ideal(points(Random(seed), 64, words, count)[0])
    for size in 5, 6, 7:
        yield f"square {size}", ideal(planted(Random(seed), 64, size, size, 2))
    yield from ((f"Katsura {size}", katsura(size)) for size in (5, 6, 7, 8))
    yield from ((f"cyclic {size}", cyclic(size)) for size in (5, 6))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    args = parser.parse_args()
    rational = [("Katsura 7", katsura(7)), ("Katsura 8", katsura(8)), ("cyclic 6", cyclic(6))]
    in_fields, small, large = (
        [("Katsura 8", katsura(8)), ("cyclic 7", cyclic(7))],
        2**31 - 1,
        2**255 - 19,
    )
    rings = [
        ("width 64", "(integer, 2, 64)", list(over_words(args.seed))),
        ("field Q", "0", rational),
        ("field 2^31 - 1", str(small), in_fields),
        ("field 2^255 - 19", f"(integer, {large})", in_fields),
    ]
    for header, coefficients, ideals in rings:
        heading(header, "Singular, s", "bv2sat, s", "Ratio", "Singular, MB", "bv2sat, MB")
        ratios = []
        for name, (names, polynomials) in ideals:
            with scratch() as folder:
                source, script = folder / "in.sys", folder / "in.sing"
                source.write_text("\n".join([header, f"var {' '.join(names)}", *polynomials]))
                script.write_text(
                    f"ring r = {coefficients}, ({', '.join(names)}), dp; option(redSB);"
                    f"ideal i = {', '.join(polynomials)}; size(std(i)); quit;"
                )
                commands = ["Singular", "-q", "--no-rc", script], [args.binary, "basis", source]
                theirs, ours = (run(command, args.seconds) for command in commands)
                if not theirs.finished:
                    row(name, f"over {args.seconds:g}", ours.seconds, "", "", "")
                    continue
                assert not ours.finished or int(theirs.out) == len(ours.out.splitlines()), name
                sizes = (megabytes(command, args.seconds) for command in commands)
                row(name, theirs.seconds, ours.seconds, theirs.seconds / ours.seconds, *sizes)
                ratios += [theirs.seconds / ours.seconds] * (theirs.seconds >= 0.1)
        print(
            f"geometric mean, where Singular needs 0.1 s: {statistics.geometric_mean(ratios):.1f}"
        )


if __name__ == "__main__":
    main()
