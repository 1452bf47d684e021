"""Scores a system on a test set with sacreBLEU, from text to text as `decode` would."""

from collections.abc import Sequence
from pathlib import Path

from scfgkit.decode.decoder import Decoder
from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.files.reading import Progress

Outcome = list[Translation] | InputError  # a sentence's n-best list, or the reason why it was refused


def outcomes_of(config: Path, sentences: Sequence[str], threads: int, progress: Progress) -> list[Outcome]:
    outcomes = []
    for outcome in Decoder.from_config(config).translate_all(sentences, threads=threads):
        outcomes.append(outcome)
        progress("Testing", len(outcomes), len(sentences))
    return outcomes


def best_text(outcome: Outcome) -> str:
    """The line that `decode` prints, which is blank if the sentence was refused or has no parse."""
    return "" if isinstance(outcome, InputError) or not outcome else outcome[0].text


def failures_of(sentences: Sequence[str], outcomes: Sequence[Outcome]) -> list[tuple[int, str]]:
    """The line number and the cause for each sentence that was refused or has no parse."""
    return [
        (number, str(outcome or "the grammar has no parse"))
        for number, (sentence, outcome) in enumerate(zip(sentences, outcomes, strict=True), 1)
        if sentence and (isinstance(outcome, InputError) or not outcome)
    ]


def failure_warning(path: str, failures: Sequence[tuple[int, str]]) -> str:
    (number, cause), *others = failures
    more = f" (and {len(others):,} more sentences fail)" if others else ""
    return f"{path}:{number}: {cause}; it counts as a blank translation{more}"


def bleu_tokenizer(language: str | None) -> str:
    """sacreBLEU's tokenizer for a target language, or for tokenised text. Its own for Japanese would need MeCab."""
    return {None: "none", "zh": "zh", "ja": "char"}.get(language, "13a")


def scores_of(texts: Sequence[str], references: Sequence[str], tokenizer: str) -> list[tuple[float, str]]:
    """BLEU and chrF, each with its signature."""
    from sacrebleu.metrics.bleu import BLEU  # slow to import
    from sacrebleu.metrics.chrf import CHRF

    metrics = [BLEU(tokenize=tokenizer, force=True), CHRF()]
    return [(metric.corpus_score(texts, [references]).score, str(metric.get_signature())) for metric in metrics]
