"""The command's entry point, which keeps the interpreter's own start and end short."""

import atexit
import gc
import os
import signal
import sys


def main() -> None:
    # Until the work begins there is nothing to clean up, and an exception that is raised within an
    # import may be printed or turned into another.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    # Taking the modules apart, which would come next, only costs time. This is registered first,
    # so it runs after the libraries' own clean-ups.
    statuses: list[int] = []
    atexit.register(lambda: statuses and os._exit(statuses[0]))
    gc.disable()  # loading modules makes no garbage
    from hitters.cli import main as command_line

    gc.freeze()
    gc.set_threshold(100_000)  # more objects than loading a command makes
    gc.enable()
    statuses.append(command_line.main())
    sys.exit(statuses[0])


if __name__ == "__main__":
    main()
