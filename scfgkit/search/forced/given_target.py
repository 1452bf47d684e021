"""The target of a forced translation, and the rules that can help to write it."""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie
from cython.cimports.scfgkit.parse.types import Match
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER, START_MARKER
from cython.cimports.scfgkit.scoring.scored_table import ScoredTable
from cython.cimports.scfgkit.scoring.types import (
    Pattern,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
    TargetSidePtr,
)
from cython.cimports.scfgkit.store.packed_rule import take_rule


class GivenTarget:
    def __init__(self, matched: MatchedSentence, words: list[str]) -> None:
        self.matched = matched
        lexicon = matched.rules.lexicon
        # A copied word may be marked in the output and not for the language model, so a span rule's id is preferred.
        copied = {}
        for start in range(matched.span_rules.size()):
            for rules in matched.span_rules[start]:
                side = cast(TargetSidePtr, rules.pattern.groups.rules.packed)
                for position in range(side.length):
                    copied[lexicon.spellings[side.symbols[position]]] = side.symbols[position]
        self.ids = {word: copied.get(word) or lexicon.word_id(word.encode(), word.encode()) for word in words}
        self.words = cast(vector[cython.int], [START_MARKER, *[self.ids[word] for word in words], END_MARKER])
        self.same_words = cast(vector[cython.int], [START_MARKER, END_MARKER])
        self.symbols = vector[cython.int]()
        self.is_written = vector[cython.char]()
        self.is_written.resize(len(lexicon.spellings))
        for word_id in copied.values():
            self.is_written[word_id] = True

    def same_word(self, word: cython.int) -> cython.int:
        while self.same_words.size() <= cast(cython.size_t, word):
            self.same_words.push_back(self.ids.get(self.matched.rules.lexicon.spellings[self.same_words.size()], -1))
        return self.same_words[word]

    def unwritten(self) -> list[int]:
        """After `filter_rules`, the positions of the words that are in no matching rule."""
        return [index - 1 for index in range(1, self.words.size() - 1) if not self.is_written[self.words[index]]]

    def filter_rules(self) -> None:
        """Hide from the parser the rules whose words the target lacks, unless a gap's words can be left out."""
        may_omit: cython.bint = self.matched.rules.model.is_nonlinear
        trie: SentenceTrie
        for trie in self.matched.tries:
            kept: vector[Match] = vector[Match]()
            for match in trie.matcher.matches:
                match.pattern = self.filtered(trie.matcher.table, match.pattern)
                if match.pattern.group_count:
                    kept.push_back(match)
            if not may_omit:
                trie.matcher.matches.swap(kept)
                trie.set_root()

    def filtered(self, table: ScoredTable, pattern: PatternPtr) -> PatternPtr:
        """A copy of a pattern with only the rules whose words stand in the target, in their order."""
        arena = self.matched.rules.arena
        groups: vector[RuleGroup] = vector[RuleGroup]()
        origins: vector[cython.int] = vector[cython.int]()
        targets: vector[RankedRule] = vector[RankedRule]()
        for origin in range(pattern.group_count):
            group = pattern.groups[origin]
            targets.clear()
            for rank in range(group.count):
                if self.rule_fits(table, group.rules[rank], pattern.arity):
                    targets.push_back(group.rules[rank])
            if not targets.empty():
                size = targets.size() * sizeof(RankedRule)
                group.rules = cast(RankedRulePtr, memcpy(arena.allocate(size), targets.data(), size))
                group.count = targets.size()
                groups.push_back(group)
                origins.push_back(origin)
        copy = cast(PatternPtr, memcpy(arena.allocate(sizeof(Pattern)), pattern, sizeof(Pattern)))
        count: cython.int = groups.size()
        copy.group_count = count
        copy.groups = cast(RuleGroupPtr, arena.allocate(count * sizeof(RuleGroup)))
        copy.labels = cast(cython.p_int, arena.allocate(count * pattern.arity * sizeof(cython.int)))
        for index in range(count):
            copy.groups[index] = groups[index]
            for gap in range(pattern.arity):
                copy.labels[gap * count + index] = pattern.labels[gap * pattern.group_count + origins[index]]
        return copy

    def rule_fits(self, table: ScoredTable, target: RankedRule, arity: cython.int) -> cython.bint:
        rule = take_rule(address(target.packed), arity, table.store.coding)
        has_all_words: cython.bint = True
        self.symbols.clear()
        for _ in range(rule.target_length):
            symbol = table.scorer.read_symbol(address(rule.target), arity)
            if symbol >= 0:
                symbol = self.same_word(symbol)
                if symbol < 0:
                    has_all_words = False
                else:
                    self.is_written[symbol] = True
            self.symbols.push_back(symbol)
        return has_all_words and self.symbols_fit()

    def symbols_fit(self) -> cython.bint:
        """Whether the runs of words between the gaps stand in the target, in their order."""
        first: cython.size_t = 0
        place: cython.size_t = 0
        while first < self.symbols.size():
            length: cython.size_t = 0
            while first + length < self.symbols.size() and self.symbols[first + length] >= 0:
                length += 1
            while place + length <= self.words.size() and memcmp(
                self.words.data() + place, self.symbols.data() + first, length * sizeof(cython.int)
            ):
                place += 1
            if place + length > self.words.size():
                return False
            first += length + 1
            place += length
        return True
