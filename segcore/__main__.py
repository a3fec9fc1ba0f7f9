"""Where the command starts."""

import signal
import sys


def main() -> None:
    # Within the seconds of importing, Ctrl-C would end in a traceback from some library, and
    # nothing needs cleaning up yet.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from segcore import cli

    cli.command_group(sys.argv[1:2])
    signal.signal(signal.SIGINT, handler)
    cli.main()


if __name__ == "__main__":
    main()
