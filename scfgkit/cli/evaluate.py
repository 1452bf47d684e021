"""`scfgkit evaluate`."""

import json
from typing import Annotated, Literal

from typer import Argument, Option

from scfgkit.cli import model_options as shared
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar
from scfgkit.cli.model_options import load_engine
from scfgkit.cli.option_flags import ALL_FLAGS, with_option_flags
from scfgkit.decode.options import Options
from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, input_name
from scfgkit.files.writing import line_writer
from scfgkit.training.evaluation import (
    NO_PARSE,
    Evaluation,
    evaluation_of,
    names_a_config,
    read_test_set,
    warn_of_failures,
)
from scfgkit.training.tune.settings import Tokenizer


@with_option_flags(*ALL_FLAGS)
def run(
    paths: Annotated[
        list[str],
        Argument(
            metavar="MODEL PAIRS",
            help="A grammar, store or trained folder, unless -f is given. Then a file of pairs, or a source file and "
            "a file for each set of references.",
        ),
    ],
    config: shared.ConfigFile = None,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    reverse: shared.Reverse = False,
    columns: Columns = None,
    lists_wrong: Annotated[bool, Option("--wrong", help="Also list the pairs that are not an exact match.")] = False,
    form: Annotated[Literal["text", "json"], Option("--format", help="How the scores are written.")] = "text",
    tokenize: Annotated[
        Tokenizer | None, Option(help="How sacreBLEU splits words.  [default: by the references]")
    ] = None,
    threads: shared.Threads = None,
    *,
    options: Options,
) -> None:
    """Score a grammar or a system on sentence pairs.

    It gives exact match, BLEU, chrF, the share of sentences without a parse, and the share of unknown words.

    \b
    Examples:
      scfgkit evaluate grammar.scfg test.tsv --wrong
      scfgkit evaluate model test.de test.en --format json
    """
    grammars, files = ([], paths) if config else (paths[:1], paths[1:])
    if not files:
        raise ConfigError("name a model and then the pairs to score it on; see --help")
    if grammars and names_a_config(grammars[0]):
        config = grammars.pop()
    engine, settings = load_engine(config, grammars, lm, dialect, options, *files, reverse=reverse)
    pairs = read_test_set(files, columns, engine.model)
    with progress_bar() as progress:
        result = evaluation_of(engine, pairs, tokenize, threads or settings.threads, progress)
    refusals = [(pair.line, pair.error) for pair in result.wrong if pair.error and pair.error != NO_PARSE]
    warn_of_failures(input_name(files[0]), refusals)
    with line_writer(STANDARD_STREAM) as write:
        write(_as_json(result, lists_wrong) if form == "json" else _as_text(result, lists_wrong))


def _as_json(result: Evaluation, lists_wrong: bool) -> str:
    fields = {name: value for name, value in vars(result).items() if name not in ("translations", "wrong")}
    wrong = {"wrong": [pair._asdict() for pair in result.wrong]} if lists_wrong else {}
    return json.dumps(fields | wrong, ensure_ascii=False) + "\n"


def _as_text(result: Evaluation, lists_wrong: bool) -> str:
    lines = []
    for pair in result.wrong if lists_wrong else ():
        found = f"failed:   {pair.error}" if pair.error else f"got:      {pair.translation}"
        lines += [f"line {pair.line}: {pair.source}", f"  expected: {pair.reference}", f"  {found}"]
    right, failed = result.pairs - len(result.wrong), sum(bool(pair.error) for pair in result.wrong)
    lines += [
        f"exact match {result.exact_match:.1f}% ({right:,} of {counted(result.pairs, 'pair')})",
        f"BLEU {result.bleu:.1f} {result.bleu_signature}",
        f"chrF {result.chrf:.1f} {result.chrf_signature}",
        f"no parse {result.no_parse:.1f}% ({counted(failed, 'sentence')})",
        f"unknown words {result.unknown_words:.1f}%",
    ]
    return "\n".join(lines) + "\n"
