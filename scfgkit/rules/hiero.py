"""Turns the lines of a cdec, Joshua, Thrax or PPDB grammar into records.

[LHS] ||| source ||| target ||| features ||| alignment ||| anything else
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.string import string, to_string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import (
    Text,
    is_equal,
    part,
    skip_blanks,
    stripped,
    take_token,
    take_until,
    text_of,
)
from cython.cimports.scfgkit.rules.hiero import GapToken
from cython.cimports.scfgkit.rules.layout import mark
from cython.cimports.scfgkit.rules.line_parser import NEWLINE, SPACE, LineParser, is_bracketed, no_text, take_field
from cython.cimports.scfgkit.rules.numbers import take_digits

SOURCE_LABEL = cython.declare(Text, text_of(b"X"))
NO_VALUE = cython.declare(Text, text_of(b"NA"))  # in PPDB


class HieroParser(LineParser):
    """Parses one chunk of a table in the Hiero layout."""

    def __init__(self, score_count: int) -> None:
        super().__init__(score_count)
        self.gap_labels = vector[Text]()
        self.scores = vector[cython.float]()
        self.name = string()

    def parse_rule(self, line: Text) -> cython.bint:
        if stripped(line).data[0] == ord("#"):
            return False
        lhs = stripped(take_field(address(line)))
        source = take_field(address(line))
        if line.size < 0:
            return self.fail("a field is missing: a rule is `[X] ||| source ||| target ||| features`", no_text())
        target = take_field(address(line))
        features = take_field(address(line))
        alignment = stripped(take_field(address(line)))
        rest: Text = lhs
        if not is_bracketed(take_token(address(rest))) or rest.size:
            return self.fail("the left-hand side {} must be one label, such as [X]", lhs)

        self.record.clear()
        if not self.write_source(source):
            return False
        self.write(part(lhs, 1, lhs.size - 1), mark())
        self.write(SOURCE_LABEL, NEWLINE)
        if not (self.write_target(target) and self.write_features(features) and self.write_notes(alignment, line)):
            return False
        self.scores.resize(self.score_count)  # a score that is left out is 0
        self.record.append(cast(cython.p_char, self.scores.data()), 4 * self.scores.size())
        return True

    def write_source(self, field: Text) -> cython.bint:
        """The numbers of source gaps are ignored, since Joshua discards them and cdec requires them to be in order."""
        self.gap_labels.clear()
        self.source_length = 0
        field = stripped(field)
        while field.size:
            token = take_token(address(field))
            self.source_length += 1
            if not is_bracketed(token):
                self.write(token, SPACE)
                continue
            gap = read_gap(token, False)
            if gap.label.size == 0:
                return self.fail("the source gap {} has no label", token)
            self.gap_labels.push_back(gap.label)
            self.record.push_back(mark())
        self.record.push_back(NEWLINE)
        for label in self.gap_labels:
            self.write(label, mark())
            self.write(SOURCE_LABEL, SPACE)
        self.record.push_back(NEWLINE)
        return self.check_source_length(self.source_length)

    def write_target(self, field: Text) -> cython.bint:
        self.target_length = 0
        field = stripped(field)
        while field.size:
            token = take_token(address(field))
            self.target_length += 1
            if not is_bracketed(token):
                self.write(token, SPACE)
                continue
            gap = read_gap(token, True)
            if gap.number == 0 and self.gap_labels.size() == 1:
                gap.number = 1
            if not 0 < gap.number <= cast(cython.int, self.gap_labels.size()):
                return self.fail("the target gap {} needs the number of a source gap, as in [X,1]", token)
            if gap.label.size and not is_equal(gap.label, self.gap_labels[gap.number - 1]):
                return self.fail("the target gap {} has another label than the source gap with that number", token)
            self.write_gap(gap.number - 1)
        self.record.push_back(NEWLINE)
        return True

    def write_features(self, field: Text) -> cython.bint:
        """Leading bare numbers are the scores. A later one becomes the sparse feature `=position:bare position`."""
        self.scores.clear()
        position: cython.int = 0
        bare_position: cython.int = 0
        tokens = no_text()
        field = stripped(field)
        while field.size or tokens.size:
            if tokens.size == 0:
                tokens = take_token(address(field))
            token = take_until(address(tokens), ord(";"))
            if token.size == 0:
                continue
            start = token.size  # where the value starts
            while start and token.data[start - 1] != ord("="):
                start -= 1
            if start and token.data[0] == ord("="):
                return self.fail("the feature {} has no name", token)
            if start and is_equal(part(token, start, token.size), NO_VALUE):
                position += 1
                continue
            number = part(token, start, token.size)
            value: cython.float = self.take_score(address(number))
            if not isfinite(value):
                return self.reject_score(part(token, start, token.size))
            if start:
                self.write_feature(part(token, 0, start - 1), value)
            elif position == bare_position < self.score_count:
                self.scores.push_back(value)
            else:
                self.name.assign(1, ord("="))
                self.name.append(to_string(position)).push_back(ord(":"))
                self.name.append(to_string(bare_position))
                self.write_feature(Text(self.name.data(), self.name.size()), value)
            position += 1
            bare_position += start == 0
        self.record.push_back(NEWLINE)
        return True

    def write_notes(self, alignment: Text, rest: Text) -> cython.bint:
        points = alignment
        i: cython.size_t = 0
        j: cython.size_t = 0
        while skip_blanks(address(points)):
            if not self.take_point(address(points), self.source_length, self.target_length, address(i), address(j)):
                return False
        self.write(alignment, mark())
        self.record.push_back(mark())
        self.write(stripped(rest) if rest.size > 0 else no_text(), NEWLINE)
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_gap(token: Text, may_be_bare_number: cython.bint) -> GapToken:
    """Parse `[X]`, `[X,1]` or `[1]`. A label may itself contain commas."""
    inside = part(token, 1, token.size - 1)
    start = inside.size
    while start and inside.data[start - 1] != ord(","):
        start -= 1
    digits = part(inside, start, inside.size)
    number: uint64_t = 0
    if 0 < take_digits(address(digits), address(number)) < 9 and digits.size == 0 and (start or may_be_bare_number):
        return GapToken(part(inside, 0, max(start - 1, 0)), number)
    return GapToken(inside, 0)
