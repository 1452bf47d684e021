"""Turns the lines of a Moses rule table into records.

source [LHS] ||| target [LHS] ||| scores ||| alignment ||| counts ||| sparse features ||| properties
"""

from collections import Counter
from typing import NamedTuple

import cython
from cython import address, cast
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.string import string, to_string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import (
    Text,
    TextPtr,
    append,
    append_record,
    bytes_of,
    find,
    is_equal,
    part,
    stripped,
    take,
    take_token,
    text_of,
)
from cython.cimports.scfgkit.rules.layout import MAX_SOURCE_SYMBOLS, mark, scope_of
from cython.cimports.scfgkit.rules.numbers import parse_number, take_char, take_digits

from scfgkit.files.reading import NOT_UTF8, Chunk

SPACE = cython.declare(cython.char, 32)
NEWLINE = cython.declare(cython.char, 10)
NO_TEXT = cython.declare(Text, text_of(b""))
HEX_DIGITS = cython.declare(Text, text_of(b"0123456789abcdef"))


class Parsed(NamedTuple):
    output: bytes  # a batch of records, or the lines themselves
    scopes: Counter[int]  # of all well-formed rules, the dropped ones too
    faults: list[tuple[int, str]]  # line and cause


def usual_score_count(chunk: Chunk) -> int | None:
    """The number of scores that most of a chunk's first rules have, so that the odd one gets the blame."""
    rules = [line.split(b"|||") for line in chunk.text.lstrip().split(b"\n", 100)[:100]]
    counts = Counter([len(fields[2].split()) for fields in rules if len(fields) > 2])
    return counts.most_common(1)[0][0] if counts else None


def parse_chunk(chunk: Chunk, score_count: int, max_scope: int, of_prefixes: bool, keep_lines: bool) -> Parsed:
    """Parse the rules of a chunk, and output those within `max_scope`. Mostly runs without the GIL."""
    parser: _LineParser = _LineParser(score_count, not _is_utf8(chunk.text))
    rest: Text = text_of(chunk.text)
    output: string = string()
    scopes: vector[cython.int] = vector[cython.int]()
    highest_scope: cython.int = min(max_scope, MAX_SOURCE_SYMBOLS + 1)
    counts_prefixes: cython.bint = of_prefixes
    outputs_lines: cython.bint = keep_lines
    parser.line_number = chunk.first_line - 1
    with cython.nogil:
        while rest.size:
            whole_line = take(address(rest), min(find(rest, NEWLINE) + 1, rest.size))
            parser.line_number += 1
            if not parser.parse(part(whole_line, 0, find(whole_line, NEWLINE))):
                continue
            record = Text(parser.record.data(), parser.record.size())
            scope = scope_of(part(record, 0, find(record, NEWLINE)), counts_prefixes)
            if scope >= cast(cython.int, scopes.size()):
                scopes.resize(scope + 1)
            scopes[scope] += 1
            if scope <= highest_scope and outputs_lines:
                append(address(output), whole_line)
            elif scope <= highest_scope:
                append_record(address(output), record)
    return Parsed(output, +Counter(dict(enumerate(scopes))), parser.faults)


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def take_field(rest: TextPtr) -> Text:
    """The text before the next `|||`. After the last field, `rest.size` is -1 and fields are empty."""
    if rest.size < 0:
        return NO_TEXT
    end: cython.Py_ssize_t = find(rest[0], ord("|"))
    while end + 2 < rest.size:
        if rest.data[end + 1] == ord("|") and rest.data[end + 2] == ord("|"):
            return part(take(rest, end + 3), 0, end)
        end += 1 + find(part(rest[0], end + 1, rest.size), ord("|"))
    field: Text = rest[0]
    rest.size = -1
    return field


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_bracketed(token: Text) -> cython.bint:
    return token.size > 2 and token.data[0] == ord("[") and token.data[token.size - 1] == ord("]")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def second_label_start(token: Text) -> cython.Py_ssize_t:
    """Where `[B]` starts in `[A][B]`, or 0 if the token has no such form."""
    start: cython.Py_ssize_t = 1 + find(part(token, 1, token.size), ord("["))
    return start if 2 < start < token.size - 2 and token.data[start - 1] == ord("]") else 0


