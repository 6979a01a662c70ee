#!/usr/bin/env python3
"""Write a multiplier as an AIGER file, with the symbols a[i], b[i] and p[i].

A multiplier has three stages, each chosen freely: partial products, a tree that adds them down to
two rows, and a final adder.

    multipliers.py 32 --booth --tree dadda --adder kogge-stone -o mul.aig --spec mul.sys
    bv2sat solve mul.sys --circuit mul.aig
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

# A literal is twice a variable's number, plus 1 if it is negated.
FALSE, TRUE = 0, 1
Row = list[int]
# Whether a range of columns generates a carry, and whether it passes one on.
Span = tuple[int, int]
# The length of a block in a carry-skip adder.
SKIPPED_COLUMNS = 4


class Circuit:
    """AND gates, with constants folded and equal gates shared."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [2 * (1 + i) for i in range(inputs)]
        self.gates: dict[tuple[int, int], int] = {}

    def both(self, x: int, y: int) -> int:
        x, y = max(x, y), min(x, y)
        if y in (FALSE, x ^ 1):
            return FALSE
        if y in (TRUE, x):
            return x
        return self.gates.setdefault((x, y), 2 * (1 + len(self.inputs) + len(self.gates)))

    def either(self, x: int, y: int) -> int:
        return self.both(x ^ 1, y ^ 1) ^ 1

    def xor(self, x: int, y: int) -> int:
        return self.both(self.either(x, y), self.both(x, y) ^ 1)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def full_adder(self, x: int, y: int, z: int) -> tuple[int, int]:
        half = self.xor(x, y)
        return self.xor(half, z), self.either(self.both(x, y), self.both(half, z))

    def join(self, high: Span, low: Span) -> Span:
        return self.either(high[0], self.both(high[1], low[0])), self.both(high[1], low[1])

    def aiger(self, outputs: Row, symbols: list[str], binary: bool) -> bytes:
        """The file. `symbols` name the inputs and then the outputs."""
        inputs, gates = len(self.inputs), len(self.gates)
        counts = f"{inputs + gates} {inputs} 0 {len(outputs)} {gates}"
        head = [f"aig {counts}"] if binary else [f"aag {counts}", *map(str, self.inputs)]
        body = bytearray("".join(f"{line}\n" for line in [*head, *outputs]).encode())
        for (x, y), gate in self.gates.items():
            body += number(gate - x) + number(x - y) if binary else f"{gate} {x} {y}\n".encode()
        for i, symbol in enumerate(symbols):
            body += (f"i{i} {symbol}\n" if i < inputs else f"o{i - inputs} {symbol}\n").encode()
        return bytes(body)


def number(value: int) -> bytes:
    """Seven bits to a byte, lowest first, with the top bit set in all but the last."""
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def placed(bits: Row, shift: int, width: int) -> Row:
    return ([FALSE] * shift + bits + [FALSE] * width)[:width]


def constant(value: int, width: int) -> Row:
    return [value >> i & 1 for i in range(width)]


def plain_products(circuit: Circuit, a: Row, b: Row, signed: bool, width: int) -> list[Row]:
    """One row for each bit of b. A bit x of negative weight is (not x) - 1 (Baugh and Wooley)."""
    rows, offset, top = [], 0, len(a) - 1
    for i, y in enumerate(b):
        negative = [signed and (i == top) != (j == top) for j in range(len(a))]
        offset -= sum(1 << i + j for j in range(len(a)) if negative[j])
        bits = [circuit.both(x, y) ^ flip for x, flip in zip(a, negative, strict=True)]
        rows.append(placed(bits, i, width))
    return [*rows, constant(offset, width)]


