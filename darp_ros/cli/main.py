"""The entry point of `darp`: runs a subcommand and turns whatever ends it into an exit status."""

from __future__ import annotations

import io
import logging
import os
import sys
from collections.abc import Sequence

from darp_ros.model.errors import DarpError, InputError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    logging.basicConfig(format="darp: warning: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a room's name may be in a script that the locale lacks
    try:
        # Imported here so that Ctrl-C is also quiet while numpy loads.
        from darp_ros.cli.parser import parse

        arguments = parse(sys.argv[1:] if argv is None else argv)
        arguments.run(arguments)
        sys.stdout.flush()
    except DarpError as error:
        print(f"darp: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        print("darp: error: out of memory; try a coarser map or a wider tool", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("darp: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    return 0
