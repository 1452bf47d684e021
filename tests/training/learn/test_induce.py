"""`induce` recovers small languages whose true grammar is known, and is tested on pairs that it has not seen."""

import itertools
import json
import math
import random

import pytest
from support import run, write

import scfgkit
from scfgkit.errors import ConfigError, InputError
from scfgkit.training.learn import learner, selection
from scfgkit.training.learn.learnt_rule import LearntRule, composed
from scfgkit.training.learn.normalisation import normalised
from scfgkit.training.learn.target_syntax import closing_brackets
from scfgkit.training.learn.weights import Scores

PEOPLE = {"ann": "A", "bob": "B", "cy": "C"}
RELATIONS = {"mother": "mum", "boss": "chief", "friend": "pal"}


@pytest.fixture(autouse=True, scope="module")
def short_chains():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(selection, "CHAINS", 2)
        yield


def kinship(depth, wrap="ask ( {} )", call="{} ( {} )"):
    for chain, person in itertools.product(itertools.product(RELATIONS, repeat=depth), PEOPLE):
        target = PEOPLE[person]
        for relation in reversed(chain):
            target = call.format(RELATIONS[relation], target)
        yield " ".join(["who is", *(f"the {relation} of" for relation in chain), person]), wrap.format(target)


SHALLOW = [*kinship(0), *kinship(1), *kinship(2)]


def learnt(tmp_path, pairs, **options):
    scfgkit.induce_grammar(pairs, tmp_path / "learnt.scfg", **options)
    return scfgkit.Decoder(tmp_path / "learnt.scfg")


def wrong(decoder, pairs):
    return [(source, found) for source, target in pairs if (found := decoder.translate(source).text) != target]


@pytest.fixture(scope="module")
def grammar(tmp_path_factory):
    path = tmp_path_factory.mktemp("induce") / "kinship.scfg"
    report = scfgkit.induce_grammar(SHALLOW, path)
    assert (report.pairs, report.skipped, report.exact_match) == (39, {}, 100)
    assert report.rules == len(scfgkit.Grammar(path))
    return path


def test_deeper_sentences_than_any_seen(grammar):
    assert not wrong(scfgkit.Decoder(grammar), kinship(4))


def test_unknown_and_idle_words_are_skipped(grammar):
    pairs = [("so who is the old boss of of bob today", "ask ( chief ( B ) )"), ("friend cy", "ask ( pal ( C ) )")]
    assert not wrong(scfgkit.Decoder(grammar), pairs)


def test_any_words_give_a_well_formed_target(grammar):
    allowed = scfgkit.Decoder(scfgkit.Grammar.from_text(TARGETS.replace("'A' | 'B'", "'A' | 'B' | 'C'")))
    decoder, draw = scfgkit.Decoder(grammar), random.Random(0)
    for _ in range(50):
        words = [*draw.choices([*PEOPLE, *RELATIONS, "who", "is", "of", "xyz"], k=5), "ann"]
        for found in decoder.n_best(" ".join(words), 5):
            assert allowed.parse(found.text).count() == 1


def test_samples_are_mostly_pairs_of_the_true_language(grammar):
    samples = list(scfgkit.sample(grammar, 200, seed=1))
    for source, target, *_ in samples:
        assert closing_brackets(tuple(target.split())) is not None
        assert {(PEOPLE | RELATIONS).get(word) for word in source.split()} - {None} == set(target.split()) - {
            "ask",
            "(",
            ")",
        }
    truth = {pair for depth in range(6) for pair in kinship(depth)}
    assert sum((source, target) in truth for source, target, *_ in samples) > 100


def test_one_seed_gives_one_grammar_in_any_process(tmp_path):
    pairs = write(tmp_path / "pairs", *("\t".join(pair) for pair in SHALLOW[:20]))
    texts = []
    for hash_seed in "12":
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONHASHSEED", hash_seed)
            assert run("induce", pairs, "-o", tmp_path / "out.scfg", "--seed", "7").returncode == 0
        texts.append((tmp_path / "out.scfg").read_text())
    assert texts[0] == texts[1]


def test_a_repeated_gap_and_a_corpus_that_is_learnt_in_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(learner, "FIRST_PAIRS", 40)
    verbs = {"hop": "H", "sit": "S", "bow": "B", "run": "R", "nod": "N"}
    steps = {
        f"{v}{word}": " ".join([verbs[v]] * n) for v in verbs for word, n in [("", 1), (" twice", 2), (" thrice", 3)]
    }
    pairs = [(f"{a} after {b}", f"{steps[b]} {steps[a]}") for a in steps for b in steps] + list(steps.items())
    seen = [pair for pair in pairs if "nod" not in pair[0] or pair[0] == "nod"]
    assert not wrong(learnt(tmp_path, seen), pairs)
    assert len(scfgkit.Grammar(tmp_path / "learnt.scfg")) < 25


