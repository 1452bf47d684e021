"""Turns the lines of a Moses rule table into records.

source [LHS] ||| target [LHS] ||| scores ||| alignment ||| counts ||| sparse features ||| properties

A phrase-based system's table has the same fields, but only words on both sides.
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import isfinite
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, find, is_equal, part, skip_blanks, stripped, take_token, text_of
from cython.cimports.scfgkit.rules.layout import mark
from cython.cimports.scfgkit.rules.line_parser import NEWLINE, SPACE, LineParser, is_bracketed, no_text, take_field
from cython.cimports.scfgkit.rules.numbers import take_number

PLAIN_LHS = cython.declare(Text, text_of(b"[X]"))

SideSymbol = cython.struct(
    text=Text,
    gap=cython.int,  # its index among the gaps of its side, or -1 for a word
    partner=cython.int,  # the position of the same gap on the other side, or -1
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def second_label_start(token: Text) -> cython.Py_ssize_t:
    """Where `[B]` starts in `[A][B]`, or 0 if the token has no such form."""
    start: cython.Py_ssize_t = 1 + find(part(token, 1, token.size), ord("["))
    return start if 2 < start < token.size - 2 and token.data[start - 1] == ord("]") else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_surely_non_terminal(token: Text) -> cython.bint:
    """Whether a token is like `[X]`, `[A][B]` or `[A,1]`. In a phrase table, others such as `[sic]` are words."""
    if not is_bracketed(token):
        return False
    is_numbered: cython.bint = token.data[token.size - 3] == ord(",") and token.data[1] > ord("9")
    return is_numbered or is_equal(token, PLAIN_LHS) or second_label_start(token) > 0


@cython.final
@cython.cclass
class _RuleSide:
    lhs: Text
    symbols: vector[SideSymbol]
    gaps: vector[cython.int]  # their positions


@cython.final
@cython.cclass
class MosesParser(LineParser):
    """Parses one chunk of a table in the Moses layout."""

    is_phrase_table: cython.bint
    source: _RuleSide
    target: _RuleSide
    source_field: Text  # the field that `source` was read from; its size is -1 if there is none
    source_bytes: cython.size_t  # what that source side takes at the start of `record`

    def __init__(self, score_count: int, is_phrase_table: bool) -> None:
        super().__init__(score_count)
        self.is_phrase_table = is_phrase_table
        self.source = _RuleSide()
        self.target = _RuleSide()
        self.source_field.size = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def parse_rule(self, line: Text) -> cython.bint:
        source = take_field(address(line))
        target = take_field(address(line))
        if line.size < 0:
            return self.fail("a field is missing: a rule is `source ||| target ||| scores`", no_text())
        scores = take_field(address(line))
        alignment = take_field(address(line))
        counts = take_field(address(line))
        sparse = take_field(address(line))
        properties = stripped(line) if line.size > 0 else no_text()

        if not (is_equal(source, self.source_field) or self.read_source(source)):  # sorted tables repeat it
            return False
        if self.source.symbols.empty() and self.is_phrase_table:
            return self.fail("the source phrase is empty", no_text())
        if self.source.symbols.empty():
            rest: Text = stripped(scores)
            if rest.size and not isfinite(take_number(address(rest))):
                return self.fail("this looks like a cdec or Joshua rule, in a table of Moses rules", no_text())
        if not (self.read_side(target, self.target) and self.read_alignment(alignment)):
            return False
        if not (self.has_paired_gaps(self.source, self.target) and self.has_paired_gaps(self.target, self.source)):
            return False
        self.record.resize(self.source_bytes)
        self.write_target()
        if not (self.write_sparse(sparse) and self.write_notes(alignment, counts, properties)):
            return False
        return self.write_scores(scores)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_source(self, field: Text) -> cython.bint:
        """Read a source side, and start the record with its pattern and gap labels."""
        self.source_field.size = -1
        if not (self.read_side(field, self.source) and self.check_source_length(self.source.symbols.size())):
            return False
        self.record.clear()
        for symbol in self.source.symbols:
            if symbol.gap < 0:
                self.write(symbol.text, SPACE)
            else:
                self.record.push_back(mark())
        self.record.push_back(NEWLINE)
        for position in self.source.gaps:
            gap = self.source.symbols[position].text
            second = second_label_start(gap)
            self.write(part(gap, second + 1, gap.size - 1), mark())
            self.write(part(gap, 1, second - 1), SPACE)
        self.record.push_back(NEWLINE)
        self.source_field, self.source_bytes = field, self.record.size()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_side(self, field: Text, side: _RuleSide) -> cython.bint:
        side.symbols.clear()
        side.gaps.clear()
        rest: Text = field
        while skip_blanks(address(rest)):
            side.symbols.push_back(SideSymbol(take_token(address(rest)), -1, -1))
        if self.is_phrase_table:
            return self.read_phrase(side)
        lhs = side.symbols.back().text if side.symbols.size() else no_text()
        if not is_bracketed(lhs) or second_label_start(lhs):
            return self.fail("the side {} must end with its left-hand side, such as [X]", stripped(field))
        side.lhs = part(lhs, 1, lhs.size - 1)
        side.symbols.pop_back()
        for position in range(side.symbols.size()):
            token = side.symbols[position].text
            if not is_bracketed(token):
                continue
            if not second_label_start(token):
                return self.fail("the gap {} needs two labels, as in [X][NP]; in a word, write [ as &#91;", token)
            side.symbols[position].gap = side.gaps.size()
            side.gaps.push_back(position)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_phrase(self, side: _RuleSide) -> cython.bint:
        side.lhs = part(PLAIN_LHS, 1, 2)
        for symbol in side.symbols:
            word = symbol.text
            if is_surely_non_terminal(word):
                return self.fail("{} is a label, but most rules here have none; in a word, write [ as &#91;", word)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_alignment(self, field: Text) -> cython.bint:
        """Link the gaps of the two sides. In this layout, only the alignment says which belong together."""
        for position in self.source.gaps:
            self.source.symbols[position].partner = -1
        i: cython.size_t = 0
        j: cython.size_t = 0
        sources, targets = self.source.symbols.size(), self.target.symbols.size()
        while skip_blanks(address(field)):
            start: Text = field
            if not self.take_point(address(field), sources, targets, address(i), address(j)):
                return False
            source, target = address(self.source.symbols[i]), address(self.target.symbols[j])
            if source.gap < 0 and target.gap < 0:
                continue
            if not is_equal(source.text, target.text):
                point = take_token(address(start))
                return self.fail("the alignment point {} joins a gap to a word or to a gap with other labels", point)
            source.partner, target.partner = j, i
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def has_paired_gaps(self, side: _RuleSide, other: _RuleSide) -> cython.bint:
        for position in side.gaps:
            gap = side.symbols[position]
            if gap.partner < 0:
                return self.fail("the gap {} is unaligned", gap.text)
            if other.symbols[gap.partner].partner != position:
                return self.fail("two gaps {} are aligned to the same gap", gap.text)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_target(self) -> cython.int:
        self.write(self.target.lhs, mark())
        self.write(self.source.lhs, NEWLINE)
        for symbol in self.target.symbols:
            if symbol.gap < 0:
                self.write(symbol.text, SPACE)
            else:
                self.write_gap(self.source.symbols[symbol.partner].gap)
        self.record.push_back(NEWLINE)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_sparse(self, field: Text) -> cython.bint:
        while skip_blanks(address(field)):
            name = take_token(address(field))
            skip_blanks(address(field))
            value = self.take_score(address(field))
            if not isfinite(value):
                return self.fail("the sparse feature {} must be followed by a finite number that fits 32 bits", name)
            self.write_feature(name, value)
        self.record.push_back(NEWLINE)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_notes(self, alignment: Text, counts: Text, properties: Text) -> cython.bint:
        rest: Text = counts
        while skip_blanks(address(rest)):
            start: Text = rest
            if not isfinite(take_number(address(rest))):
                return self.fail("the count {} is not a number", take_token(address(start)))
        self.write(stripped(alignment), mark())
        self.write(stripped(counts), mark())
        self.write(properties, NEWLINE)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_scores(self, field: Text) -> cython.bint:
        count: cython.int = 0
        while skip_blanks(address(field)):
            start: Text = field
            score: cython.float = self.take_score(address(field))
            if not isfinite(score):
                return self.reject_score(take_token(address(start)))
            if score < 0:
                token = take_token(address(start))
                return self.fail("the score {} is negative, but a Moses table holds probabilities", token)
            self.record.append(cast(cython.p_char, address(score)), 4)
            count += 1
        if count != self.score_count:
            with cython.gil:
                return self.fail(f"wrong number of scores: {count}, expected {self.score_count}", no_text())
        return True
