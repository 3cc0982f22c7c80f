"""The argument parser, made of the subcommands' own parts."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from darp_ros import __version__
from darp_ros.cli import compare, console, plan, rooms, simulate, world
from darp_ros.formats.values import nearest
from darp_ros.model.errors import InputError

# Each has a docstring for its help, add_arguments(parser) and run(arguments).
_SUBCOMMANDS = {
    "plan": plan,
    "compare": compare,
    "rooms": rooms,
    "simulate": simulate,
    "console": console,
    "world": world,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One message, like any other bad input, in place of argparse's screen of usage."""
        raise InputError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments, with the chosen subcommand's function as `run`."""
    parser = _Parser(prog="darp", description="Plan how a team of robots covers a floor.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"darp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)
    for name, module in _SUBCOMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    arguments, unknown = parser.parse_known_args(_attach_negative_values(argv))
    if unknown:
        command = commands.choices[arguments.command]
        match = nearest(unknown[0].partition("=")[0], re.findall(r"--[\w-]+", command.format_usage()))
        command.error(f"unknown argument {unknown[0]}" + (f"; did you mean {match}?" if match else ""))
    return arguments


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Turn `--robot -3,2` into `--robot=-3,2`, since argparse takes -3,2 for a flag."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
