"""Gives a command a flag for each decoding option, from the declarations in decode/options.py."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from scfgkit.decode.options import DECLARATIONS, Options

Command = Callable[..., None]

ALL_FLAGS = [name for name, declaration in DECLARATIONS.items() if declaration.help]


def with_option_flags(*names: str) -> Callable[[Command], Command]:
    """Replace a command's parameter `options` with the flags of the named options, which are then gathered into it."""

    def decorate(run: Command) -> Command:
        @wraps(run)
        def command(**values: Any) -> None:
            run(options=Options(**{name: values.pop(name) for name in names}), **values)

        own = [each for each in inspect.signature(run).parameters.values() if each.name != "options"]
        parameters = [*own, *map(_flag, names)]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def _flag(name: str) -> inspect.Parameter:
    declaration = DECLARATIONS[name]
    option = typer.Option(*declaration.flags, metavar=declaration.metavar, help=declaration.help)
    annotation = Annotated[declaration.flag_type | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=declaration.default, annotation=annotation)
