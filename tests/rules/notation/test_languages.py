"""A hand-written grammar means its language, with or without silent words, in both directions."""

import math
from collections import Counter
from contextlib import contextmanager

import pytest
from agreement import close
from hypothesis import given, settings
from notation_oracle import grammars
from oracle import BackoffModel
from support import NO_LIMITS, scratch, write

from scfgkit import Decoder, Grammar, InputError, NoParseError, RuleError, UnreachableError


def assert_same(found, expected):
    assert Counter(each.text for each in found) == Counter(text for text, _ in expected)
    assert [each.score for each in found] == [close(score) for _, score in expected]


@contextmanager
def unless_it_loops(grammar):
    try:
        yield
    except InputError as error:
        if not ("the loop" in error.cause and grammar.has_loop()):
            raise


@given(grammars(is_silent=True, is_linear=False) | grammars(is_linear=False))
def test_lists_and_forests_against_brute_force(grammar):
    decoder = Decoder(Grammar.from_text(grammar.text))
    for words in grammar.sentences():
        sentence = " ".join(words)
        expected, is_all = grammar.derivations(words)
        if not expected:
            with pytest.raises(NoParseError):
                decoder.translate(sentence)
        else:
            assert decoder.translate(sentence).score == close(expected[0][1])
        if is_all:
            assert_same(decoder.n_best(sentence, 1000), expected)
            assert decoder.n_best(sentence, 2)[:1] == decoder.n_best(sentence, 1)
            with unless_it_loops(grammar):
                assert decoder.parse(sentence).count() == len(expected)
                assert_same(decoder.parse(sentence).k_best(1000), expected)


@given(grammars(is_silent=True))
def test_forcing_against_brute_force(grammar):
    decoder = Decoder(Grammar.from_text(grammar.text))
    for words in grammar.sentences():
        expected, is_all = grammar.derivations(words)
        for target in [*dict(expected)][:3] if is_all else ():
            scores = [score for text, score in expected if text == target]
            with unless_it_loops(grammar):
                forced = decoder.force(" ".join(words), target)
                assert (forced.forest.count(), forced.best.score) == (len(scores), close(scores[0]))
                assert forced.total == close(math.log(sum(map(math.exp, scores))))
        if is_all:
            with unless_it_loops(grammar), pytest.raises(UnreachableError):
                decoder.force(" ".join(words), "p q z")


@pytest.mark.parametrize("search", ["grouping", "cube"])
@settings(max_examples=60)
@given(grammars(is_silent=True))
def test_silent_words_under_a_language_model(search, grammar):
    lm, weights = BackoffModel(grammar.random, 3), {"LanguageModel": 1, "WordPenalty": 0}
    with scratch() as folder:
        arpa = write(folder / "lm", *lm.lines())
        decoder = Decoder(Grammar.from_text(grammar.text), lm=arpa, weights=weights, search=search, **NO_LIMITS)
    for words in grammar.sentences():
        expected, is_all = grammar.derivations(words)
        if is_all:
            scored = [(text, score + lm.score(["<s>", *text.split(), "</s>"])) for text, score in expected]
            assert_same(decoder.n_best(" ".join(words), 1000), sorted(scored, key=lambda each: -each[1]))


@settings(max_examples=50)
@given(grammars(is_silent=True))
def test_reversing_keeps_each_pairs_derivations(grammar):
    decoder = Decoder(Grammar.from_text(grammar.text), reverse=True)
    for words in grammar.sentences():
        expected, is_all = grammar.derivations(words)
        for target in [text for text in dict(expected) if text][:2] if is_all else ():
            with unless_it_loops(grammar):  # a loop in both directions is one that neither reads nor writes
                found = decoder.force(target, " ".join(words)).forest.k_best(1000)
                assert [each.score for each in found] == [close(score) for text, score in expected if text == target]


@pytest.mark.parametrize(("target", "fault"), [("A A", "repeats the gap A"), ("'x'", "omits the gap A")])
def test_a_rule_that_cannot_be_reversed_is_named(tmp_path, target, fault):
    grammar = write(tmp_path / "g", "S -> A", "A -> 'a'", f"S -> <A 'twice', {target}>")
    with pytest.raises(RuleError, match=f"g:3: the rule `S -> <A 'twice', {target}>` {fault}"):
        Decoder(grammar, reverse=True)


def test_a_loop_is_followed_in_lists_and_forcing_and_named_where_it_is_endless():
    decoder = Decoder(Grammar.from_text("S -> <S, S 'very'> [0.5] | <'a', 'b'> [0.5]"))
    expected = [("b" + " very" * turns, math.log(0.5) * (turns + 1)) for turns in range(6)]
    assert_same(decoder.n_best("a", 6), expected)
    assert decoder.force("a", expected[5][0]).total == close(expected[5][1])
    with pytest.raises(InputError, match="the loop S -> S reads no word"):
        decoder.parse("a").count()


def test_a_loop_that_the_sentence_does_not_reach_does_no_harm():
    decoder = Decoder(Grammar.from_text("S -> 'a' | A 'b'\nA -> A | 'c'"))
    assert decoder.parse("a").count() == 1


def test_a_long_ambiguous_rule():
    """The rule lies over the sentence in 10^16 ways."""
    decoder = Decoder(Grammar.from_text("S -> " + "A " * 30 + "\nA -> 'a' [0.5] | 'a' A [0.25]"))
    assert decoder.translate("a " * 60).score == close(30 * math.log(0.5 * 0.25))


def test_no_limit_loses_the_best_derivation():
    """Only the least likely of 6,000 labels for a word leads to the goal, and the sentence is over 20 words long."""
    lines = ["S -> L0 S | L0", *(f"L{i} -> <'a', 'w{i}'> [{0.5 if i else 0.25}]" for i in range(6000))]
    lines += [f"L0 -> <'a', 'v{i}'> [0.125]" for i in range(30)]
    decoder = Decoder(Grammar.from_text("\n".join(lines)))
    assert decoder.translate("a " * 25).score == close(25 * math.log(0.25))
    assert decoder.parse("a a").count() == 31**2
