"""`scfgkit explain`."""

from itertools import islice
from typing import Annotated

from typer import Option

from scfgkit.cli import model_options as shared
from scfgkit.cli.decode_stream import text_lines
from scfgkit.cli.model_options import load_engine
from scfgkit.cli.option_flags import ALL_FLAGS, with_option_flags
from scfgkit.decode.options import Options
from scfgkit.errors import ConfigError, InputError
from scfgkit.explain.page import page
from scfgkit.files.reading import STANDARD_STREAM, TextFile
from scfgkit.files.writing import check_outputs, writing


@with_option_flags(*ALL_FLAGS)
def run(
    grammars: shared.Grammars = None,
    config: shared.ConfigFile = None,
    sentence: Annotated[
        str | None, Option("--sentence", "-s", metavar="TEXT", help="The sentence, instead of a line of the input.")
    ] = None,
    input_file: shared.InputFile = None,
    line: Annotated[int, Option(metavar="N", min=1, help="The line of the input to explain.")] = 1,
    target: Annotated[
        str | None, Option(metavar="TEXT", help="Explain this translation, instead of the best ones.")
    ] = None,
    output: Annotated[
        str, Option("--output", "-o", metavar="PAGE", help="The HTML file to write; - is standard output.")
    ] = STANDARD_STREAM,
    n_best: Annotated[int, Option(metavar="N", min=1, help="Translations to show.")] = 10,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    reverse: shared.Reverse = False,
    *,
    options: Options,
) -> None:
    """Write a web page that shows why a sentence gets its translation.

    Example: scfgkit explain -f moses.ini -s "la maison bleue" -o page.html
    """
    if sentence is not None and input_file:
        raise ConfigError("give either --sentence or --input")
    if config and grammars:
        raise ConfigError("give either -f CONFIG or GRAMMARS; a sentence goes after --sentence")
    engine, _ = load_engine(config, grammars, lm, dialect, options, input_file, reverse=reverse)
    if sentence is None:
        with TextFile(input_file or STANDARD_STREAM) as file:
            sentence = next(islice(text_lines(file), line - 1, None), None)
            if sentence is None:
                raise InputError(f"it has no line {line}", file.name)
    check_outputs([output], [STANDARD_STREAM, input_file, *engine.files([sentence])])
    html = page(engine, sentence, target, n_best)
    with writing(output) as write:
        write(html.encode())