@cython.final
@cython.cclass
class _Side:
    lhs: Text
    symbols: vector[Text]
    partners: vector[cython.int]  # per position: where the other side has the same gap, or -1


@cython.final
@cython.cclass
class _LineParser:
    """Each step returns whether the line is still good; `fail` notes why not."""

    score_count: cython.int
    checks_encoding: cython.bint
    line_number: cython.longlong
    faults: list[tuple[int, str]]
    record: string
    source: _Side
    target: _Side
    gap_index: vector[cython.int]  # per source position
    starts_with_label: cython.bint

    def __init__(self, score_count: int, checks_encoding: bool) -> None:
        self.score_count = score_count
        self.checks_encoding = checks_encoding
        self.faults = []
        self.source = _Side()
        self.target = _Side()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def parse(self, line: Text) -> cython.bint:
        """Fill `record` from a line. False for a blank or bad line."""
        self.starts_with_label = False
        if stripped(line).size == 0:
            return False
        if self.checks_encoding:
            with cython.gil:
                if not _is_utf8(bytes_of(line)):
                    return self.fail(NOT_UTF8, NO_TEXT)
        source = take_field(address(line))
        target = take_field(address(line))
        if line.size < 0:
            return self.fail("a field is missing: a rule is `source ||| target ||| scores`", NO_TEXT)
        scores = take_field(address(line))
        alignment = take_field(address(line))
        counts = take_field(address(line))
        sparse = take_field(address(line))
        properties = stripped(line) if line.size > 0 else NO_TEXT

        if not self.read_side(source, self.source):
            return False
        self.starts_with_label = self.source.symbols.empty()
        if self.source.symbols.size() > MAX_SOURCE_SYMBOLS:
            with cython.gil:
                return self.fail(f"the source side has more than {MAX_SOURCE_SYMBOLS} symbols", NO_TEXT)
        if not (self.read_side(target, self.target) and self.read_alignment(alignment)):
            return False
        if not (self.has_paired_gaps(self.source, self.target) and self.has_paired_gaps(self.target, self.source)):
            return False
        self.record.clear()
        self.write_source()
        self.write_target()
        if not (self.write_sparse(sparse) and self.write_notes(alignment, counts, properties)):
            return False
        return self.write_scores(scores)

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1, check=False)
    def fail(self, cause: str, culprit: Text) -> cython.bint:
        if self.starts_with_label:
            cause += " (is this a cdec or Joshua grammar? Only Moses rule tables are read)"
        shown = bytes_of(part(culprit, 0, min(culprit.size, 60))).decode(errors="replace")
        self.faults.append((self.line_number, cause.replace("{}", repr(shown))))
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_side(self, field: Text, side: _Side) -> cython.bint:
        side.symbols.clear()
        rest: Text = stripped(field)
        while rest.size:
            side.symbols.push_back(take_token(address(rest)))
        lhs = side.symbols.back() if side.symbols.size() else NO_TEXT
        if not is_bracketed(lhs) or second_label_start(lhs):
            return self.fail("the side {} must end with its left-hand side, such as [X]", stripped(field))
        side.lhs = part(lhs, 1, lhs.size - 1)
        side.symbols.pop_back()
        side.partners.assign(side.symbols.size(), -1)
        for symbol in side.symbols:
            if is_bracketed(symbol) and not second_label_start(symbol):
                return self.fail("the gap {} needs two labels, as in [X][NP]; in a word, write [ as &#91;", symbol)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_alignment(self, field: Text) -> cython.bint:
        """Only the alignment says which gaps belong together."""
        field = stripped(field)
        while field.size:
            point = take_token(address(field))
            rest: Text = point
            i: uint64_t = 0
            j: uint64_t = 0
            has_source: cython.bint = 0 < take_digits(address(rest), address(i)) < 10 and take_char(
                address(rest), ord("-")
            )
            if not (has_source and 0 < take_digits(address(rest), address(j)) < 10 and rest.size == 0):
                return self.fail("the alignment point {} is not of the form 0-1", point)
            if i >= self.source.symbols.size() or j >= self.target.symbols.size():
                return self.fail("the alignment point {} is outside the rule", point)
            if not (is_bracketed(self.source.symbols[i]) or is_bracketed(self.target.symbols[j])):
                continue
            if not is_equal(self.source.symbols[i], self.target.symbols[j]):
                return self.fail("the alignment point {} joins a gap to a word or to a gap with other labels", point)
            self.source.partners[i] = j
            self.target.partners[j] = i
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def has_paired_gaps(self, side: _Side, other: _Side) -> cython.bint:
        position: cython.int
        for position in range(cast(cython.int, side.symbols.size())):
            if not is_bracketed(side.symbols[position]):
                continue
            if side.partners[position] < 0:
                return self.fail("the gap {} is unaligned", side.symbols[position])
            if other.partners[side.partners[position]] != position:
                return self.fail("two gaps {} are aligned to the same gap", side.symbols[position])
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write(self, text: Text, end: cython.char) -> cython.int:
        append(address(self.record), text)
        self.record.push_back(end)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_source(self) -> cython.int:
        self.gap_index.clear()
        gaps: cython.int = 0
        for symbol in self.source.symbols:
            self.gap_index.push_back(gaps)
            if is_bracketed(symbol):
                self.record.push_back(mark())
                gaps += 1
            else:
                self.write(symbol, SPACE)
        self.record.push_back(NEWLINE)
        for symbol in self.source.symbols:
            if is_bracketed(symbol):
                second = second_label_start(symbol)
                self.write(part(symbol, second + 1, symbol.size - 1), mark())
                self.write(part(symbol, 1, second - 1), SPACE)
        self.record.push_back(NEWLINE)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_target(self) -> cython.int:
        self.write(self.target.lhs, mark())
        self.write(self.source.lhs, NEWLINE)
        position: cython.size_t
        for position in range(self.target.symbols.size()):
            partner = self.target.partners[position]
            if partner < 0:
                self.write(self.target.symbols[position], SPACE)
            else:
                self.record.push_back(mark())
                self.record.append(to_string(self.gap_index[partner]))
                self.record.push_back(SPACE)
        self.record.push_back(NEWLINE)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_sparse(self, field: Text) -> cython.bint:
        field = stripped(field)
        while field.size:
            name = take_token(address(field))
            value = cast(cython.float, parse_number(take_token(address(field))))
            if not isfinite(value):
                return self.fail("the sparse feature {} must be followed by a finite number", name)
            self.write(name, SPACE)
            bits: uint32_t = 0
            memcpy(address(bits), address(value), 4)
            shift: cython.int
            for shift in range(28, -1, -4):
                self.record.push_back(HEX_DIGITS.data[(bits >> shift) & 15])
        self.record.push_back(NEWLINE)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_notes(self, alignment: Text, counts: Text, properties: Text) -> cython.bint:
        rest: Text = stripped(counts)
        while rest.size:
            count = take_token(address(rest))
            if not isfinite(parse_number(count)):
                return self.fail("the count {} is not a number", count)
        self.write(stripped(alignment), mark())
        self.write(stripped(counts), mark())
        self.write(properties, NEWLINE)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_scores(self, field: Text) -> cython.bint:
        field = stripped(field)
        count: cython.int = 0
        while field.size:
            token = take_token(address(field))
            score = cast(cython.float, parse_number(token))
            if find(token, ord(",")) < token.size:
                return self.fail("the score {} has a comma; write a decimal point, and spaces between scores", token)
            if not isfinite(score):
                return self.fail("the score {} is not a finite number", token)
            if score < 0:
                return self.fail("the score {} is negative, but a Moses table holds probabilities", token)
            self.record.append(cast(cython.p_char, address(score)), 4)
            count += 1
        if count != self.score_count:
            with cython.gil:
                return self.fail(f"wrong number of scores: {count}, expected {self.score_count}", NO_TEXT)
        return True
