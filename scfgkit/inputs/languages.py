"""How the text of one side of a trained system becomes the grammar's words, and back."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from importlib import import_module
from itertools import islice
from types import SimpleNamespace
from typing import Any

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, TextFile, split_words
from scfgkit.inputs.reserved import spell_word

INSTALL_EXTRA = "install it with `pip install '.[train]'` in scfgkit's folder"
LINES_AT_ONCE = 10_000


class Language:
    """Of a corpus that came tokenised: only the words that a table can't hold change."""

    def words(self, text: str) -> list[str]:
        return list(map(spell_word, split_words(text)))


class TokenisedLanguage(Language):
    """Of ordinary text, which sacremoses tokenises and, given the path of a model, truecases."""

    def __init__(self, code: str, truecaser: PathLike | None = None) -> None:
        if not re.fullmatch(r"[a-z]{2,3}", code):
            raise ConfigError(f"{code!r} is not a language code such as de or en")
        self.code = code
        self._tokeniser = sacremoses().MosesTokenizer(code)
        self._truecaser = None if truecaser is None else _load_truecaser(truecaser)

    def words(self, text: str) -> list[str]:
        return self.truecased(self._tokeniser.tokenize(text))

    def truecased(self, words: list[str]) -> list[str]:
        return self._truecaser.truecase(" ".join(words), use_known=True) if self._truecaser else words

    def text(self, words: list[str]) -> str:
        return self._detokeniser.detokenize(self._detruecaser.detruecase(" ".join(words)) if self._truecaser else words)

    @cached_property
    def _detokeniser(self) -> Any:
        return sacremoses().MosesDetokenizer(self.code)

    @cached_property
    def _detruecaser(self) -> Any:
        return sacremoses().MosesDetruecaser()


def sacremoses() -> Any:
    try:
        with _deferred("joblib", "Parallel", "delayed"), _deferred("tqdm", "tqdm"):
            import sacremoses  # an extra, and slow to import
    except ImportError:
        raise ConfigError(f"tokenising needs sacremoses; {INSTALL_EXTRA}") from None
    return sacremoses


@contextmanager
def _deferred(module: str, *functions: str) -> Iterator[None]:
    """Whoever imports these functions meanwhile gets ones that import their module when they are called.

    sacremoses needs them only for parallel work and progress bars, and they would take a quarter of a system's start.
    """

    def call(function: str, *arguments: Any, **keywords: Any) -> Any:
        return getattr(import_module(module), function)(*arguments, **keywords)

    stand_in: Any = SimpleNamespace(**{name: partial(call, name) for name in functions})
    is_deferred = sys.modules.setdefault(module, stand_in) is stand_in
    try:
        yield
    finally:
        if is_deferred:
            del sys.modules[module]


def train_truecaser(sentences: Iterable[list[str]], path: PathLike) -> None:
    """A piece at a time, since sacremoses would hold every word of the text."""
    truecaser, sentences = sacremoses().MosesTruecaser(), iter(sentences)
    casing: defaultdict[str, Counter[str]] = defaultdict(Counter)
    while piece := list(islice(sentences, LINES_AT_ONCE)):
        for word, forms in truecaser.train(piece)["casing"].items():
            casing[word].update(forms)
    truecaser.model = {"casing": casing}
    truecaser.save_model(path)


def _load_truecaser(path: PathLike) -> Any:
    """From Moses's format: each line has the forms of a word, the most frequent first, each before its count."""
    best, known = {}, set()
    with TextFile(path) as file:
        for _, line in file.lines():
            if forms := split_words(line)[::2]:
                best[forms[0].lower()] = forms[0]
                known.update(forms[1:])
    truecaser = sacremoses().MosesTruecaser()
    truecaser.model = {"best": best, "known": known}  # its own reader takes several times as long
    return truecaser
