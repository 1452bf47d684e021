"""What a trained system knows of the text on one side of its corpus, and the file that keeps it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal, get_args

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import PathLike, file_errors
from scfgkit.text.casing import Truecaser
from scfgkit.text.tokens import BEFORE_NUMBER, Token, tokenise

FORMAT = "scfgkit language 1"
INSTALL_EXTRA = "install it with `pip install '.[train]'` in scfgkit's folder"

Capitals = Literal["as the input", "always", "never"]


@dataclass(frozen=True)
class Language:
    """One side of a system for raw text."""

    code: str
    abbreviations: frozenset[str]  # the words that keep the full stop after them
    truecaser: Truecaser
    capitals: Capitals = "as the input"  # when a sentence that is written in this language starts with a capital
    path: str = field(default="", compare=False)  # the file that it was loaded from

    @classmethod
    def named(cls, name: str) -> "Language":
        """A language by its code, such as de, deu or pt-BR, before anything is learnt from a corpus."""
        if not re.fullmatch(r"[A-Za-z]{2,3}([-_]\w{2,8})*", name):
            raise ConfigError(f"{name!r} is not a language code such as de or eng")
        from langcodes import standardize_tag  # Only training needs it.

        code = standardize_tag(re.split("[-_]", name)[0], macro=True).partition("-")[0]
        listed = imported("sacremoses.corpus").NonbreakingPrefixes().words(code)
        abbreviations = frozenset(re.sub(r"\s+#NUMERIC_ONLY#", BEFORE_NUMBER, word) for word in listed)
        return cls(code, abbreviations, Truecaser(code, {}))

    @classmethod
    def load(cls, path: PathLike) -> "Language":
        try:
            with file_errors("read", path), open(path, "rb") as file:
                saved = json.load(file)
            code, counts = saved["code"], saved["words"]
            if saved["format"] != FORMAT or saved["capitals"] not in get_args(Capitals) or not isinstance(code, str):
                raise ValueError("another format")
            sum(counts.values())  # This raises unless all are numbers.
            return cls(code, frozenset(saved["abbreviations"]), Truecaser(code, counts), saved["capitals"], str(path))
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise FileError("this is damaged, or not a language's file from `scfgkit train`", path) from None

    def to_json(self) -> str:
        settings = {"format": FORMAT, "code": self.code, "capitals": self.capitals}
        words = {"abbreviations": sorted(self.abbreviations), "words": self.truecaser.counts}
        return json.dumps(settings | words, ensure_ascii=False, indent=0) + "\n"

    def tokens(self, text: str) -> Iterator[Token]:
        return tokenise(text, self.code, self.abbreviations)


def imported(module: str) -> Any:
    """A module of the `train` extra."""
    try:
        return import_module(module)
    except ImportError:
        raise ConfigError(f"tokenising needs {module.partition('.')[0]}; {INSTALL_EXTRA}") from None
