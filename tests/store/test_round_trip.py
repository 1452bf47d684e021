import random
import struct
from collections import Counter
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import models
from stores import compile_cramped
from support import ROOT, TOY, run, scratch, write

from scfgkit import Decoder, Gap, Grammar, Rule, RuleError, compile_grammar, read_rules
from scfgkit.sort.runs import RunFiles
from scfgkit.store.manifest import FORMAT_VERSION

words = st.sampled_from(["a", "b", "ab", "[X]", "|||", "\0", "\1"]) | st.text(
    st.characters(exclude_characters=" \t\r\n", exclude_categories=["Cs"]), min_size=1, max_size=4
)
six_digits = st.builds(
    lambda digits, exponent: struct.unpack("f", struct.pack("f", float(f"{digits}e{exponent}")))[0],
    st.integers(0, 999_999),
    st.integers(-16, 0),
)
scores = six_digits | st.floats(0, width=32, allow_infinity=False)


@st.composite
def rules(draw):
    source, gaps = [], []
    for symbol in draw(st.lists(words | st.none(), max_size=4)):
        if symbol is None:
            gaps.append(Gap(draw(words), len(gaps), draw(st.sampled_from("XY"))))
        source.append(symbol or gaps[-1])
    target = draw(st.permutations(gaps + draw(st.lists(words, max_size=3))))
    points = [(i, j) for i in range(len(source)) for j in range(len(target)) if draw(st.booleans())]
    finite = partial(st.floats, allow_nan=False, allow_infinity=False)
    return Rule(
        draw(words),
        tuple(source),
        tuple(target),
        draw(st.tuples(scores, scores)),
        tuple(points),
        tuple(draw(st.lists(finite(), max_size=2))),
        tuple(draw(st.lists(st.tuples(words, finite(width=32)), max_size=2))),
        draw(st.sampled_from(["", "{{Tree [a b]}} ||| é"])),
        draw(words),
    )


@pytest.mark.parametrize("compile_to", [compile_grammar, compile_cramped])
@given(written=st.lists(rules(), max_size=12))
def test_every_rule_comes_back(compile_to, written):
    written += written[:2]
    with scratch() as folder:
        compile_to(written, folder / "store")
        grammar = Grammar(folder / "store")
    assert len(grammar) == len(written)
    assert Counter(grammar) == Counter(written)
    for rule in written:
        assert Counter(grammar.lookup(rule.source)) == Counter(r for r in written if r.source == rule.source)
    assert grammar.lookup("absent words") == []


@given(model=models())
def test_neither_the_order_of_a_table_nor_the_shape_of_its_store_changes_a_result(model):
    with scratch() as folder:
        lines = [rule.line() for rule in model.tables[0]]
        compile_cramped(write(folder / "backwards", *reversed(lines)), folder / "store")
        decoders = [
            Decoder(path, table_limit=2, rule_limit=3) for path in (write(folder / "t", *lines), folder / "store")
        ]
    plain, cramped = (decoder.n_best(" ".join(model.sentence), 20) for decoder in decoders)
    assert plain == cramped != []


def test_long_words_with_the_same_hash_stay_apart(tmp_path):
    """The Thue-Morse word and its complement have the same value modulo 2^64 in every odd base."""
    twins = ["".join(letters[place.bit_count() % 2] for place in range(2048)) for letters in ("ab", "ba")]
    rules = [Rule("X", (f"w{number}",), (twins[number % 2],), (0.5,)) for number in range(4)]
    compile_grammar(rules, tmp_path / "store")
    assert list(Grammar(tmp_path / "store")) == rules


def test_a_large_shuffled_table_in_little_memory(tmp_path, monkeypatch):
    runs, write_run = [], RunFiles._write
    monkeypatch.setattr(RunFiles, "_write", lambda files, buffer: runs.append(write_run(files, buffer)))
    generator = random.Random(1)
    lines = [
        f"[X][L{n % 7}] w{n % 5000} [X] ||| v{n} [X][L{n % 7}] [X] ||| {generator.random():.6g} ||| 0-1 ||| {n} 1"
        for n in range(60_000)
    ]
    generator.shuffle(lines)
    tables = [write(tmp_path / "one", *lines[:100]), write(tmp_path / "two", *lines[100:])]
    assert compile_grammar(tables, tmp_path / "store", memory="64M").rules == 60_000
    assert len(runs) > 2 * len(tables)  # with the default memory, there would be one
    assert Counter(Grammar(tmp_path / "store")) == Counter(rule for table in tables for rule in read_rules(table))


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (Rule("X", ("a b",), (), (1,)), "holds a space"),
        (Rule("X", "ab", (), (1,)), "not a string"),
        (Rule("X", ("a", Gap("X", 1)), (Gap("X", 1),), (1,)), "indices"),
        (Rule("X", ("a", Gap("X", 0)), (), (1,)), "each gap"),
        (Rule("X", ("a",), (), (float("nan"),)), "finite"),
        (Rule("X", ("a",), (), (1e40,)), "32-bit"),
        (Rule("X", ("a",), (), (1, 1)), "wrong number of scores"),
        (Rule("X", ("a",), (), (1,), ((0, 0),)), "outside"),
        (Rule("X", (3,), (), (1,)), "right types"),
    ],
)
def test_a_bad_rule_object_is_named(tmp_path, rule, cause):
    with pytest.raises(RuleError, match=f"rule 2: .*{cause}"):
        compile_grammar([Rule("X", ("a",), ("b",), (1,)), rule], tmp_path / "store")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_each_released_format_opens_whole(version):
    """Never recompile these stores: later versions must read them as they are."""
    folder = ROOT / "tests" / "store" / f"format-{version}"
    assert f"format {version}" in run("verify", folder / "store").stderr
    grammar, rules = Grammar(folder / "store"), list(read_rules(folder / "rules"))
    assert Counter(grammar) == Counter(rules)
    assert all(rule in grammar.lookup(rule.source) for rule in rules)
    source, target = ("la maison bleue", "the blue house") if version < 4 else ("Notes: hi!", '{"note": "hi"}')
    assert Decoder(folder / "store", lm=TOY / "lm.arpa").translate(source).text == target
