"""`fit` against brute force, against the grammar that drew its examples, and on files as people write them."""

import math
import re
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from notation_oracle import grammars
from support import TOY, run, scratch, write

from scfgkit import ConfigError, Decoder, FileError, InputError, RuleError, fit_grammar, sample

AMBIGUOUS = """\
S -> <NP VP, VP NP>
VP -> <V NP, NP V> [0.5] | <VP PP, PP VP> [0.2] | <'runs', 'r'> [0.3]
NP -> <NP PP, PP NP> [0.15] | 'kim' [0.6] | <'the' N, N> [0.25]
PP -> <'with' NP, NP 'w'>
N -> 'dog' [0.8] | 'cat' [0.2]
V -> 'sees' [0.1] | 'likes' [0.9]
"""
WITH_OPERATORS = """\
% input text
% output exact
% number N 1 to 50
% number DIGIT 1 to 5
% list ROOM 'rooms.tsv' as json
% include 'more.scfg'
S -> <'Please'? 'light' ROOM ('and' ROOM)*, '[' ROOM ']'> [0.3] | <'light' ROOM, '[' ROOM ']'> [0.2] \\
   | <'dim' LEVEL ('%' | 'percent')?, 'dim ' LEVEL> [0.5]
LEVEL -> N [0.45] | DIGIT [0.35] | WORD [0.2]
"""


def numbers(text):
    return [float(number) for number in re.findall(r"\[([0-9.]+)\]", text)]


def fitted(folder, text, examples, **options):
    (folder / "g").write_bytes(text.encode(errors="surrogateescape"))
    report = fit_grammar(folder / "g", examples, folder / "out", **options)
    return (folder / "out").read_bytes().decode(errors="surrogateescape"), report


@pytest.mark.parametrize("has_targets", [True, False])
@pytest.mark.parametrize("text", [AMBIGUOUS, WITH_OPERATORS], ids=["ambiguous", "operators"])
def test_it_finds_the_probabilities_that_drew_the_examples(tmp_path, text, has_targets):
    write(tmp_path / "rooms.tsv", "hall", "Back yard\tyard")
    write(tmp_path / "more.scfg", "WORD -> <'low', '1'> | <'high', '50'> | '3'")
    pairs = list(sample(write(tmp_path / "true", text), 5000, seed=1, max_depth=40))
    found, report = fitted(tmp_path, re.sub(r" \[[0-9.]+\]", "", text), pairs if has_targets else [s for s, _ in pairs])
    assert numbers(found) == pytest.approx(numbers(text), abs=0.03)
    assert re.sub(r"\[[0-9.]+\]", "", found) == re.sub(r"\[[0-9.]+\]", "", text)
    assert (report.examples, report.skipped, report.has_converged) == (5000, {}, True)
    assert all(later > earlier - 1e-6 for earlier, later in pairwise(report.log_likelihoods))