def test_raw_text_and_json(tmp_path):
    pairs = [*(pair for depth in range(4) for pair in kinship(depth, '{{"who": {}}}', '{{"{}": {}}}'))]
    pairs = [
        (source.capitalize() + "?", target[:-1].replace("A", '"Ann O\'Hara"').replace("B", "2").replace("C", "3") + "}")
        for source, target in pairs
    ]
    decoder = learnt(tmp_path, pairs[:39])
    assert not wrong(decoder, pairs[39:])
    assert json.loads(decoder.translate("WHO is the boss of Ann").text) == {"who": {"chief": "Ann O'Hara"}}


def test_seed_rules_add_words_that_no_pair_has(tmp_path):
    seeds = write(
        tmp_path / "seeds.scfg",
        "P -> <'ann', 'A'> | <('dee' | 'dora') 'smith'?, 'D'> | <'the aunt of' P, 'aunt (' P ')'>",
    )
    pairs = [("who is the boss of dora smith", "ask ( chief ( D ) )"), ("who is the aunt of bob", "ask ( aunt ( B ) )")]
    assert not wrong(learnt(tmp_path, SHALLOW, seed_grammar=seeds), pairs)


TARGETS = "Q -> 'ask' '(' P ')'\nP -> 'A' | 'B' | F '(' P ')'\nF -> 'mum' | 'chief' | 'pal'"


def test_a_target_grammar_is_obeyed_where_the_pairs_would_suggest_more(tmp_path, caplog):
    text = "Q -> 'ask' '(' P ')'\nP -> NAME | 'mum' '(' NAME ')' | ('chief' | 'pal') '(' P ')'\nNAME -> 'A' | 'B' | 'C'"
    allowed = scfgkit.Decoder(scfgkit.Grammar.from_text(text))
    decoder = learnt(tmp_path, SHALLOW, target_grammar=write(tmp_path / "targets.cfg", text))
    assert "pair 13: skipping this pair: the target grammar does not allow its target" in caplog.text
    for source, target in kinship(3):
        found = decoder.translate(source).text
        assert allowed.parse(found).count() and (found == target or not allowed.parse(target).count())


def test_bad_pairs_are_named_and_left_out(tmp_path, caplog):
    lines = ["\t".join(pair) for pair in SHALLOW[:12]]
    pairs = write(tmp_path / "pairs", *lines, "", "who\task ( A", "alone", "a " * 61 + "\task ( A )")
    report = scfgkit.induce_grammar(pairs, tmp_path / "out")
    assert report.skipped == {
        14: "the brackets of its target don't match",
        15: "its target is empty",
        16: "its source has more than 60 words",
    }
    assert f"{pairs}:14: skipping" in caplog.text


@pytest.mark.parametrize(
    ("pairs", "seeds", "error", "message"),
    [
        ([], None, InputError, "at least 10 different pairs, and found 0"),
        (SHALLOW[:3] * 9, None, InputError, "and found 3"),
        (
            [(f"a{n}", "") for n in range(20)],
            None,
            InputError,
            "20 of the 20 pairs can't be used; in pair 1, its target",
        ),
        (["a b"], None, ConfigError, "a source and a target"),
        (SHALLOW, "P -> <'x' P, 'f (' P>", ConfigError, "that reads 'x P' must write a whole, well-formed part"),
        (SHALLOW, "P -> <P, 'f (' P ')'>", ConfigError, "needs a word"),
        (SHALLOW, "P -> <'x'+, 'A'>", ConfigError, "has a repeat"),
        (SHALLOW, "% wildcard W\nP -> W", ConfigError, "can't have open classes"),
    ],
)
def test_refusals_leave_no_output(tmp_path, pairs, seeds, error, message):
    with pytest.raises(error, match=message):
        scfgkit.induce_grammar(pairs, tmp_path / "out", seed_grammar=seeds and scfgkit.Grammar.from_text(seeds))
    assert not list(tmp_path.iterdir())


def test_the_output_never_replaces_the_pairs(tmp_path):
    pairs = write(tmp_path / "pairs", "a\tb")
    with pytest.raises(scfgkit.ScfgkitError):
        scfgkit.induce_grammar(pairs, pairs)
    assert pairs.read_text() == "a\tb\n"


def test_composing_renumbers_gaps():
    parent = LearntRule("A", (0, "x", 1), (1, 0, 0), ("B", "C"))
    child = LearntRule("B", (0, 1), (1, "y", 0), ("D", "E"))
    assert composed(parent, 0, child) == LearntRule("A", (0, 1, "x", 2), (2, 1, "y", 0, 1, "y", 0), ("D", "E", "C"))


def test_normalising_gives_the_mean_length():
    """S -> a S | a has the mean length 1 / (1 - p), so a mean of 4 needs p = 0.75, from any scores."""
    more, last = LearntRule("S", ("a", 0), (0,), ("S",)), LearntRule("S", ("a",), ("b",))
    found = normalised(Scores({more: 1.0, last: -2.0}, {"a": -3.0}), {"a": 4})
    assert math.exp(found.rules[more]) == pytest.approx(0.75, abs=0.01)
    assert math.exp(found.rules[last]) == pytest.approx(0.25, abs=0.01)
    assert found.skips["a"] - found.rules[more] == pytest.approx(-3.0 - 1.0, abs=1e-3)
