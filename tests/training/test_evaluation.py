"""`evaluate`, against figures that are worked out by hand and against sacreBLEU."""

import json

import pytest
import sacrebleu
from support import ROOT, run, write

from scfgkit import ConfigError, Decoder, FileError, evaluate

GRAMMAR = ["S -> <'turn on the' D, 'on (' D ')'> | <'dim the' D, 'dim (' D ')'>", "D -> 'lamp' | <'fan', 'lamp'>"]
PAIRS = [
    ("turn on the lamp", "on ( lamp )"),
    ("dim the lamp", "dim(lamp)"),
    ("dim the fan", "dim ( fan )"),
    ("turn the oven on", "on ( oven )"),
]
FOUND = ["on ( lamp )", "dim ( lamp )", "dim ( lamp )", ""]


@pytest.fixture
def grammar(tmp_path):
    return write(tmp_path / "grammar.scfg", *GRAMMAR)


def test_every_figure_of_a_hand_written_grammar(grammar):
    result = evaluate(grammar, PAIRS)
    assert (result.pairs, result.exact_match, result.no_parse, result.translations) == (4, 50, 25, FOUND)
    assert result.unknown_words == pytest.approx(100 / 14)  # only "oven", though no rule fits "turn" or "on" there
    references = [[target for _, target in PAIRS]]
    assert result.bleu == sacrebleu.corpus_bleu(FOUND, references, tokenize="none").score
    assert result.chrf == sacrebleu.corpus_chrf(FOUND, references).score
    assert [(pair.line, bool(pair.error)) for pair in result.wrong] == [(3, False), (4, True)]


def test_the_command_lists_the_wrong_pairs_by_their_lines(grammar, tmp_path):
    pairs = write(tmp_path / "pairs", "", *map("\t".join, PAIRS))
    text = run("evaluate", grammar, pairs, "--wrong").stdout
    assert text.startswith("line 4: dim the fan\n  expected: dim ( fan )\n  got:      dim ( lamp )\nline 5: ")
    assert "\nexact match 50.0% (2 of 4 pairs)\nBLEU " in text
    sides = [write(tmp_path / str(side), *(pair[side] for pair in PAIRS)) for side in (0, 1)]
    found = json.loads(run("evaluate", grammar, *sides, "--format", "json", "--threads", 2).stdout)
    assert found == {name: getattr(evaluate(grammar, pairs), name) for name in found} and len(found) == 8


def test_any_reference_may_match(grammar):
    result = evaluate(Decoder(grammar), [("dim the fan", "dim ( fan )", "dim ( lamp )"), (*PAIRS[0], "")])
    assert result.exact_match == 100 and result.bleu == pytest.approx(100)


@pytest.mark.parametrize(
    ("written", "reference", "is_right"),
    [("ls - l", "ls -l", False), ("f(x, y)", "f(x,y)", False), ("f(x,y)", "f ( x , y )", True), ("ab", "a b", False)],
)
def test_spaces_count_where_both_sides_choose_them(tmp_path, written, reference, is_right):
    grammar = write(tmp_path / "grammar.scfg", "% output exact", f"S -> <'go', '{written}'>")
    assert evaluate(grammar, [("go", reference)]).exact_match == 100 * is_right


def test_what_a_directive_reads_or_skips_is_not_unknown(tmp_path):
    rules = ["% input text", "% number N 1 to 9", "% skip 'please'", "S -> <'wait' N, N>"]
    pairs = [("Please wait 5!", "5"), ("please sleep 5", "5")]
    result = evaluate(write(tmp_path / "grammar.scfg", *rules), pairs)
    assert result.exact_match == 50 and result.unknown_words == pytest.approx(100 / 6)


@pytest.mark.parametrize(
    ("written", "reference", "tokenizer"),
    [
        ("私 は 水 を 飲む", "私は水を飲む", "char"),
        ("我 今日 飲 水", "我今日飲水", "zh"),
        ("ฉัน ดื่ม น้ำ", "ฉันดื่มน้ำ", "char"),
        ("私 は 水 を 飲む", "私 は 水 を 飲む", "none"),
        ("yes , I do .", "yes, I do.", "13a"),
        ("it is 東京 , I think", "it is 東京 , I think", "none"),
    ],
)
def test_a_perfect_system_scores_100_in_any_script(tmp_path, written, reference, tokenizer):
    result = evaluate(write(tmp_path / "grammar.scfg", f"S -> <'go', '{written}'>"), [("go", reference)])
    assert result.bleu == pytest.approx(100) == result.exact_match and f"tok:{tokenizer}|" in result.bleu_signature


def test_a_configuration_counts_the_words_that_it_copies():
    result = evaluate(ROOT / "examples" / "toy" / "moses.ini", [("Milou voit une maison", "Milou sees a house")])
    assert (result.exact_match, result.unknown_words) == (100, 25)


def test_bad_pairs_are_refused(grammar, tmp_path):
    for pairs in ([], [("one",)], ["ab"], [("a", "b"), ("a", "b", "c")]):
        with pytest.raises(ConfigError):
            evaluate(grammar, pairs)
    with pytest.raises(FileError, match="no sentence pair"):
        evaluate(grammar, write(tmp_path / "blank", ""))
