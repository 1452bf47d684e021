import copy
import dataclasses
import pickle
import shutil
from collections import Counter

import engines
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from nltk import Tree
from support import NO_LIMITS, TOY, toy_copy, write
from tree_oracle import ANY_MODEL, FEWER, decoder_for, full_score, shape, shape_of, whole_trees

import scfgkit
from scfgkit import Decoder, Gap, Translation
from scfgkit.explain.shares import shares_of

INPUT = (TOY / "input").read_text().splitlines()


@pytest.fixture(scope="module")
def decoder():
    return Decoder.from_config(TOY / "moses.ini")


@FEWER
@given(model=ANY_MODEL, search=st.sampled_from(["grouping", "cube", "exact"]))
def test_against_brute_force(model, search):
    search = "cube" if "nonlinear" in model.kinds else search
    assume(trees := whole_trees(model, 150))
    decoder = decoder_for(model, engines, search=search, **NO_LIMITS)
    found = decoder.n_best(model.input(), len(trees) + 5)
    expected = {shape(model, tree): tree for tree in trees}
    assert Counter(map(shape_of, found)) == Counter(shape(model, tree) for tree in trees)
    for translation in found:
        tree, derivation = expected[shape_of(translation)], translation.derivation
        assert (translation.tree, translation.alignment) == (tree.brackets(), tree.alignment())
        assert (list(derivation.source), " ".join(derivation.target)) == (model.sentence, tree.text)
        for step, subtree in zip(derivation.steps, tree.subtrees, strict=True):
            assert step.score == pytest.approx(subtree.own, abs=1e-5)
            assert [tree.subtrees[child] for child in step.children] == list(subtree.children)
            assert all(" ".join(derivation.target[slice(*span)]) == subtree.text for span in step.target_spans)
        shares = shares_of(derivation, decoder.model)
        assert sum(share.total for share in shares) == pytest.approx(full_score(model, tree), abs=1e-4)


def test_worked_out_by_hand(decoder):
    best = decoder.translate("Milou ne voit pas la maison bleue")
    assert best.text == "Milou does not see the blue house"
    assert Tree.fromstring(best.tree).leaves() == best.text.split()
    assert best.alignment == ((0, 0), (1, 2), (2, 3), (3, 2), (4, 4), (5, 6), (6, 5))
    swap = next(step for step in best.derivation.steps if step.rule.source == (Gap("X", 0), "bleue"))
    assert (swap.span, swap.target_spans, swap.table) == ((5, 7), ((5, 7),), str(TOY / "rules"))
    assert swap.rule in list(scfgkit.read_rules(TOY / "rules"))


def test_a_repeated_and_an_omitted_gap(tmp_path):
    rules = ["[X] ||| [X,1] f [X,2] ||| [X,1] F [X,1] ||| 1 ||| 1-1", "[X] ||| a ||| A ||| 1 ||| 0-0"]
    best = Decoder(write(tmp_path / "rules", *rules, "[X] ||| b ||| B ||| 1 ||| 0-0")).translate("a f b")
    assert (best.tree, best.alignment) == ("(GOAL (GOAL (X (X A) F (X A))))", ((0, 0), (0, 2), (1, 1)))
    assert [step.target_spans for step in best.derivation.steps[-2:]] == [((0, 1), (2, 3)), ()]


def test_a_lattice_gives_the_words_of_its_path():
    decoder = engines.from_config(TOY / "moses.ini", lattices=True, weights={"LatticeCost_0": 1})
    lattice = "((('le',-1,1),('Rex',-2,2),),(('chat',-3,1),('*EPS*',0,1),),(('noir',0,1),),)"
    found = {each.text: each for each in decoder.n_best(lattice, 50, distinct=True)}
    assert (found["black Rex"].derivation.source, found["black Rex"].alignment) == (("Rex", "noir"), ((0, 1), (1, 0)))
    assert found["the black cat"].derivation.source == ("le", "chat", "noir")
    for each in found.values():
        assert sum(share.total for share in shares_of(each.derivation, decoder.model)) == pytest.approx(each.score)


