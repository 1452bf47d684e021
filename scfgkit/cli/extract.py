"""`scfgkit extract`."""

from typing import Annotated, Any

from typer import Argument, Option

from scfgkit.cli.common import Memory, Threads
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.errors import ConfigError
from scfgkit.training.extract.extraction import DEFAULT_LIMITS, Method, Smoothing, extract_grammar


def _limit(name: str, meaning: str) -> Any:
    method = next(method for method, limits in DEFAULT_LIMITS.items() if name in limits)
    return Option(metavar="N", help=f"{method}: {meaning}  [default: {DEFAULT_LIMITS[method][name]}]")


def run(
    method: Annotated[Method, Argument(metavar="hiero|ghkm", help="Hierarchical phrases, or string-to-tree rules.")],
    source: Annotated[str, Argument(help="Tokenised sentences, one a line; or a file of pairs.")],
    others: Annotated[
        list[str],
        Argument(
            metavar="[TARGET] ALIGNMENT",
            help="Their translations, which for ghkm are trees in brackets or Moses's XML. Then a line of "
            "source-target positions from 0 for each, as in 0-0 1-2.",
        ),
    ],
    output: Annotated[str, Option("--output", "-o", metavar="FOLDER", help="Gets rules.gz, glue and moses.ini.")],
    columns: Columns = None,
    lm: Annotated[
        str | None, Option("--lm", metavar="LM", help="A language model for the moses.ini: ARPA or KenLM binary.")
    ] = None,
    smoothing: Annotated[Smoothing, Option(help="How p(e|f) and p(f|e) are smoothed.")] = "good-turing",
    min_count: Annotated[float, Option(metavar="COUNT", help="Drop rarer rules. Hiero's counts are fractions.")] = 0,
    filter: Annotated[
        str | None, Option(metavar="FILE", help="Keep only the rules that match one of these source sentences.")
    ] = None,
    max_span: Annotated[int | None, _limit("max_span", "the words of a phrase, on either side.")] = None,
    max_symbols: Annotated[int | None, _limit("max_symbols", "the words and gaps of a source side.")] = None,
    max_gaps: Annotated[int | None, _limit("max_gaps", "the gaps of a rule.")] = None,
    min_gap_span: Annotated[int | None, _limit("min_gap_span", "the source words that a gap replaces.")] = None,
    max_depth: Annotated[int | None, _limit("max_depth", "the levels of inner nodes in a composed rule.")] = None,
    max_size: Annotated[int | None, _limit("max_size", "the inner nodes of a composed rule.")] = None,
    max_nodes: Annotated[int | None, _limit("max_nodes", "all the nodes of a composed rule but its words.")] = None,
    max_scope: Annotated[int | None, _limit("max_scope", "the scope of any rule.")] = None,
    memory: Memory = "1G",
    threads: Threads = None,
) -> None:
    """Extract and score a grammar from a word-aligned corpus.

    Example: scfgkit extract hiero train.fr train.en train.align -o model --lm lm.bin
    """
    if others[2:]:
        raise ConfigError(f"{others[2]!r} is one file too many; name the source, the target and the alignment")
    with progress_bar() as progress:
        report = extract_grammar(
            method,
            source,
            others[0] if others[1:] else None,
            others[-1],
            output,
            columns=columns,
            lm=lm,
            smoothing=smoothing,
            min_count=min_count,
            filter=filter,
            max_span=max_span,
            max_symbols=max_symbols,
            max_gaps=max_gaps,
            min_gap_span=min_gap_span,
            max_depth=max_depth,
            max_size=max_size,
            max_nodes=max_nodes,
            max_scope=max_scope,
            memory=memory,
            threads=threads,
            progress=progress,
        )
    line = f"extracted {counted(report.rules, 'rule')} from {counted(report.pairs, 'sentence pair')} into {output}"
    line += f" in {report.seconds:.1f} s"
    if report.dropped:
        line += f"; dropped {counted(report.dropped, 'rule')}"
    if report.skipped:
        line += f"; skipped {counted(report.skipped, 'pair')} with an empty alignment{' or tree' * (method == 'ghkm')}"
    say(line)
