"""Solve or count by cube and conquer on a Dask cluster.

A scheduler runs whatever its clients send, so it belongs on a trusted network. Without an address,
Dask starts on this machine and listens on the loopback address alone.
"""

from __future__ import annotations

import argparse
import json
import logging
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from . import _native
from ._driver import DEFAULT_WORK, Run
from ._errors import Error, Unknown
from ._files import contents, printable
from ._options import Options
from ._origin import Origin, Text
from ._results import Model
from ._system import System, model

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["local_client"]

LOOPBACK = "127.0.0.1"
FAILURE, SAT, UNSAT = 1, 10, 20
BAR = "{percentage:7.3f}% of the space |{bar}| {elapsed}"


@contextmanager
def local_client(workers: int | None = None) -> Iterator[Client]:
    """A Dask client of worker processes on this machine, by default one for each usable core."""
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    cluster: Any = LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=CPU_COUNT if workers is None else workers,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster, set_as_default=False) as client:  # type: ignore[no-untyped-call]
        yield client


def positive(text: str) -> int:
    if not 1 <= int(text) < 2**48:
        raise ValueError(text)
    return int(text)


def seconds(text: str) -> float:
    if not float(text) >= 0:
        raise ValueError(text)
    return float(text)


def assignment(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name.strip(), value


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bv2sat.cluster", description=__doc__)
    add = parser.add_argument
    add("goal", choices=["solve", "count"])
    add("input", metavar="IN", help="a .sys, SMT-LIB or AIGER file, or `-`")
    add("--scheduler", metavar="ADDRESS", help="a running Dask scheduler")
    add("--workers", metavar="N", type=positive, help="how many to start, or else to wait for")
    add("--journal", metavar="FILE", help="record finished cubes there, and resume from it")
    add("--timeout", metavar="S", type=seconds, help="stop after this long")
    add("--work", metavar="N", type=positive, default=DEFAULT_WORK, help="a task's budget")
    add("--memory", metavar="MB", type=positive, help="stop a task at this much memory")
    add("--max-gates", metavar="N", type=positive, help="refuse circuits of more gates")
    add("--width", metavar="N", type=positive, help="supply or override the width")
    add("--set", metavar="NAME=VALUE", type=assignment, action="append", help="override a const")
    add("--max-terms", metavar="N", type=positive, help="how far a .sys file may expand")
    add("--circuit", metavar="FILE", help="add a combinational AIGER circuit")
    add("--show", metavar="VARS", help="count over these variables alone")
    add("--hex", action="store_true", help="print values in hexadecimal")
    add("--json", action="store_true", help="print JSON, with values as decimal strings")
    return parser.parse_args()


def read(args: argparse.Namespace) -> System:
    is_piped = args.input == "-"
    text = sys.stdin.buffer.read(_native.MAX_INPUT + 1) if is_piped else contents(args.input)
    name = "<stdin>" if is_piped else printable(args.input)
    system = System.__new__(System)
    system._extend(Origin(Text(name, text, args.width, args.set or [], args.max_terms)))
    for warning in system._base.warnings():
        print(f"warning: {warning}", file=sys.stderr)
    if args.circuit is not None:
        system.add_circuit(args.circuit)
    return system


def connect(args: argparse.Namespace, stack: ExitStack) -> Client:
    from distributed import Client

    if args.scheduler is None:
        return stack.enter_context(local_client(args.workers))
    patience = {} if args.timeout is None else {"timeout": min(args.timeout, 30)}
    client: Client = stack.enter_context(Client(args.scheduler, **patience))  # type: ignore[no-untyped-call]
    if args.workers:
        try:
            client.wait_for_workers(args.workers, args.timeout)
        except TimeoutError:
            raise Unknown("the time limit was reached") from None
    return client


def answer(args: argparse.Namespace, stack: ExitStack) -> int:
    """Prints the answer, and returns the exit status."""
    from tqdm import tqdm

    start, system = time.monotonic(), read(args)
    question = system._question(args.goal, args.show if args.goal == "count" else None)
    client = connect(args, stack)
    options = Options(memory=args.memory, max_gates=args.max_gates)
    if args.timeout is not None:
        options["timeout"] = max(0.0, args.timeout - (time.monotonic() - start))
    with tqdm(total=1.0, bar_format=BAR, disable=None, leave=False, miniters=0) as bar:

        def progress(share: float) -> None:
            bar.update(share - bar.n)

        tree = system._conquer(question, Run(client, args.journal, args.work, progress), options)
    if args.goal == "count":
        show(args, {"count": str(tree.count)}, str(tree.count))
        return 0
    if tree.model is None:
        show(args, {"status": "unsat", "models": []}, "unsat")
        return UNSAT
    show_model(args, model(question.native, tree.model), system.variables)
    return SAT


def show_model(args: argparse.Namespace, found: Model, bits: dict[str, int | None]) -> None:
    pairs = []
    for name, value in found.items():
        digits = ((bits[name] or 0) + 3) // 4
        spelled = f"0x{value:0{digits}x}" if args.hex else str(value)
        pairs.append(f"{_native.display_name(name)}={spelled}")
    values = {name: str(value) for name, value in found.items()}
    show(args, {"status": "sat", "models": [values]}, "sat\n" + " ".join(pairs))


def show(args: argparse.Namespace, entry: dict[str, object], text: str) -> None:
    """If nobody reads the answer, the exit status still tells it."""
    line = json.dumps(entry, separators=(",", ":"), ensure_ascii=False) if args.json else text
    try:
        print(line, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def status(args: argparse.Namespace, stack: ExitStack) -> int:
    try:
        return answer(args, stack)
    except ModuleNotFoundError as error:
        message = f"{error}; run `pip install 'bv2sat[cluster]'`, here and for each worker"
    except Unknown as reason:
        if args.goal == "solve":
            show(args, {"status": "unknown", "models": [], "reason": str(reason)}, "unknown")
            print(f"note: {reason}", file=sys.stderr)
            return 0
        message = str(reason)
    except (Error, OSError) as error:
        message = str(error)
    # Dask has many exceptions for a lost worker, a lost scheduler or a faulty address.
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
    print(f"error: {message}", file=sys.stderr)
    return FAILURE


def main() -> int:
    args = arguments()
    # Counts and values may have more digits than Python prints by default.
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    try:
        with ExitStack() as stack:
            return status(args, stack)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main())
