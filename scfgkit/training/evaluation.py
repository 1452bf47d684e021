"""Scores a system on a test set with sacreBLEU, from text to text as `decode` would."""

from collections.abc import Sequence
from pathlib import Path

from scfgkit.decode.decoder import Decoder
from scfgkit.errors import InputError
from scfgkit.files.reading import Progress

_TOKENIZERS = {None: "none", "zh": "zh", "ja": "char"}  # by the target language; sacreBLEU's own for ja needs MeCab


def translations_of(config: Path, sentences: Sequence[str], threads: int, progress: Progress) -> list[str]:
    texts = []
    for found in Decoder.from_config(config).translate_all(sentences, threads=threads):
        texts.append("" if isinstance(found, InputError) or not found else found[0].text)
        progress("Testing", len(texts), len(sentences))
    return texts


def scores_of(texts: Sequence[str], references: Sequence[str], language: str | None) -> list[tuple[float, str]]:
    """BLEU and chrF, each with its signature. Without a `language`, the texts are tokenised already."""
    from sacrebleu.metrics.bleu import BLEU  # slow to import
    from sacrebleu.metrics.chrf import CHRF

    metrics = [BLEU(tokenize=_TOKENIZERS.get(language, "13a"), force=True), CHRF()]
    return [(metric.corpus_score(texts, [references]).score, str(metric.get_signature())) for metric in metrics]
