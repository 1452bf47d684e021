"""The bracketing grammars of examples/itg, and what the exact search refuses."""

from itertools import permutations

import pytest
from support import ROOT, TOY, run, write

from scfgkit import Decoder, InputError

ITG = ROOT / "examples" / "itg"
WORDS = ["le", "chat", "noir", "voit", "pas", "chien"]
LM = TOY / "lm.arpa"


def bracketing(form, *tables, **options):
    return Decoder([ITG / form, ITG / "words", *tables], search="exact", **options)


@pytest.mark.parametrize(
    ("form", "counts"),  # the large Schröder numbers; and the Catalan numbers, times 2 for each join
    [("unambiguous", [1, 2, 6, 22, 90, 394]), ("ambiguous", [1, 2, 8, 40, 224, 1344])],
)
def test_derivation_counts(form, counts):
    decoder = bracketing(form, lm=LM)
    sentences = [" ".join(WORDS[:length]) for length in range(1, 7)]
    assert [decoder.parse(sentence).count() for sentence in sentences] == counts
    assert [len(decoder.n_best(sentence, 2000)) for sentence in sentences] == counts
    assert [len(decoder.n_best(sentence, 2000, distinct=True)) for sentence in sentences] == [1, 2, 6, 22, 90, 394]


def test_four_words_take_every_order_but_two():
    found = {tuple(each.text.split()) for each in bracketing("unambiguous").n_best("le chat noir voit", 99)}
    missing = set(permutations(["the", "cat", "black", "see"])) - found
    assert missing == {("cat", "see", "the", "black"), ("black", "the", "see", "cat")}  # 2-4-1-3 and 3-1-4-2


@pytest.mark.parametrize("form", ["ambiguous", "unambiguous"])
def test_words_are_deleted_and_inserted(form):
    best = bracketing(form, ITG / "function-words", lm=LM).translate("le chat noir ne voit pas le chien")
    assert best.text == "the black cat does not see the dog"
    assert best.features["PhraseModel_0"] == pytest.approx((7 * -0.1 - 0.5 - 2.5,))
    spans = {step.rule.target: step.span for step in best.derivation.steps}
    assert spans[()] == (3, 4) and spans["does",][0] == spans["does",][1]


def test_a_list_goes_round_a_loop_as_often_as_it_must(tmp_path):
    rules = ["[G] ||| <s> [X] </s> ||| <s> [1] </s> ||| 0", "[X] ||| a ||| a ||| 0"]
    grammar = write(tmp_path / "rules", *rules, "[X] ||| [X,1] [E,2] ||| [1] [2] ||| 0", "[E] ||| ||| b ||| -1")
    found = Decoder(grammar, search="exact").n_best("a", 4)
    assert [(each.text, each.score) for each in found] == [("a", 0), ("a b", -1), ("a b b", -2), ("a b b b", -3)]


@pytest.mark.parametrize(("distinct", "count"), [(False, 5), (True, 1)])
def test_a_loop_that_changes_nothing_ends(tmp_path, distinct, count):
    decoder = bracketing("ambiguous", write(tmp_path / "nothing", "[C] ||| ||| ||| 0"))
    assert [each.text for each in decoder.n_best("le", 5, distinct=distinct)] == ["the"] * count


def test_a_loop_that_raises_the_score_is_an_error(tmp_path):
    decoder = bracketing("ambiguous", write(tmp_path / "more", "[C] ||| ||| does ||| 0.001"))
    with pytest.raises(InputError, match=r"a loop of insertions through \[C\] raises the score without end"):
        decoder.translate("le chat")


def test_the_language_model_decides_whether_a_loop_raises_the_score(tmp_path):
    more = write(tmp_path / "more", "[C] ||| ||| does ||| 0.001")
    assert "does does" not in bracketing("ambiguous", more, lm=LM, weights={"WordPenalty": 0}).translate("le chat").text
    with pytest.raises(InputError, match="a loop of insertions"):
        bracketing("ambiguous", more, lm=LM, weights={"WordPenalty": -100}).translate("le chat")


def test_a_loop_that_no_derivation_can_use_is_no_error(tmp_path):
    rules = ["[U] ||| ||| does ||| 1", "[U] ||| [U,1] [U,2] ||| [1] [2] ||| 1", "[C] ||| [U,1] [V,2] ||| [1] [2] ||| 0"]
    assert bracketing("ambiguous", write(tmp_path / "more", *rules)).translate("le").text == "the"


@pytest.mark.parametrize("search", ["grouping", "cube"])
def test_the_other_searches_insert_too(search):
    """The exact search would refuse the sentence, with one step."""
    arguments = [ITG / "unambiguous", ITG / "words", ITG / "function-words", "--lm", LM, "--exact-steps", 1]
    done = run("decode", *arguments, "--search", search, stdin="le chat noir ne voit pas le chien\n")
    assert done.stdout == "the black cat does not see the dog\n"


@pytest.mark.parametrize(
    ("option", "amount", "message"),
    [("--exact-steps", "20000", "more than 20,000 steps"), ("--exact-memory", "1M", "more than 1 MB")],
)
def test_a_sentence_past_the_budget_gets_a_message_and_no_answer(option, amount, message):
    arguments = [ITG / "ambiguous", ITG / "words", "--lm", LM, "--search", "exact", option, amount]
    done = run("decode", *arguments, stdin=f"le chat\n{' '.join(WORDS * 4)}\nle chien\n")
    assert (done.returncode, done.stdout) == (1, "the cat\n\nthe dog\n")
    assert f":2: the exact search needs {message} for this sentence; raise {option}" in done.stderr
