"""The parsers by name. Only the one that is asked for is loaded."""

from importlib import import_module
from typing import Literal

from scfgkit.parse.parser import Parser

ParserName = Literal["compressed", "recursive", "cyk-plus", "scope3"]


def parser_named(name: ParserName) -> type[Parser]:
    module = import_module(f"scfgkit.parse.{name.replace('-', '_')}")
    return getattr(module, f"{name.title().replace('-', '')}Parser")
