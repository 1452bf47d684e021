"""The `scfgkit` command: its subcommands, and how any of them ends."""

import gc
import io
import logging
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from scfgkit.cli.messages import MessageHandler, say
from scfgkit.errors import ScfgkitError
from scfgkit.log import logger
from scfgkit.version import VERSION

# Each is the function `run` in the module of its name.
COMMANDS = (
    "align",
    "cache",
    "clean-corpus",
    "compile-grammar",
    "convert",
    "decode",
    "estimate-lm",
    "explain",
    "extract",
    "force",
    "inspect",
    "moses",
    "prune-scope",
    "sample",
    "train",
    "tune",
    "verify",
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


class Interrupted(BaseException):
    """Raised in place of KeyboardInterrupt, which Typer would swallow."""


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"scfgkit {VERSION}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Write, train, compile, decode and look inside synchronous context-free grammars."""


def _add_commands() -> None:
    """Only the one that is called, so that starting it doesn't wait for the others' imports."""
    for name in [name for name in sys.argv[1:2] if name in COMMANDS] or COMMANDS:
        module = import_module(f"scfgkit.cli.{name.replace('-', '_')}")
        summary = (module.run.__doc__ or "").split(".")[0] + "."  # Typer would cut it short
        app.command(name, short_help=summary, context_settings=getattr(module, "CONTEXT", None))(module.run)


def _interrupt(number: int, _frame: object) -> None:
    raise Interrupted(number)


def main() -> None:
    _add_commands()
    gc.freeze()  # spares collecting the modules, and forked workers copying them
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    logger.addHandler(MessageHandler())
    logger.setLevel(logging.INFO)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    try:
        app(prog_name="scfgkit")
    except ScfgkitError as error:
        say(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        say("error: out of memory")
        sys.exit(1)
    except Interrupted as interruption:
        say("interrupted")
        sys.exit(128 + interruption.args[0])
