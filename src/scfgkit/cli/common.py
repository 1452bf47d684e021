"""Options that several commands share."""

from typing import Annotated

import typer

PrefixScope = Annotated[
    bool, typer.Option("--prefix-scope", help="Also drop rules that have a prefix above the maximum scope.")
]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help="Skip malformed rules and count them, instead of stopping.")]
