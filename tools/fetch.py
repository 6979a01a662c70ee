"""Downloads the public files of benchmarks.tsv into a folder, for `compare.py --table`.

They are other people's work, under the licences that the table gives. Files that are there
already are kept.
"""

from __future__ import annotations

import argparse
import ast
import bz2
import csv
import functools
import re
import sys
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

TABLE = Path(__file__).with_name("benchmarks.tsv")
GITHUB = "https://raw.githubusercontent.com"
OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "bvadd",
    ast.Sub: "bvsub",
    ast.Mult: "bvmul",
    ast.BitAnd: "bvand",
    ast.BitOr: "bvor",
    ast.BitXor: "bvxor",
    ast.USub: "bvneg",
    ast.Invert: "bvnot",
}


@functools.cache
def download(address: str) -> bytes:
    with urlopen(address, timeout=60) as response:
        data: bytes = response.read()
    return bz2.decompress(data) if address.endswith(".bz2") else data


def term(node: ast.expr) -> str:
    """An expression in Python's syntax, over words of 64 bits."""
    if isinstance(node, ast.BinOp):
        return f"({OPERATORS[type(node.op)]} {term(node.left)} {term(node.right)})"
    if isinstance(node, ast.UnaryOp):
        return f"({OPERATORS[type(node.op)]} {term(node.operand)})"
    return node.id if isinstance(node, ast.Name) else f"(_ bv{ast.literal_eval(node)} 64)"


def identity(listing: str, name: str) -> str:
    """MBA-Obfuscator lists a linear, a plain and a polynomial form of one function on each line.

    The file `poly-0101` asks whether the last two of line 101 can differ.
    """
    kind, number = name.split("-")
    lines = [line for line in listing.splitlines() if line.strip() and not line.startswith("#")]
    linear, plain, polynomial = lines[int(number) - 1].split(",")[:3]
    sides = [linear if kind == "linear" else polynomial, plain]
    names = sorted(set(re.findall("[a-z]", "".join(sides))))
    declarations = "".join(f"(declare-const {name} (_ BitVec 64))\n" for name in names)
    left, right = (term(ast.parse(side.strip(), mode="eval").body) for side in sides)
    return f"(set-logic QF_BV)\n{declarations}(assert (distinct {left} {right}))\n(check-sat)\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--table", type=Path, default=TABLE)
    parser.add_argument("--mirror", default=GITHUB, help="serves REPOSITORY/COMMIT/PATH")
    args = parser.parse_args()
    with args.table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    failures = 0
    for row in rows:
        target = args.folder / row["file"]
        if target.exists():
            continue
        address = f"{args.mirror}/{row['repository']}/{row['commit']}/{quote(row['path'])}"
        try:
            data = download(address)
        except OSError as error:
            print(f"{address}: {error}", file=sys.stderr)
            failures += 1
            continue
        if row["path"].endswith(".txt"):
            data = identity(data.decode(), target.stem).encode()
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(data)
    sys.exit(f"{failures} of {len(rows)} files could not be fetched" if failures else 0)


if __name__ == "__main__":
    main()
