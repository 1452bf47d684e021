"""Notices text in a script without spaces, such as Chinese or Thai, that has not been split into words."""

from collections.abc import Iterable

REMEDY = (
    "split it into words first, with a segmenter such as jieba for Chinese, MeCab for Japanese or PyThaiNLP for Thai"
)

# Words in ideographs or kana have about two characters on average, and words in Thai, Lao, Khmer or Burmese about five.
# Runs that average twice that are taken for phrases.
MAX_IDEOGRAPHIC_WORD, MAX_SOUTHEAST_ASIAN_WORD = 4, 10
MIN_CHARACTERS = 8  # A single long name must not count as a sentence.


def is_unspaced(texts: Iterable[str]) -> bool:
    """Whether the runs of letters in such a script are too long to be words. Unicode's line-break classes find them."""
    text = " ".join(text for text in texts if max(text, default="") >= "\u0e00")
    if not text:
        return False
    import regex  # Most texts never need it, and importing it would slow every start.

    for letters, limit in ((r"\p{lb=ID}&&\p{L}", MAX_IDEOGRAPHIC_WORD), (r"\p{lb=SA}", MAX_SOUTHEAST_ASIAN_WORD)):
        lengths = list(map(len, regex.findall(f"(?V1)[{letters}]+", text)))
        if sum(lengths) >= MIN_CHARACTERS and sum(lengths) > limit * len(lengths):
            return True
    return False
