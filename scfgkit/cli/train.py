"""`scfgkit train`."""

from typing import Annotated

from typer import Option

from scfgkit.cli.common import CorpusSource, CorpusTarget, Languages, MaxPairLength, Memory, Threads
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.files.reading import STANDARD_STREAM
from scfgkit.files.writing import check_outputs, line_writer
from scfgkit.training.corpus.cleaner import DEFAULT_MAX_LENGTH
from scfgkit.training.ngram.language_model import DEFAULT_ORDER
from scfgkit.training.train import DEFAULT_ROUNDS, train_system

TwoTexts = tuple[str, str] | None


def run(
    source: CorpusSource,
    output: Annotated[str, Option("--output", "-o", metavar="FOLDER", help="The folder for the system.")],
    target: CorpusTarget = None,
    columns: Columns = None,
    add: Annotated[
        list[str] | None, Option(metavar="PAIRS", help="More pairs, which are never set aside. May be repeated.")
    ] = None,
    dictionary: Annotated[
        list[str] | None, Option(metavar="FILE", help="Words or phrases, a tab, and translations. May be repeated.")
    ] = None,
    dev: Annotated[
        TwoTexts, Option(metavar="SOURCE [TARGET]", help="Pairs to tune on.  [default: some of the corpus]")
    ] = None,
    test: Annotated[
        TwoTexts, Option(metavar="SOURCE [TARGET]", help="Pairs to score on.  [default: some of the corpus]")
    ] = None,
    tokenize: Languages = None,
    alignment: Annotated[
        str | None, Option(metavar="FILE", help="The corpus's word alignment, in place of eflomal's.")
    ] = None,
    lm: Annotated[str | None, Option("--lm", metavar="LM", help="A language model: ARPA or KenLM binary.")] = None,
    lm_text: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Estimate the language model from this, not from TARGET. May be repeated."),
    ] = None,
    order: Annotated[int, Option(metavar="N", help="The language model's order.")] = DEFAULT_ORDER,
    max_length: MaxPairLength = DEFAULT_MAX_LENGTH,
    rounds: Annotated[int, Option(metavar="N", help="The most rounds of tuning.")] = DEFAULT_ROUNDS,
    memory: Memory = "1G",
    threads: Threads = None,
) -> None:
    """Make a tuned translator from a parallel corpus.

    After an interruption or a change, the same command redoes only what it must.

    \b
    Example:
      scfgkit train corpus.de corpus.en -o model --tokenize de en
      scfgkit decode model < input.de
    """
    more = [path for paths in (add, dictionary, dev, test, lm_text) for path in paths or () if path]
    check_outputs([STANDARD_STREAM], [source, target, alignment, lm, *more])
    with progress_bar() as progress:
        report = train_system(
            source,
            target,
            output,
            columns=columns,
            add=add,
            dictionary=dictionary,
            dev=dev and (dev if dev[1] else dev[0]),
            test=test and (test if test[1] else test[0]),
            tokenize=tokenize,
            alignment=alignment,
            lm=lm,
            lm_text=lm_text,
            order=order,
            max_length=max_length,
            rounds=rounds,
            memory=memory,
            threads=threads,
            progress=progress,
        )
    made = f"{counted(report.rules, 'rule')} from {counted(report.learnt_pairs, 'pair')}"
    used = f"tuned on {report.pairs['dev']:,} and tested on {report.pairs['test']:,}"
    say(f"wrote {report.config} in {report.seconds:.0f} s: {made}, {used}")
    shares = f"no parse {report.no_parse:.1f}%, unknown words {report.unknown_words:.1f}%"
    say(f"exact match {report.exact_match:.1f}%, {shares}")
    with line_writer(STANDARD_STREAM) as write:
        write(f"BLEU {report.bleu:.1f} {report.bleu_signature}\nchrF {report.chrf:.1f} {report.chrf_signature}\n")
