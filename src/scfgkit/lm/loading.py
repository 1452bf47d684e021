"""Loading a language model with KenLM, and explaining why when that fails."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress

import kenlm

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, TextFile, file_errors, split_words

_BINARY_MAGIC = b"mmap lm "
_SCORE = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?|-inf")
_CLEAN_ARPA_START = re.compile(rb"\n*\\data\\\n(ngram \d+=\d+\n)+\n\\1-grams:\n[^ \t\n]+\t[^ \t\n]+(\t[^ \t\n]+)?\n")


def load_kenlm(path: PathLike) -> kenlm.Model:
    """A binary model is mapped, so that it loads at once and processes share it."""
    config = kenlm.Config()
    config.load_method = kenlm.LoadMethod.LAZY
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    with file_errors("read", path), open(path, "rb") as file:
        head = file.read(4096)
    if not head:
        raise ConfigError("the language model is empty; name an ARPA file or a KenLM binary", path)
    if head.startswith(_BINARY_MAGIC):
        return _load(path, path, config)
    if _CLEAN_ARPA_START.match(head) and _is_utf8(path):
        with suppress(ConfigError):  # cleaning may mend it, or else will find the line at fault
            return _load(path, path, config)
    with file_errors("write", tempfile.gettempdir()), tempfile.NamedTemporaryFile(suffix=".arpa") as copy:
        with TextFile(path) as text:
            copy.writelines(line.encode() for line in _clean_arpa(text))
        copy.flush()
        return _load(copy.name, path, config)


def _load(readable: PathLike, named: PathLike, config: kenlm.Config) -> kenlm.Model:
    try:
        return kenlm.Model(os.fsencode(readable), config)
    except (OSError, UnicodeError) as error:
        raise ConfigError(_explain(error), named) from error


def _is_utf8(path: PathLike) -> bool:
    with TextFile(path) as text, suppress(UnicodeDecodeError):
        for chunk in text.chunks():
            chunk.text.decode()
        return True
    return False


def _clean_arpa(text: TextFile) -> Iterator[str]:
    """KenLM wants a tab between the fields of an n-gram, a space between its words, and nothing else."""
    order = None
    for number, line in text.lines():
        fields = split_words(line)
        if order is None and fields != ["\\data\\"]:
            continue  # SRILM allows any preamble
        if len(fields) == 1 and fields[0].startswith("\\"):
            yield f"{fields[0]}\n" if order is None else f"\n{fields[0]}\n"
            section = re.fullmatch(r"\\(\d+)-grams:", fields[0])
            order = int(section[1]) if section else 0
        elif fields and order:
            if not order < len(fields) <= order + 2:
                raise ConfigError(f"expected a score, {order} words and perhaps a backoff", text.name, number)
            for score in (fields[0], *fields[order + 1 :]):
                if not _SCORE.fullmatch(score):
                    hint = "; write a decimal point, not a comma" if "," in score else ""
                    raise ConfigError(f"{score[:60]!r} is not a number{hint}", text.name, number)
            yield "\t".join([fields[0], " ".join(fields[1 : order + 1]), *fields[order + 1 :]]) + "\n"
        elif fields:
            yield f"{fields[0]} {''.join(fields[1:])}\n"
    if order is None:
        raise ConfigError("this is neither an ARPA file (it has no \\data\\ line) nor a KenLM binary", text.name)


def _explain(error: Exception) -> str:
    message = str(error.__cause__ or error)
    if "at least a bigram" in message:
        return "KenLM can't load a model of order 1; train one of order 2 or more"
    if orders := re.search(r"has order (\d+) but KenLM was compiled to support up to (\d+)", message):
        return (
            f"the model has order {orders[1]}, but kenlm was built for at most {orders[2]}; rebuild it with "
            f"`MAX_ORDER={orders[1]} pip install --force-reinstall --no-cache-dir kenlm`"
        )
    if marker := re.search(r"missing (</?s>)", message):
        return f"the model has no {marker[1]}; train it with sentence markers, or add {marker[1]} to its 1-grams"
    reason = " ".join(re.sub(r"^.*? threw \w+( because `.*?')?\.", "", message, flags=re.DOTALL).split())
    return f"KenLM can't load this model: {reason[:300]}"
