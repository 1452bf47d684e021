"""The options of the commands that read pairs."""

from typing import Annotated

from typer import Option

Columns = Annotated[
    tuple[str, str] | None,
    Option(metavar="SOURCE TARGET", help="The columns, keys or languages to take from a file of pairs: de en, or 2 1."),
]
Targets = Annotated[str | None, Option(metavar="FILE", help="The targets, one a line, if PAIRS holds only sources.")]