def booth_products(circuit: Circuit, a: Row, b: Row, signed: bool, width: int) -> list[Row]:
    """One row for each two bits of b: a times a digit from -2 to 2."""
    rows, ones, offset = [], [], 0
    count = (len(b) + 1 + (not signed)) // 2
    a = [FALSE, *a, *[a[-1] if signed else FALSE] * 2]
    b = [FALSE, *b, *[b[-1] if signed else FALSE] * 2]
    for i in range(0, 2 * count, 2):
        low, middle, negate = b[i : i + 3]
        once = circuit.xor(low, middle)
        twice = circuit.both(once ^ 1, circuit.xor(middle, negate))
        bits = [
            circuit.xor(circuit.either(circuit.both(once, x), circuit.both(twice, below)), negate)
            for below, x in zip(a, a[1:], strict=False)
        ]
        bits[-1] ^= 1
        offset -= 1 << i + len(bits) - 1
        rows.append(placed(bits, i, width))
        ones += [negate, FALSE]
    return [*rows, placed(ones, 0, width), constant(offset, width)]


def three_to_two(circuit: Circuit, rows: list[Row]) -> list[Row]:
    if len(rows) < 3:
        return rows
    sums, carries = zip(*map(circuit.full_adder, *rows), strict=True)
    return [list(sums), [FALSE, *carries[:-1]]]


def four_to_two(circuit: Circuit, rows: list[Row]) -> list[Row]:
    """Compressors of multiplexers, in which the sum of the first three bits is no wire."""
    if len(rows) < 4:
        return three_to_two(circuit, rows)
    sums, carries, passed = [], [FALSE], FALSE
    for w, x, y, z in zip(*rows, strict=True):
        pair = circuit.xor(w, x)
        parity = circuit.xor(pair, circuit.xor(y, z))
        sums.append(circuit.xor(parity, passed))
        carries.append(circuit.choose(parity, passed, z))
        passed = circuit.choose(pair, y, w)
    return [sums, carries[:-1]]


def array(circuit: Circuit, rows: list[Row]) -> list[Row]:
    kept = rows[:2]
    for row in rows[2:]:
        kept = three_to_two(circuit, [*kept, row])
    return kept


def wallace(circuit: Circuit, rows: list[Row]) -> list[Row]:
    while len(rows) > 2:
        rows = [r for i in range(0, len(rows), 3) for r in three_to_two(circuit, rows[i : i + 3])]
    return rows


def compressors(circuit: Circuit, rows: list[Row]) -> list[Row]:
    while len(rows) > 2:
        rows = [r for i in range(0, len(rows), 4) for r in four_to_two(circuit, rows[i : i + 4])]
    return rows


