"""Turns the lines of a Moses rule table into records.

source [LHS] ||| target [LHS] ||| scores ||| alignment ||| counts ||| sparse features ||| properties

A phrase-based system's table has the same fields, but only words on both sides.
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import isfinite
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, find, is_equal, part, stripped, take_token, text_of
from cython.cimports.scfgkit.rules.layout import mark
from cython.cimports.scfgkit.rules.line_parser import NEWLINE, SPACE, LineParser, is_bracketed, no_text, take_field
from cython.cimports.scfgkit.rules.numbers import parse_number

PLAIN_LHS = cython.declare(Text, text_of(b"[X]"))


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
    symbols: vector[Text]
    partners: vector[cython.int]  # per position: where the other side has the same gap, or -1


@cython.final
@cython.cclass
class MosesParser(LineParser):
    """Parses one chunk of a table in the Moses layout."""

    is_phrase_table: cython.bint
    source: _RuleSide
    target: _RuleSide
    gap_index: vector[cython.int]  # per source position

    def __init__(self, score_count: int, is_phrase_table: bool) -> None:
        super().__init__(score_count)
        self.is_phrase_table = is_phrase_table
        self.source = _RuleSide()
        self.target = _RuleSide()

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

        if not (self.read_side(source, self.source) and self.check_source_length(self.source.symbols.size())):
            return False
        if self.source.symbols.empty() and self.is_phrase_table:
            return self.fail("the source phrase is empty", no_text())
        if self.source.symbols.empty():
            rest: Text = stripped(scores)
            if rest.size and not isfinite(parse_number(take_token(address(rest)))):
                return self.fail("this looks like a cdec or Joshua rule, in a table of Moses rules", no_text())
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
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_side(self, field: Text, side: _RuleSide) -> cython.bint:
        side.symbols.clear()
        rest: Text = stripped(field)
        while rest.size:
            side.symbols.push_back(take_token(address(rest)))
        if self.is_phrase_table:
            return self.read_phrase(side)
        lhs = side.symbols.back() if side.symbols.size() else no_text()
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
    def read_phrase(self, side: _RuleSide) -> cython.bint:
        side.lhs = part(PLAIN_LHS, 1, 2)
        side.partners.assign(side.symbols.size(), -1)
        for symbol in side.symbols:
            if is_surely_non_terminal(symbol):
                return self.fail("{} is a label, but most rules here have none; in a word, write [ as &#91;", symbol)
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_gap(self, symbol: Text) -> cython.bint:
        return is_bracketed(symbol) and not self.is_phrase_table

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_alignment(self, field: Text) -> cython.bint:
        """Link the gaps of the two sides. In this layout, only the alignment says which belong together."""
        field = stripped(field)
        while field.size:
            point = take_token(address(field))
            i: cython.size_t = 0
            j: cython.size_t = 0
            if not self.read_point(
                point, self.source.symbols.size(), self.target.symbols.size(), address(i), address(j)
            ):
                return False
            if not (self.is_gap(self.source.symbols[i]) or self.is_gap(self.target.symbols[j])):
                continue
            if not is_equal(self.source.symbols[i], self.target.symbols[j]):
                return self.fail("the alignment point {} joins a gap to a word or to a gap with other labels", point)
            self.source.partners[i] = j
            self.target.partners[j] = i
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def has_paired_gaps(self, side: _RuleSide, other: _RuleSide) -> cython.bint:
        position: cython.int
        for position in range(cast(cython.int, side.symbols.size())):
            if not self.is_gap(side.symbols[position]):
                continue
            if side.partners[position] < 0:
                return self.fail("the gap {} is unaligned", side.symbols[position])
            if other.partners[side.partners[position]] != position:
                return self.fail("two gaps {} are aligned to the same gap", side.symbols[position])
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_source(self) -> cython.int:
        self.gap_index.clear()
        gaps: cython.int = 0
        for symbol in self.source.symbols:
            self.gap_index.push_back(gaps)
            if self.is_gap(symbol):
                self.record.push_back(mark())
                gaps += 1
            else:
                self.write(symbol, SPACE)
        self.record.push_back(NEWLINE)
        for symbol in self.source.symbols:
            if self.is_gap(symbol):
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
                self.write_gap(self.gap_index[partner])
        self.record.push_back(NEWLINE)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_sparse(self, field: Text) -> cython.bint:
        field = stripped(field)
        while field.size:
            name = take_token(address(field))
            value = self.parse_score(take_token(address(field)))
            if not isfinite(value):
                return self.fail("the sparse feature {} must be followed by a finite number that fits 32 bits", name)
            self.write_feature(name, value)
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
            score: cython.float = 0
            if not self.read_score(token, address(score)):
                return False
            if score < 0:
                return self.fail("the score {} is negative, but a Moses table holds probabilities", token)
            self.record.append(cast(cython.p_char, address(score)), 4)
            count += 1
        if count != self.score_count:
            with cython.gil:
                return self.fail(f"wrong number of scores: {count}, expected {self.score_count}", no_text())
        return True
