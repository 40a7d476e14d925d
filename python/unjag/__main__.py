"""The `unjag` command, which is also `python -m unjag`."""

import signal
import sys

from . import _native


def main() -> int:
    # The command has its own handler, after which Python's would raise KeyboardInterrupt as well.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["unjag", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
