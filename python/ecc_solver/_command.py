"""The `ecc-cli` command."""

import signal
import sys
from pathlib import Path

from ._native import command


def main() -> int:
    # The command handles Ctrl-C itself, and Python must not raise it again afterwards.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Through a link of that name, the command stands in for Ipopt.
    name = "ipopt" if Path(sys.argv[0]).stem.lower() == "ipopt" else "ecc-cli"
    return command([name, *sys.argv[1:]])