@pytest.mark.parametrize(
    ("word", "leaf"),
    [("(", "-LRB-"), (":-)", ":--RRB-"), ("a\xa0b", "a_b"), ("\\", "\\"), ("<s>", "<s>"), ("</s>", "</s>")],
)
def test_nltk_reads_any_word(decoder, word, leaf):
    best = decoder.translate(f"chat {word}")
    assert (Tree.fromstring(best.tree).leaves(), best.alignment) == (["cat", leaf], ((0, 0), (1, 1)))


@pytest.mark.parametrize(
    ("setting", "tree", "alignment"),
    [
        ("[drop-unknown]\n", "(S (S (S (X)) (X cat)))", ((1, 0),)),
        ("[mark-unknown]\n", "(S (S (S (X UNKRex)) (X cat)))", ((0, 0), (1, 1))),
    ],
)
def test_dropped_and_marked_words(tmp_path, setting, tree, alignment):
    decoder = engines.from_config(toy_copy(tmp_path, add=setting))
    best = decoder.translate("Rex chat")
    assert (best.tree, best.alignment, best.derivation.source) == (tree, alignment, ("Rex", "chat"))
    assert decoder.force("Rex chat", best.text).best.score == pytest.approx(best.score)
    assert sum(share.total for share in shares_of(best.derivation, decoder.model)) == pytest.approx(best.score)


def test_cdecs_tree_starts_at_its_goal(tmp_path):
    write(tmp_path / "rules", "[X] ||| a ||| A ||| 1")
    best = Decoder.from_config(write(tmp_path / "cdec.ini", "formalism=scfg", "grammar=rules")).translate("a a")
    assert (best.tree, best.alignment) == ("(S (S (X A)) (X A))", ())


def test_the_released_translation_is_unchanged(decoder):
    best = decoder.translate("le chat")
    bare = Translation(best.text, best.score, best.features)
    assert (best, repr(best), dataclasses.astuple(best)) == (bare, repr(bare), (best.text, best.score, best.features))
    assert (bare.tree, bare.alignment, bare.derivation.steps) == ("", (), ())
    assert dataclasses.replace(best, score=0).tree == copy.deepcopy(best).tree == best.tree != ""
    old = (
        b"\x80\x02cscfgkit.search.translation\nTranslation\n)\x81](X\x01\x00\x00\x00aG?\xf0\x00\x00\x00\x00\x00\x00}eb."
    )
    assert (pickle.loads(old), pickle.loads(old).tree) == (Translation("a", 1.0, {}), "")
    with pytest.raises(dataclasses.FrozenInstanceError):
        best.text = ""


def test_derivations_survive_workers_and_a_sentences_own_grammar(tmp_path):
    extra = write(tmp_path / "extra", "[X] ||| Rex ||| T. rex ||| 1 ||| 0-1")
    sentences = [*INPUT, f'<seg grammar="{extra}"> le Rex </seg>']
    decoder = Decoder(TOY / "rules", segments=True)
    alone, forked = (
        [[each.derivation for each in found] for found in list(decoder.translate_all(sentences, n=3, threads=threads))]
        for threads in (1, 2)
    )
    assert forked == alone and all(alone)
    assert forked[-1][0].alignment == ((0, 0), (1, 2))


def test_a_pickle_needs_no_store_however_deep_it_is(tmp_path):
    scfgkit.compile_grammar(TOY / "rules", tmp_path / "store")
    best = Decoder(tmp_path / "store", max_length=0, max_span=1).translate("chat " * 1200)
    saved = pickle.dumps(best)
    shutil.rmtree(tmp_path / "store")
    assert pickle.loads(saved).derivation == pickle.loads(pickle.dumps(best.derivation)) == best.derivation
    assert best.tree.count("(X cat)") == best.derivation.to_svg().count(">cat<") == 1200


def test_a_rule_with_an_empty_source_side(tmp_path):
    rules = ["[X] ||| a [Y,1] b ||| B [Y,1] A ||| 0 ||| 0-2 2-0", "[Y] |||  ||| of ||| -1"]
    best = Decoder(write(tmp_path / "rules", *rules), search="exact").translate("a b")
    assert (best.tree, best.alignment) == ("(GOAL (GOAL (X B (Y of) A)))", ((0, 2), (1, 0)))
    assert (best.derivation.steps[-1].span, best.derivation.steps[-1].target_spans) == ((1, 1), ((1, 2),))
    assert ">ε<" in best.derivation.to_svg()
