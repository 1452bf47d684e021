"""The base class of the Moses and Hiero parsers, which turn a chunk of lines into records without the GIL."""

from collections import Counter
from typing import NamedTuple

import cython
from cython import address, cast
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
    is_blank,
    part,
    stripped,
    take_token,
    take_until,
    text_in,
    text_of,
)
from cython.cimports.scfgkit.rules.layout import MAX_SOURCE_SYMBOLS, mark, scope_of
from cython.cimports.scfgkit.rules.line_parser import NEWLINE, SPACE, no_text
from cython.cimports.scfgkit.rules.numbers import has_nonzero_digit, take_char, take_digits, take_number

from scfgkit.files.reading import NOT_UTF8, Chunk, is_utf8
from scfgkit.rules.scores import MIN_PROBABILITY

HEX_DIGITS = cython.declare(Text, text_of(b"0123456789abcdef"))
MIN_SCORE = cython.declare(cython.double, MIN_PROBABILITY)


class ParsedChunk(NamedTuple):
    """The good rules of a chunk, and what was wrong with the others."""

    output: bytes  # a batch of records, or the lines themselves
    scopes: Counter[int]  # the number of well-formed rules of each scope, including dropped ones
    faults: list[tuple[int, str]]  # line and cause
    tiny_score_line: int = 0  # the first line with a score that is not 0 but counts as 0, if there is one


class LineParser:
    """Parses one chunk. Each step returns whether the line is still good; `fail` notes why not."""

    def __init__(self, score_count: int) -> None:
        self.score_count = score_count
        self.faults = cast(list, [])
        self.record = string()
        self.tiny_score_line = 0

    def parse_chunk(
        self, chunk: Chunk, max_scope: int, of_prefixes: cython.bint, keeps_lines: cython.bint
    ) -> ParsedChunk:
        """The output has the rules within `max_scope`: their records, or with `keeps_lines` their lines."""
        rest: Text = text_of(chunk.text)
        output: string = string()
        scopes: vector[cython.int] = vector[cython.int]()
        scope_limit: cython.int = min(max_scope, MAX_SOURCE_SYMBOLS + 1)
        output.reserve(rest.size)
        self.checks_encoding = not is_utf8(chunk.text)
        self.line_number = chunk.first_line - 1
        with cython.nogil:
            while rest.size:
                line = take_until(address(rest), NEWLINE)
                self.line_number += 1
                if not self.parse(line):
                    continue
                record = text_in(address(self.record))
                scope = scope_of(part(record, 0, find(record, NEWLINE)), of_prefixes)
                if scope >= cast(cython.int, scopes.size()):
                    scopes.resize(scope + 1)
                scopes[scope] += 1
                if scope <= scope_limit and keeps_lines:
                    append(address(output), part(line, 0, rest.data - line.data))
                elif scope <= scope_limit:
                    append_record(address(output), record)
        return ParsedChunk(output, +Counter(dict(enumerate(scopes))), self.faults, self.tiny_score_line)

    def parse(self, line: Text) -> cython.bint:
        """Fill `record` from a line. Returns False for a blank or bad line."""
        if stripped(line).size == 0:
            return False
        if self.checks_encoding:
            with cython.gil:
                if not is_utf8(bytes_of(line)):
                    return self.fail(NOT_UTF8, no_text())
        return self.parse_rule(line)

    def parse_rule(self, line: Text) -> cython.bint:
        raise NotImplementedError

    def fail(self, cause: str, token: Text) -> cython.bint:
        shown = bytes_of(part(token, 0, min(token.size, 60))).decode(errors="replace")
        self.faults.append((self.line_number, cause.replace("{}", repr(shown))))
        return False

    def check_source_length(self, length: cython.size_t) -> cython.bint:
        if length > MAX_SOURCE_SYMBOLS:
            with cython.gil:
                return self.fail(f"the source side has more than {MAX_SOURCE_SYMBOLS} symbols", no_text())
        return True

    @cython.final
    def take_point(
        self, field: TextPtr, sources: cython.size_t, targets: cython.size_t, i: cython.p_size_t, j: cython.p_size_t
    ) -> cython.bint:
        """Take the alignment point that starts a field, for a rule with these numbers of source and target symbols."""
        rest: Text = field[0]
        source: uint64_t = 0
        target: uint64_t = 0
        is_point: cython.bint = 0 < take_digits(address(rest), address(source)) < 10
        is_point = (
            is_point and take_char(address(rest), ord("-")) and 0 < take_digits(address(rest), address(target)) < 10
        )
        if not is_point or (rest.size and not is_blank(rest.data[0])):
            return self.fail("the alignment point {} is not of the form 0-1", take_token(field))
        if source >= sources or target >= targets:
            return self.fail("the alignment point {} is outside the rule", take_token(field))
        field[0], i[0], j[0] = rest, source, target
        return True

    @cython.final
    def take_score(self, field: TextPtr) -> cython.float:
        """Take the token that starts a field. Its value is not finite if the token is not a good score."""
        start: Text = field[0]
        value = take_number(field)
        if (
            -MIN_SCORE < value < MIN_SCORE
            and not self.tiny_score_line
            and has_nonzero_digit(take_token(address(start)))
        ):
            self.tiny_score_line = self.line_number
        return cast(cython.float, value)

    def reject_score(self, token: Text) -> cython.bint:
        if find(token, ord(",")) < token.size:
            return self.fail("the score {} has a comma; write a decimal point, and spaces between scores", token)
        return self.fail("the score {} is not a finite number that fits 32 bits", token)

    @cython.final
    def write(self, text: Text, end: cython.char) -> cython.int:
        append(address(self.record), text)
        self.record.push_back(end)
        return 0

    @cython.final
    def write_gap(self, index: cython.int) -> cython.int:
        self.record.push_back(mark())
        if index < 10:
            self.record.push_back(ord("0") + index)
        else:
            self.record.append(to_string(index))
        self.record.push_back(SPACE)
        return 0

    def write_feature(self, name: Text, value: cython.float) -> cython.int:
        self.write(name, SPACE)
        bits: uint32_t = 0
        memcpy(address(bits), address(value), 4)
        shift: cython.int
        for shift in range(28, -1, -4):
            self.record.push_back(HEX_DIGITS.data[(bits >> shift) & 15])
        return 0
