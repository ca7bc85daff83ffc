"""The command line, in which each command is a module.

Such a module has SUMMARY, EXAMPLES, `configure(parser)` and `run(options)`.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__
from . import demo, flux, redshift, reproduce, self_force, waveform
from .messages import tell

_COMMANDS = {
    "demo": demo,
    "reproduce": reproduce,
    "flux": flux,
    "waveform": waveform,
    "self-force": self_force,
    "redshift": redshift,
}
# Exit statuses. The last two are what a shell reports for SIGINT and SIGPIPE.
_FAILED = 1
_MISUSED = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    """Its help ends with examples, and its errors take one line."""

    def __init__(self, examples: str, **options: Any) -> None:
        super().__init__(
            epilog="examples:\n" + textwrap.indent(examples, "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            **options,
        )
        # Before Python 3.14, argparse takes -3.5e0 and -3. for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(_MISUSED, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    examples = [command.EXAMPLES.splitlines()[0] for command in _COMMANDS.values()]
    parser = _Parser(
        "\n".join(examples),
        prog="discotex",
        description=(
            "Fluxes, waveforms and self-force of a small body near a black hole,\n"
            "and the tables and figures of the DiscoTEX paper."
        ),
    )
    version = f"discotex {__version__}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        summary = command.SUMMARY
        sentence = summary[0].upper() + summary[1:] + "."
        subparser = commands.add_parser(
            name, help=summary, description=sentence, examples=command.EXAMPLES
        )
        command.configure(subparser)
    return parser


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")


def _replace_closed_streams() -> None:
    """Python has None for each, and `print` would then mix messages with results."""
    for name in "stdout", "stderr":
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())


def _one_line(error: Exception) -> str:
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        # Its number would mean nothing to the user.
        text = ": ".join(map(str, filter(None, [error.filename, error.strerror])))
    return " ".join(text.split())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    _replace_closed_streams()
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _COMMANDS[options.command].run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has gone; this keeps Python's last flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except (ValueError, OSError, ImportError) as error:
        tell(f"error: {_one_line(error)}")
        return _FAILED
