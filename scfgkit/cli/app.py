"""The `scfgkit` command: its subcommands, and how any of them ends."""

import gc
import io
import logging
import signal
import sys
from copy import copy
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from scfgkit.cli.messages import MessageHandler, say
from scfgkit.errors import ScfgkitError
from scfgkit.log import logger
from scfgkit.version import VERSION

# Each command is the function `run` in the module of its name.
COMMANDS = (
    "align",
    "cache",
    "clean-corpus",
    "compile-grammar",
    "convert",
    "decode",
    "estimate-lm",
    "evaluate",
    "explain",
    "extract",
    "fit",
    "force",
    "induce",
    "inspect",
    "moses",
    "prune-scope",
    "sample",
    "serve",
    "train",
    "tune",
    "verify",
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


class Interrupted(BaseException):
    """Raised in place of KeyboardInterrupt, which Typer would swallow."""


class _Command(TyperCommand):
    """A command that warns when an option that takes one value is given several, since only the last counts."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = list(args)
        for option in self.params:
            # Typer has no option with one value or two, so an absent second one is given as an empty string.
            if (option.metavar or "").endswith(" [TARGET]"):
                for index in reversed([i for i, word in enumerate(args[:-1]) if word in option.opts]):
                    if index + 2 == len(args) or (args[index + 2].startswith("-") and args[index + 2] != "-"):
                        args.insert(index + 2, "")
        single = [each for each in self.params if each.param_type_name == "option" and not each.multiple]
        probe = copy(self)
        probe.params = [copy(each) for each in self.params]
        for parameter in probe.params:
            parameter.multiple = parameter.param_type_name == "option"
        values = probe.make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            if len(set(values.get(option.name or "") or ())) > 1:
                logger.warning("%s is given twice or more, and only the last value counts", option.opts[0])
        return super().parse_args(ctx, args)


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
    """Add only the command that is called, if there is one, so that it does not wait for the others' imports."""
    for name in [name for name in sys.argv[1:2] if name in COMMANDS] or COMMANDS:
        module = import_module(f"scfgkit.cli.{name.replace('-', '_')}")
        summary = (module.run.__doc__ or "").split(".")[0] + "."  # Typer's own summary is cut off in mid-sentence.
        settings = getattr(module, "CONTEXT", None)
        app.command(name, cls=_Command, short_help=summary, context_settings=settings)(module.run)


def _interrupt(number: int, _frame: object) -> None:
    raise Interrupted(number)


def main() -> None:
    _add_commands()
    gc.freeze()  # The collector then skips the modules' objects, so forked workers need not copy their pages.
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