@settings(max_examples=settings.default.max_examples // 2)
@given(st.one_of(grammars(), grammars(is_silent=True), grammars(is_linear=False)), st.booleans())
def test_one_round_against_brute_force(grammar, has_targets):
    """A rule's expected count is the derivative of the log-likelihood by the logarithm of its probability."""
    rules = grammar.rules
    assume(not grammar.has_loop() and len({rule[:3] for rule in rules}) == len(rules))
    listed = [(words, *grammar.derivations(words)) for words in grammar.sentences()]
    examples = [(words, found[-1][0]) for words, found, is_all in listed if found and is_all]
    assume(examples)

    def log_likelihood(raised):
        grammar.rules = [
            rule._replace(
                probability=rule.probability
                * math.exp(1e-6 * (rule is raised))
                / sum(other.probability for other in rules if other.lhs == rule.lhs)
            )
            for rule in rules
        ]
        return sum(
            math.log(sum(math.exp(s) for text, s in grammar.derivations(words)[0] if text == target or not has_targets))
            for words, target in examples
        )

    before = log_likelihood(None)
    counts = [(log_likelihood(rule) - before) / 1e-6 for rule in rules]
    with scratch() as folder:
        given = [(" ".join(words), target)[: 1 + has_targets] for words, target in examples]
        found, report = fitted(folder, grammar.text, given, rounds=1)
    assert report.log_likelihoods == pytest.approx([before], abs=1e-4)
    for rule, count, number in zip(rules, counts, numbers(found), strict=True):
        total = sum(each for other, each in zip(rules, counts, strict=True) if other.lhs == rule.lhs)
        assert total < 0.1 or number == pytest.approx(count / total, abs=2e-3)


def test_long_rules_that_share_their_prefixes(tmp_path):
    """Every derivation of 37 words has nine rules of five gaps."""
    found, _ = fitted(tmp_path, "S -> S S S S S | 'a'\n", [" ".join("a" * 37)])
    assert numbers(found) == pytest.approx([9 / 46, 37 / 46], abs=1e-4)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_only_the_numbers_change(tmp_path, ending):
    text = """\
# caf\udce9 [0.5], in Latin-1

% start S
T → 'é'   [ 1e-1 ]  # unused [0.3]
S -> [0.5] 'a'{} | \\
\t'é' 'b'{}   # 'c' | 'd'
   | <'x \\
   y', ''>{}|'never'[1]|{}
ONE -> 'one'
S -> ONE{} | 'a' [0.1]"""
    expected = text.format("", *[" [0.125]"] * 4).replace("[1]", "[0]")
    examples = ["a", "a", "a", "a", "é b", "x y", "", "one"]
    found, report = fitted(tmp_path, text.format(*[""] * 5).replace("\n", ending), examples)
    assert found == expected.replace("[0.1]", "[0]").replace("\n", ending)
    assert (report.examples, report.unused_rules) == (8, 2)


def test_smoothing_and_tiny_numbers(tmp_path):
    assert numbers(fitted(tmp_path, "S -> 'a' | 'b' | 'c'", ["a", "a", "b"], smoothing=1)[0]) == [0.5, 0.3333, 0.1667]
    assert fitted(tmp_path, "S -> 'a' | 'b'", ["a"], smoothing=1e-6)[0] == "S -> 'a' | 'b' [0.000001]"
    assert fitted(tmp_path, "S -> 'a' [0] | 'b'", ["a", "b"])[0] == "S -> 'a' [0.5] | 'b' [0.5]"


def test_open_classes_and_included_rules_count_as_uses_of_their_label(tmp_path):
    write(tmp_path / "more", "WHO -> 'you'")
    text = "% input text\n% wildcard WHAT\n% list WHO\n% include 'more'\nS -> 'Tell' WHO WHAT\nWHO -> 'me' | 'us'"
    examples = ["tell me, a story!", "TELL you why", "tell Ann why", "tell us why not"]
    assert numbers(fitted(tmp_path, text, examples, lists={"WHO": ["Ann"]})[0]) == [0.25, 0.25]


def test_paths_still_lead_to_their_files_from_another_folder(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    write(tmp_path / "more", "A -> 'a'"), write(tmp_path / "names", "Ann")
    grammar = write(tmp_path / "g", "% include 'more'  # 'more'", '%list B "names"', "S -> A | B")
    fit_grammar(grammar, ["a", "Ann"], output := tmp_path / "elsewhere" / "out")
    assert output.read_text() == "% include '../more'  # 'more'\n%list B '../names'\nS -> A [0.5] | B [0.5]\n"
    assert Decoder(output).translate("Ann").score == pytest.approx(math.log(0.5))


def test_the_command_names_what_it_cannot_derive(tmp_path):
    grammar = write(tmp_path / "g", "S -> <'a', 'x'> | <'a', 'y'> | <'b', 'z'>")
    pairs = write(tmp_path / "pairs", "a\tx", "", "a\tz", "a\tx", "c\tx", "a\ty", "b\tz")
    done = run("fit", grammar, pairs, "-o", "-")
    assert done.stdout == "S -> <'a', 'x'> [0.5] | <'a', 'y'> [0.25] | <'b', 'z'> [0.25]\n"
    first, second, summary = done.stderr.splitlines()
    assert "pairs:3: skipping 'a ||| z': the target can't be reached" in first
    assert "pairs:5: skipping 'c ||| x'" in second and "unknown word 'c'" in second
    assert summary == "scfgkit: learnt from 4 examples in 2 rounds; skipped 2"
    assert numbers(run("fit", grammar, "-", "-o", "-", stdin="a\nb\n").stdout) == [0.25, 0.25, 0.5]
    targets = write(tmp_path / "targets", "y", "z")
    assert numbers(run("fit", grammar, "-", "--targets", targets, "-o", "-", stdin="a\nb\n").stdout) == [0, 0.5, 0.5]


def test_bad_input_is_refused_and_nothing_is_written(tmp_path):
    more = write(tmp_path / "more", "S -> 'b'")
    grammar, sources = write(tmp_path / "g", "S -> 'a'", "% include 'more'"), write(tmp_path / "sources", "a")
    output = tmp_path / "out"
    for error, message, arguments in [
        (InputError, "derives none of the examples", (grammar, ["c"], output)),
        (InputError, "empty: no examples", (grammar, write(tmp_path / "empty"), output)),
        (InputError, "derives none", (write(tmp_path / "loop", "S -> S | 'a'"), sources, output)),
        (RuleError, "bad:1:6", (write(tmp_path / "bad", "S -> 'a"), sources, output)),
        (FileError, "missing", (grammar, tmp_path / "missing", output)),
        (FileError, "cannot read", (tmp_path, sources, output)),
        (ConfigError, "no hand-written grammar", (TOY / "rules", sources, output)),
        (ConfigError, "example 2 must be", (grammar, ["a", ("a", "a", "a")], output)),
        *[(ConfigError, "an input of the run", (grammar, sources, path)) for path in (grammar, sources, more)],
    ]:
        with pytest.raises(error, match=message):
            fit_grammar(*arguments)
    assert not output.exists() and more.read_text() == "S -> 'b'\n"
