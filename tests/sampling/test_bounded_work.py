"""A small grammar can't make sampling or inspecting run without end, and samples can be read back."""

import json
from itertools import chain, islice

import pytest
from support import run, write

from scfgkit import ConfigError, Decoder, Grammar, InputError, RuleError, inspect_grammar, sample
from scfgkit.sampling import enumeration


def doubling(levels, last="''"):
    return "\n".join(["S -> 'a' L0", *(f"L{i} -> L{i + 1} L{i + 1}" for i in range(levels)), f"L{levels} -> {last}"])


def optional(target, gaps=60):
    sides = [" ".join(f"A:{gap + 1}" for gap in side) for side in (range(gaps), target)]
    return f"S -> <{sides[0]}, {sides[1]}>\nA -> 'a' | ''"


@pytest.mark.parametrize("target", [range(60), range(59, -1, -1), [*range(60)] * 2, []])
def test_a_small_language_with_very_many_derivations(target):
    expected = [(" ".join("a" * n), " ".join("a" * (n * len(target) // 60))) for n in range(61)]
    assert sorted(sample(Grammar.from_text(optional(target)), None)) == expected


def test_very_many_derivations_of_several_depths():
    grammar = Grammar.from_text("S -> " + "A " * 20 + "\nA -> '' | B\nB -> 'a' | C\nC -> 'a a'")
    assert sorted(len(source.split()) for source, _ in sample(grammar, None)) == [*range(41)]


def test_a_pair_that_has_derivations_of_every_depth():
    grammar = Grammar.from_text("S -> E E E E E E E E 'a' | S E\nE -> E E E E | ''")
    assert list(sample(grammar, None, min_depth=100, max_depth=200)) == [("a", "a")]


@pytest.mark.parametrize("rule", ["'a' S", "S A"])
def test_listing_at_the_greatest_depth(rule):
    grammar = Grammar.from_text(f"S -> {rule} | 'a'\nA -> 'a'")
    assert list(sample(grammar, None, min_depth=1000, max_depth=1000)) == [(" ".join("a" * 1000),) * 2]
    assert [len(source.split()) for source, _ in sample(grammar, None, max_depth=1000)] == [*range(1, 1001)]


def test_doubling_silence():
    grammar = Grammar.from_text(doubling(40))
    assert list(sample(grammar, None, max_depth=50)) == [("a", "a")]
    for distinct in (False, True):
        with pytest.raises(ConfigError, match="over 200,000 rules"):
            next(sample(grammar, 1, max_depth=50, distinct=distinct))


def test_distinct_pairs_of_huge_derivations():
    assert list(sample(Grammar.from_text(doubling(15)), 2, distinct=True)) == [("a", "a")]


@pytest.mark.parametrize(
    "text",
    [
        "S -> " + "A " * 900 + "\nA -> " + "B " * 5000 + "\nB -> 'long_word'",
        "S -> <A, " + "A " * 50_000 + ">\nA -> <'a', '" + "b" * 1_000_000 + "'>",
    ],
    ids=["wide rules", "a long word"],
)
@pytest.mark.parametrize("n", [5000, None])
def test_a_huge_pair_is_refused(text, n):
    with pytest.raises(ConfigError, match="has over"):
        next(sample(Grammar.from_text(text), n))


def test_a_list_that_finds_only_repeats_is_refused_after_the_pairs_that_it_found(monkeypatch):
    monkeypatch.setattr(enumeration, "MAX_IDLE_STEPS", 10_000)
    pairs = []
    with pytest.raises(ConfigError, match=r"<text>: .*no new pair"):
        pairs.extend(sample(Grammar.from_text(optional([*chain(*zip(range(30), range(30, 60), strict=True))])), None))
    assert len(pairs) > 5
    fruitful = Grammar.from_text("S -> A A A A\nA -> " + " | ".join(f"'{digit}'" for digit in range(10)))
    assert len(set(sample(fruitful, None))) == 10_000


def test_a_huge_count():
    grammar = Grammar.from_text("S -> 'a'")
    assert list(islice(sample(grammar, 10**18), 2)) == [("a", "a")] * 2
    assert list(sample(grammar, 10**30, distinct=True)) == [("a", "a")]
    with pytest.raises(ConfigError, match="number of samples must be a whole number from 0 to"):
        sample(grammar, 10**30)


def test_a_long_rule_at_a_great_depth():
    grammar = Grammar.from_text("S -> S 'a' | 'b' | " + "A " * 5000 + "\nA -> ''")
    ((source, _),) = sample(grammar, 1, min_depth=300, max_depth=300)
    assert source.count("a") in (298, 299)


def test_inspecting_a_long_chain_of_labels():
    lines = [f"L{i} -> L{i + 1}" for i in range(20_000)]
    report = inspect_grammar(Grammar.from_text("\n".join([*lines, "L20000 -> 'a' | Dead", "Lost -> Dead"])))
    assert (report.unreachable_labels, report.barren_labels) == (["Lost"], ["Dead", "Lost"])


def test_coverage_of_a_text_without_line_breaks():
    with pytest.raises(InputError, match="line 3 of the text has over 20,000 words"):
        inspect_grammar(Grammar.from_text("S -> 'a'"), sentences=["a", "", "a " * 20_001])


def test_a_target_that_is_too_long_to_reverse(tmp_path):
    grammar = write(tmp_path / "g", "S -> 'a'", "S -> <'b', '" + "c " * 5001 + "'>")
    with pytest.raises(RuleError, match=r"g:2: the rule `.{,200}` has over 5000 target symbols"):
        Decoder(grammar, reverse=True)


def test_printed_samples_can_be_split_again(tmp_path):
    grammar = write(tmp_path / "g", "S -> <'a ||| b', 'c|||\u2028d\\'> | 'e'")
    bars = "&#124;" * 3
    assert run("sample", grammar, "--all").stdout == f"a {bars} b ||| c{bars}\u2028d\\\ne ||| e\n"
    first, _ = map(json.loads, run("sample", grammar, "--all", "--format", "json").stdout.splitlines())
    assert (first["source"], first["target"], first["tree"]) == ("a ||| b", "c|||\u2028d\\", "(S c|||_d\\ )")
