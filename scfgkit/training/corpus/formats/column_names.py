"""What the name of a column says of it: its language, or whether it is the source or the target."""

import re
from functools import lru_cache
from typing import NamedTuple

# A header is recognised by these languages. A full list would take pairs of short words for codes.
_LISTED = """
af afrikaans, am amharic, ar arabic, az azerbaijani, be belarusian, bg bulgarian, bn bengali, br breton, bs bosnian,
ca catalan, cs czech, cy welsh, da danish, de german deutsch, el greek, en english, eo esperanto, es spanish español,
et estonian, eu basque, fa persian farsi, fi finnish, fr french français, ga irish, gl galician, gu gujarati, ha hausa,
he hebrew, hi hindi, hr croatian, hu hungarian, hy armenian, id indonesian, ig igbo, is icelandic, it italian italiano,
ja japanese jp, ka georgian, kk kazakh, km khmer, kn kannada, ko korean, la latin, lo lao, lt lithuanian, lv latvian,
mk macedonian, ml malayalam, mn mongolian, mr marathi, ms malay, mt maltese, my burmese, ne nepali, nl dutch nederlands,
no norwegian nb, pa punjabi, pl polish, ps pashto, pt portuguese português, ro romanian, ru russian, si sinhala,
sk slovak, sl slovenian, so somali, sq albanian, sr serbian, sv swedish, sw swahili, ta tamil, te telugu, th thai,
tl tagalog, tr turkish, uk ukrainian, ur urdu, uz uzbek, vi vietnamese, xh xhosa, yo yoruba, yue cantonese,
zh chinese, zu zulu"""
_LANGUAGES = {name: names[0] for names in map(str.split, _LISTED.split(",")) for name in names}
_TAG = re.compile(r"([a-z]{2,3})(?:[-_](?:[a-z]{2}|[a-z]{4}|\d{3})){0,2}")

_SIDE_WORDS = (
    "source src input original question utterance command commands prompt nl msgid",
    "target tgt trg output translation translated reference ref answer meaning parse mr logical program sql action "
    "actions response completion msgstr",
)
_SIDES = {word: side for side, words in enumerate(_SIDE_WORDS) for word in words.split()}
_TEXT_WORDS = {"text", "sentence", "sentences", "words", "word", "segment", "phrase", "string", "form", "term"}


class ColumnKind(NamedTuple):
    language: str | None
    side: int | None  # 0 for the source, and 1 for the target
    is_text: bool  # whether the name is one that a column of sentences would have


@lru_cache(1 << 10)
def kind_of(name: str) -> ColumnKind:
    """Only the last part of a path such as `translation.de` counts."""
    name = name.rpartition(".")[2].strip()
    if language := _listed_language(name.lower()):
        return ColumnKind(language, None, True)
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    others = [word for word in words if word not in _SIDES and word not in _TEXT_WORDS]
    if not words or len(others) > 1 or others == ["id"] or (others and not (language := _listed_language(others[0]))):
        return ColumnKind(None, None, False)
    return ColumnKind(language, next((_SIDES[word] for word in words if word in _SIDES), None), True)


@lru_cache(1 << 10)
def language_of(tag: str) -> str:
    """The code of the language in any tag, such as de for de-AT or deu. Other text is only lower-cased."""
    if not (found := _TAG.fullmatch(tag := tag.lower())):
        return _LANGUAGES.get(tag, tag)
    if len(code := found[1]) == 3 and code not in _LANGUAGES:
        from langcodes import standardize_tag  # It is slow to import.

        code = standardize_tag(code, macro=True).partition("-")[0]
    return _LANGUAGES.get(code, code)


def folded_tag(tag: str) -> str:
    """One spelling for tags such as de_AT and de-at."""
    return tag.lower().replace("_", "-")


def _listed_language(name: str) -> str | None:
    """A column called id holds numbers far more often than Indonesian."""
    is_id = "id" in re.split("[-_]", name)[-1:]
    return None if is_id else _LANGUAGES.get(language_of(name))
