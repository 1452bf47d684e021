"""Compares translations with their references, in a way that suits the references' script and spacing."""

from collections.abc import Sequence
from typing import NamedTuple

import regex

from scfgkit.inputs.forms import InputForms
from scfgkit.text.unspaced import is_unspaced
from scfgkit.training.tune.settings import Tokenizer

References = Sequence[Sequence[str]]  # the references of each sentence

# These are the letters of the scripts that have no spaces between words, such as Chinese, Japanese and Thai.
_UNSPACED = r"[[\p{lb=ID}\p{lb=CJ}\p{lb=SA}\p{Han}\p{Tibetan}]&&[\p{L}\p{M}]]"
_SIGN = r"[\p{Ps}\p{Pe}\p{Term}]"  # brackets, commas and stops, which any tokeniser splits off


class Score(NamedTuple):
    value: float
    signature: str


def bleu_tokenizer(references: References, forms: InputForms) -> Tokenizer:
    """sacreBLEU's tokeniser for these references and a system's output. Its own for Japanese would need MeCab."""
    text = _joined(references)
    is_plain_words = not _sets_spacing(forms)
    # An unspaced script has more letters than the text has words in other scripts, even if it quotes many names.
    if _count(_UNSPACED, text) > _count(rf"[\p{{L}}--{_UNSPACED}]+", text):
        if is_plain_words and _count(f"{_UNSPACED} {_UNSPACED}", text) and not is_unspaced([text]):
            return "none"
        return "char" if _count(rf"[{_UNSPACED}--\p{{Han}}]", text) > _count(r"\p{Han}", text) / 10 else "zh"
    return "none" if is_plain_words and _detached_signs(text) >= 0 else "13a"


def exact_matches(texts: Sequence[str | None], references: References, forms: InputForms) -> list[bool]:
    """Whether each text equals one of its references. None equals nothing.

    Spaces beside signs count only if both the system and the references choose them. So `f ( x )` equals `f(x)` if
    either side is tokenised, but `ls - l` never equals `ls -l` for a grammar that writes exact text.
    """
    counts_spaces = _sets_spacing(forms) and _detached_signs(_joined(references)) <= 0
    word = r"\S" if counts_spaces else r"\w"
    split = regex.compile(rf"(?V1)[{word}--{_UNSPACED}]+|\S").findall
    return [
        text is not None and split(text) in map(split, given) for text, given in zip(texts, references, strict=True)
    ]


def bleu_and_chrf(texts: Sequence[str], references: References, tokenizer: Tokenizer) -> list[Score]:
    """A blank reference counts only if its sentence has no other."""
    from sacrebleu.metrics.bleu import BLEU  # slow to import
    from sacrebleu.metrics.chrf import CHRF

    padded = [[each or (None if any(given) else "") for each in given] for given in references]
    streams = list(zip(*padded, strict=True))
    metrics = [BLEU(tokenize=tokenizer, force=True), CHRF()]
    return [Score(metric.corpus_score(texts, streams).score, str(metric.get_signature())) for metric in metrics]


def _sets_spacing(forms: InputForms) -> bool:
    """Whether a system decides where its output has spaces. Any other puts one between every two words."""
    return bool(forms.languages or forms.moses_languages or (forms.declared and forms.declared.declarations.is_exact))


def _detached_signs(text: str) -> int:
    """The signs that stand between spaces, minus those that touch something. This is positive for tokenised text."""
    text = regex.sub(r"&#?\w+;|(?<=\d)[.,:](?=\d)", "", text)  # A tokeniser leaves these in escapes and numbers.
    return 2 * _count(rf"(?<!\S){_SIGN}(?!\S)", text) - _count(_SIGN, text)


def _joined(references: References) -> str:
    return "\n".join(each for given in references for each in given)


def _count(pattern: str, text: str) -> int:
    return len(regex.findall(f"(?V1){pattern}", text))
