"""Options that several commands share."""

from typing import Annotated

import typer

PrefixScope = Annotated[
    bool, typer.Option("--prefix-scope", help="Also drop rules that have a prefix above the maximum scope.")
]
Memory = Annotated[str, typer.Option(metavar="SIZE", help="The most memory to use, such as 512M.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads to use.  [default: all cores]")]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help="Skip malformed rules and count them, instead of stopping.")]
TableOutput = Annotated[
    str,
    typer.Option("--output", "-o", metavar="OUT", help="Compressed if named .gz, .bz2 or .xz; - is standard output."),
]
CorpusSource = Annotated[
    str, typer.Argument(help="Sentences, one a line; or pairs as TSV, CSV, JSON Lines, TMX or gettext catalogue.")
]
CorpusTarget = Annotated[str | None, typer.Argument(help="Their translations, unless SOURCE holds pairs.")]
Languages = Annotated[
    tuple[str, str] | None,
    typer.Option(metavar="LANGUAGE LANGUAGE", help="The text is ordinary, in these languages, such as de en."),
]
MaxPairLength = Annotated[int, typer.Option(metavar="N", help="Drop pairs with more words on a side.")]
