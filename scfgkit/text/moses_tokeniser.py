"""The text of systems whose moses.ini has [tokenize], which sacremoses tokenises and truecases.

`train` no longer makes such systems. They keep this code, since their grammars hold its tokens.
"""

import re
from functools import cached_property
from typing import Any

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, TextFile, split_words
from scfgkit.text.language import imported


class MosesLanguage:
    """One side of such a system. With the path of a truecasing model, its words are truecased."""

    def __init__(self, code: str, truecaser: PathLike | None = None) -> None:
        if not re.fullmatch(r"[a-z]{2,3}", code):
            raise ConfigError(f"{code!r} is not a language code such as de or en")
        self.code = code
        self.tokenise = imported("sacremoses").MosesTokenizer(code).tokenize
        self._truecaser = None if truecaser is None else _load_truecaser(truecaser)

    def words(self, text: str) -> list[str]:
        words = self.tokenise(text)
        return self._truecaser.truecase(" ".join(words), use_known=True) if self._truecaser else words

    def text(self, words: list[str]) -> str:
        return self._detokeniser.detokenize(self._detruecaser.detruecase(" ".join(words)) if self._truecaser else words)

    @cached_property
    def _detokeniser(self) -> Any:
        return imported("sacremoses").MosesDetokenizer(self.code)

    @cached_property
    def _detruecaser(self) -> Any:
        return imported("sacremoses").MosesDetruecaser()


def _load_truecaser(path: PathLike) -> Any:
    """Read Moses's format: each line has the forms of a word, the most frequent first, each before its count."""
    best, known = {}, set()
    with TextFile(path) as file:
        for _, line in file.lines():
            if forms := split_words(line)[::2]:
                best[forms[0].lower()] = forms[0]
                known.update(forms[1:])
    truecaser = imported("sacremoses").MosesTruecaser()
    truecaser.model = {"best": best, "known": known}  # Its own reader takes several times as long.
    return truecaser
