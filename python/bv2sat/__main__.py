"""The `bv2sat` command. It is the program that `cargo install` builds, run in this process."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with `sys.argv`, and ends the process."""
    # Python's own handler would only note a Ctrl-C, for an interpreter that never runs again.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _native.main(sys.argv)


if __name__ == "__main__":
    main()
