"""Loading a language model with KenLM, and explaining why when that fails."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

import kenlm

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, TextFile, file_errors

_BINARY_MAGIC = b"mmap lm "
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
    with ExitStack() as stack:
        readable = os.fspath(path)
        if not head.startswith(_BINARY_MAGIC) and not _CLEAN_ARPA_START.match(head):
            with file_errors("write", tempfile.gettempdir()):
                copy = stack.enter_context(tempfile.NamedTemporaryFile(suffix=".arpa"))
                with TextFile(path) as text:
                    copy.writelines(_clean_arpa(text))
                copy.flush()
            readable = copy.name
        try:
            return kenlm.Model(os.fsencode(readable), config)
        except (OSError, UnicodeError) as error:
            raise ConfigError(_explain(error), path) from error


def _clean_arpa(text: TextFile) -> Iterator[bytes]:
    """KenLM wants a tab between the fields of an n-gram, a space between its words, and nothing else."""
    order = None
    for _, line in text.raw_lines():
        fields = line.split()
        if order is None and fields != [b"\\data\\"]:
            continue  # SRILM allows any preamble
        if len(fields) == 1 and fields[0].startswith(b"\\"):
            yield fields[0] + b"\n" if order is None else b"\n" + fields[0] + b"\n"
            section = re.fullmatch(rb"\\(\d+)-grams:", fields[0])
            order = int(section[1]) if section else 0
        elif fields and order:
            yield b"\t".join([fields[0], b" ".join(fields[1 : order + 1]), *fields[order + 1 :]]) + b"\n"
        elif fields:
            yield fields[0] + b" " + b"".join(fields[1:]) + b"\n"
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
