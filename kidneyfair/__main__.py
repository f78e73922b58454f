"""The command's start, and `python -m kidneyfair`. It imports nothing before it has Ctrl-C."""

import os
import signal
import sys

_INTERRUPTED = 130


def main() -> None:
    """Run the command line. Whatever Ctrl-C interrupts, an import too, it ends with one word."""
    presses: list[int] = []

    def interrupt(number: int, _: object) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from kidneyfair.cli import main as command

        command()
    except BaseException as error:  # an extension that is interrupted may raise anything
        if not presses or isinstance(error, SystemExit):
            raise
        print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)


if __name__ == "__main__":
    main()
