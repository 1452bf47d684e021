"""`scfgkit tune`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.cli.option_flags import with_option_flags
from scfgkit.decode.options import Options
from scfgkit.training.tune.settings import MAX_MERT_WEIGHTS, Optimizer, Tokenizer, TuningSettings
from scfgkit.training.tune.tuner import tune


@with_option_flags("weights", "search", "effort", "pop_limit")
def run(
    source: Annotated[str, Argument(metavar="SOURCE", help="The development sentences, one a line; or pairs.")],
    config: Annotated[str, Option("--config", "-f", metavar="CONFIG", help="A moses.ini, cdec.ini or joshua.config.")],
    output: Annotated[str, Option("--output", "-o", metavar="NEW_CONFIG", help="The configuration to write.")],
    references: Annotated[
        list[str] | None, Argument(metavar="[REFERENCE]...", help="Their translations, a file for each set.")
    ] = None,
    columns: Columns = None,
    rounds: Annotated[int, Option(metavar="N", min=1, help="The most sets of weights to try.")] = TuningSettings.rounds,
    n_best: Annotated[
        int, Option(metavar="N", min=1, help="Translations per sentence and round.")
    ] = TuningSettings.n_best,
    optimizer: Annotated[
        Optimizer | None, Option(help=f"[default: mert for up to {MAX_MERT_WEIGHTS} weights, else mira]")
    ] = None,
    tokenize: Annotated[
        Tokenizer | None, Option(help="How sacreBLEU splits words.  [default: by the references]")
    ] = None,
    seed: Annotated[
        int, Option(metavar="N", min=0, help="The same seed gives the same weights.")
    ] = TuningSettings.seed,
    threads: Annotated[int, Option(metavar="N", min=1, help="Sentences to translate at once.")] = 1,
    *,
    options: Options,
) -> None:
    """Find the weights with the best BLEU on a development set.

    After an interruption, the same command goes on from the last whole round.

    Example: scfgkit tune -f moses.ini dev.fr dev.en -o tuned.ini
    """
    with progress_bar() as progress:
        report = tune(
            config,
            source,
            references or None,
            output,
            columns=columns,
            rounds=rounds,
            n_best=n_best,
            optimizer=optimizer,
            tokenize=tokenize,
            seed=seed,
            threads=threads,
            progress=progress,
            **vars(options),
        )
    scores = f"BLEU {report.scores[0]:.2f} to {report.bleu:.2f}"
    say(f"wrote {output}: {scores}, the best of {counted(len(report.scores), 'round')}")
