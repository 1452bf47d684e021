"""ARPA files as toolkits and people write them, rewritten in the one form that KenLM reads.

KenLM takes a tab between the fields of an n-gram, a space between its words, and nothing else. A compiled loop rewrites
the ordinary n-grams. Every other line goes through `ArpaCleaner._line`, which alone decides what is an error.
"""

import math
import re
from collections.abc import Iterator

import cython
from cython import address
from cython.cimports.libc.string import memcpy
from cython.cimports.scfgkit.native.text import Text, find, is_equal, part, take_token, take_until, text_of

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import NOT_UTF8, NUMBER, Chunk, is_utf8, split_words

LOG10_OF_ZERO = -99  # as SRILM writes it
MAX_SCORE = 1e30  # sums of larger scores could overflow a 32-bit float, so they count as infinite
UNKNOWN_SPELLINGS = frozenset([b"<unk>", b"<UNK>"])  # KenLM reads both as the unknown word

_MINUS_INFINITY = re.compile(r"-(inf(inity)?|1\.#inf0*)", re.IGNORECASE)  # Microsoft's printf writes -1.#INF
_NGRAM_COUNT = re.compile(r"ngram ([0-9]{1,9}) ?= ?([0-9]{1,18})")


class ArpaCleaner:
    """Rewrites one file, and names the line of whatever KenLM would refuse or misread."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._line_number = 0
        self._has_begun = self._has_ended = False
        self._order = 0  # the order of the current section, or 0 outside the sections
        self._header_counts: dict[int, int] = {}  # by order
        self._section_count = 0
        self._unknown_word = b""  # the file's spelling, once it has been seen

    def cleaned(self, chunks: Iterator[Chunk]) -> Iterator[bytes]:
        for chunk in chunks:
            text = chunk.text if chunk.text.endswith(b"\n") else chunk.text + b"\n"
            is_valid = is_utf8(text)
            buffer = bytearray(len(text))
            start = 0
            while start < len(text):
                if self._order and is_valid:
                    start, size, lines, ngrams = _clean_ngrams(text, start, self._order, self._unknown_word, buffer)
                    self._line_number += lines
                    self._section_count += ngrams
                    yield bytes(memoryview(buffer)[:size])
                if end := text.find(b"\n", start) + 1:
                    self._line_number += 1
                    yield self._line(text[start:end]).encode()
                    start = end
        if not self._has_begun:
            raise ConfigError("this is neither an ARPA file (it has no \\data\\ line) nor a KenLM binary", self._name)
        if not self._has_ended:
            raise self._error("the file ends before its \\end\\ line, so it may be cut off")

    def _line(self, line: bytes) -> str:
        if not self._has_begun:
            return self._preamble(line.strip())
        if line.lstrip().startswith(b"#"):
            return ""
        if not is_utf8(line):
            raise FileError(NOT_UTF8, self._name, self._line_number)
        if not (fields := split_words(line.decode())):
            return ""
        if self._has_ended:
            raise self._error("there is text after the \\end\\ line; a file holds one model")
        if fields[0].startswith("\\"):
            return self._heading(" ".join(fields))
        if self._order:
            return self._ngram(fields)
        if not (count := _NGRAM_COUNT.fullmatch(" ".join(fields))):
            raise self._error("expected a count, such as `ngram 1=25`, or \\1-grams:")
        self._header_counts[int(count[1])] = int(count[2])
        return f"ngram {count[1]}={count[2]}\n"

    def _preamble(self, line: bytes) -> str:
        """SRILM allows any text before the header. IRSTLM names its own variants of the format there."""
        if kind := re.fullmatch(rb"(iARPA|qARPA)[ \t0-9]*", line):
            remedy = "write an ARPA file with `compile-lm --text=yes MODEL MODEL.arpa`"
            if kind[1] == b"qARPA":
                remedy = "name the ARPA file that it was quantised from"
            raise self._error(f"this is IRSTLM's {kind[1].decode()}, whose numbers are not those of ARPA; {remedy}")
        self._has_begun = line == b"\\data\\"
        return "\\data\\\n" if self._has_begun else ""

    def _heading(self, heading: str) -> str:
        if self._order and self._section_count != (counted := self._header_counts[self._order]):
            raise self._error(
                f"the header counts {counted} {self._order}-grams, but their section has {self._section_count}"
            )
        self._has_ended = self._order + 1 not in self._header_counts
        expected = "\\end\\" if self._has_ended else f"\\{self._order + 1}-grams:"
        if heading != expected:
            raise self._error(f"by the counts in the header, {expected} should come here")
        self._order = 0 if self._has_ended else self._order + 1
        self._section_count = 0
        return f"\n{heading}\n"

    def _ngram(self, fields: list[str]) -> str:
        if not self._order < len(fields) <= self._order + 2:
            raise self._error(f"expected a score, {self._order} words and perhaps a backoff")
        probability, *backoff = map(self._score, [fields[0], *fields[self._order + 1 :]])
        if float(probability) > 0:
            raise self._error(f"the log probability {probability} is above 0; mend the model, or write 0 there")
        for word in UNKNOWN_SPELLINGS.intersection(map(str.encode, fields)):
            if self._unknown_word not in (b"", word):
                cause = "the model has both <unk> and <UNK>, which KenLM reads as one word"
                raise self._error(f"{cause}; rename the one that does not stand for unknown words")
            self._unknown_word = word
        self._section_count += 1
        return "\t".join([probability, " ".join(fields[1 : self._order + 1]), *backoff]) + "\n"

    def _score(self, text: str) -> str:
        value = float(text) if NUMBER.fullmatch(text) else -math.inf if _MINUS_INFINITY.fullmatch(text) else math.nan
        if value <= -MAX_SCORE:
            return str(LOG10_OF_ZERO)
        if not value < MAX_SCORE:
            hint = "; write a decimal point, not a comma" if "," in text else ""
            raise self._error(f"{text[:60]!r} is not a number{hint or ' that can be a log probability or backoff'}")
        return text

    def _error(self, cause: str) -> ConfigError:
        return ConfigError(cause, self._name, self._line_number)


def has_comment_or_special_score(lines: bytes) -> bool:
    """Whether a line starts with `#`, or like `inf` or `nan` with any sign, but not like `ngram`."""
    rest = text_of(lines)
    while rest.size:
        line = take_until(address(rest), ord("\n"))
        while line.size and line.data[0] in b" \t+-":
            line = part(line, 1, line.size)
        if line.size and line.data[0] in b"#iInN" and not (line.size > 1 and line.data[1] == ord("g")):
            return True
    return False


def contains(lines: bytes, word: bytes) -> bool:
    """`word in lines`, by way of memchr, which suits a word whose first byte is rare."""
    rest, wanted = text_of(lines), text_of(word)
    while rest.size >= wanted.size:
        if is_equal(part(rest, 0, wanted.size), wanted):
            return True
        rest = part(rest, 1 + find(part(rest, 1, rest.size), wanted.data[0]), rest.size)
    return False


def _clean_ngrams(
    text: bytes, start: int, order: cython.int, unknown_word: bytes, buffer: bytearray
) -> tuple[int, int, int, int]:
    """Rewrite lines from `start` into `buffer`, which is as long as `text`, until one is not blank or ordinary.

    Returns where that line starts, the bytes written, the lines read and the n-grams among them.
    """
    rest = part(text_of(text), start, len(text))
    output: cython.p_char = buffer
    size: cython.Py_ssize_t = 0
    lines: cython.Py_ssize_t = 0
    ngrams: cython.Py_ssize_t = 0
    while rest.size:
        end = find(rest, ord("\n"))
        written = _clean_ngram(part(rest, 0, end), order, text_of(unknown_word), output + size)
        if written < 0:
            break
        rest = part(rest, end + 1, rest.size)
        size += written
        lines += 1
        ngrams += written > 0
    return len(text) - rest.size, size, lines, ngrams


@cython.cfunc
@cython.exceptval(check=False)
def _clean_ngram(line: Text, order: cython.int, unknown_word: Text, output: cython.p_char) -> cython.Py_ssize_t:
    """Write the n-gram to `output` and return its size, at most `line.size + 1`; or -1 if it is not ordinary."""
    size: cython.Py_ssize_t = 0
    fields: cython.int = 0
    field = take_token(address(line))
    while field.size:
        if (fields == 0 or fields > order) and not _is_ordinary_score(field, fields > 0):
            return -1
        if field.size == 5 and field.data[0] == ord("<") and not is_equal(field, unknown_word):
            return -1  # this may be a new spelling of <unk>
        memcpy(output + size, field.data, field.size)
        size += field.size + 1
        output[size - 1] = ord(" ") if 0 < fields < order else ord("\t")
        fields += 1
        field = take_token(address(line))
    if fields == 0:
        return 0
    output[size - 1] = ord("\n")
    return size if order < fields <= order + 2 else -1


@cython.cfunc
@cython.exceptval(check=False)
def _is_ordinary_score(field: Text, may_be_positive: cython.bint) -> cython.bint:
    """Whether the field is a decimal number below MAX_SCORE, with no exponent or with one such as `e-05`."""
    is_negative: cython.bint = field.data[0] == ord("-")
    size = field.size
    if size > 4 and field.data[size - 4] == ord("e") and field.data[size - 3] == ord("-"):
        if not (ord("0") <= field.data[size - 2] <= ord("9") and ord("0") <= field.data[size - 1] <= ord("9")):
            return False
        size -= 4
    digits: cython.int = 0
    points: cython.int = 0
    index: cython.Py_ssize_t
    for index in range(is_negative, size):
        digits += ord("0") <= field.data[index] <= ord("9")
        points += field.data[index] == ord(".")
    return (is_negative or may_be_positive) and 0 < digits < 30 and points < 2 and is_negative + digits + points == size