def dadda(circuit: Circuit, rows: list[Row]) -> list[Row]:
    """Each stage lowers the columns just to the next of the heights 2, 3, 4, 6, 9 and so on."""
    columns = [[bit for bit in column if bit != FALSE] for column in zip(*rows, strict=True)]
    heights = [2]
    while heights[-1] < len(rows):
        heights.append(heights[-1] * 3 // 2)
    for height in reversed(heights):
        carries: Row = []
        for column in columns:
            column += carries
            carries = []
            while len(column) > height:
                third = column.pop(2) if len(column) > height + 1 else FALSE
                total, carry = circuit.full_adder(column.pop(0), column.pop(0), third)
                column.append(total)
                carries.append(carry)
    return [[(column + [FALSE] * 2)[i] for column in columns] for i in range(2)]


# A prefix network turns the span of each column into the span from column 0 up to that one.


def ripple(circuit: Circuit, spans: list[Span]) -> list[Span]:
    prefixes = spans[:1]
    for span in spans[1:]:
        prefixes.append(circuit.join(span, prefixes[-1]))
    return prefixes


def sklansky(circuit: Circuit, spans: list[Span]) -> list[Span]:
    if len(spans) < 2:
        return spans
    low, high = (sklansky(circuit, s) for s in (spans[: len(spans) // 2], spans[len(spans) // 2 :]))
    return low + [circuit.join(span, low[-1]) for span in high]


def kogge_stone(circuit: Circuit, spans: list[Span]) -> list[Span]:
    step = 1
    while step < len(spans):
        spans = spans[:step] + list(map(circuit.join, spans[step:], spans))
        step *= 2
    return spans


def brent_kung(circuit: Circuit, spans: list[Span]) -> list[Span]:
    if len(spans) < 2:
        return spans
    odd = brent_kung(circuit, list(map(circuit.join, spans[1::2], spans[::2])))
    prefixes = spans[:1]
    for i in range(1, len(spans)):
        prefixes.append(odd[i // 2] if i % 2 else circuit.join(spans[i], prefixes[-1]))
    return prefixes


def prefix_adder(network: Callable[[Circuit, list[Span]], list[Span]]) -> Adder:
    def add(circuit: Circuit, x: Row, y: Row) -> Row:
        spans = [(circuit.both(*bits), circuit.xor(*bits)) for bits in zip(x, y, strict=True)]
        carries = [FALSE] + [span[0] for span in network(circuit, spans[:-1])]
        return [circuit.xor(span[1], carry) for span, carry in zip(spans, carries, strict=True)]

    return add


def conditional_sum(circuit: Circuit, x: Row, y: Row) -> Row:
    """Each half is added with and without a carry, and the low half's carry picks the high half."""

    def sums(start: int, end: int) -> list[Row]:
        if end - start == 1:
            return [list(circuit.full_adder(x[start], y[start], carry)) for carry in (FALSE, TRUE)]
        lows, highs = sums(start, (start + end) // 2), sums((start + end) // 2, end)
        pairs = list(zip(*highs, strict=True))
        return [low[:-1] + [circuit.choose(low[-1], hi, lo) for lo, hi in pairs] for low in lows]

    return sums(0, len(x))[0][:-1]


def carry_skip(circuit: Circuit, x: Row, y: Row) -> Row:
    """A carry ripples through each block, and also jumps over one whose columns all pass it on."""
    sums, carry = [], FALSE
    for start in range(0, len(x), SKIPPED_COLUMNS):
        jumping = carry
        for i in range(start, min(start + SKIPPED_COLUMNS, len(x))):
            total, carry = circuit.full_adder(x[i], y[i], carry)
            jumping = circuit.both(jumping, circuit.xor(x[i], y[i]))
            sums.append(total)
        carry = circuit.either(carry, jumping)
    return sums


Adder = Callable[[Circuit, Row, Row], Row]
TREES = {"array": array, "wallace": wallace, "dadda": dadda, "4:2": compressors}
ADDERS: dict[str, Adder] = {
    "ripple": prefix_adder(ripple),
    "sklansky": prefix_adder(sklansky),
    "kogge-stone": prefix_adder(kogge_stone),
    "brent-kung": prefix_adder(brent_kung),
    "conditional-sum": conditional_sum,
    "carry-skip": carry_skip,
}


def multiplier(args: argparse.Namespace, width: int) -> bytes:
    circuit = Circuit(2 * args.bits)
    a, b = circuit.inputs[: args.bits], circuit.inputs[args.bits :]
    rows = (booth_products if args.booth else plain_products)(circuit, a, b, args.signed, width)
    rows = TREES[args.tree](circuit, [row for row in rows if any(row)])
    x, y, *_ = [*rows, [FALSE] * width]
    words = {"a": args.bits, "b": args.bits, "p": width}
    symbols = [f"{word}[{i}]" for word, bits in words.items() for i in range(bits)]
    binary = args.output is not None and args.output.suffix == ".aig"
    return circuit.aiger(ADDERS[args.adder](circuit, x, y), symbols, binary)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("bits", type=int, help="the width of each factor")
    parser.add_argument("--tree", choices=TREES, default="array")
    parser.add_argument("--adder", choices=ADDERS, default="ripple")
    parser.add_argument("--booth", action="store_true", help="recode b in radix 4")
    parser.add_argument("--signed", action="store_true", help="in two's complement")
    parser.add_argument("--truncated", action="store_true", help="only the low half of the product")
    parser.add_argument("-o", "--output", type=Path, help="binary if it ends in .aig")
    parser.add_argument("--spec", type=Path, help="also write a system whose solutions are bugs")
    args = parser.parse_args()
    if args.bits < 1:
        parser.error("a factor needs at least one bit")
    bits, width = args.bits, args.bits if args.truncated else 2 * args.bits
    write = args.output.write_bytes if args.output else sys.stdout.buffer.write
    write(multiplier(args, width))
    if args.spec:
        product = f"sext(a, {bits})*sext(b, {bits})" if args.signed else "a*b"
        args.spec.write_text(f"width {width}\nvar a:{bits} b:{bits} p\np != {product}\n")


if __name__ == "__main__":
    main()
