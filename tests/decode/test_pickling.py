"""Decoders and grammars travel to other processes, and a copy gives the original's answers or refuses."""

import copy
import multiprocessing
import pickle
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
from raw_systems import trained
from support import ROOT, TOY, TOY_OUTPUT, toy_copy, write

from scfgkit import ConfigError, Decoder, FileError, Grammar, NoParseError, compile_grammar

INPUT = (TOY / "input").read_text().splitlines()
TEXT = "S -> <'a' S, S 'b'> [0.25] | <'c', 'd'> [0.75]"


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_maps_a_decoders_methods(method):
    decoder = Decoder(TOY)
    by_hand = Decoder(ROOT / "examples" / "commands.scfg", lists={"ROOM": ["hall"]})
    with multiprocessing.get_context(method).Pool(1) as pool:
        found = pool.map(decoder.translate, INPUT, chunksize=1)
        assert [each.text for each in found] == TOY_OUTPUT
        assert [each.to_json() for each in found] == [decoder.translate(line).to_json() for line in INPUT]
        with_list = partial(by_hand.translate, lists={"ROOM": ["den"]})
        found = pool.map(with_list, ["turn on the hall light", "turn on the den light"])
        assert [each.text for each in found] == ['{"light": "hall"}', '{"light": "den"}']
        with pytest.raises(NoParseError):
            pool.map(by_hand.translate, ["turn on the den light"])
        assert pool.map(list, [Grammar.from_text(TEXT)]) == [list(Grammar.from_text(TEXT))]


def test_a_missing_file_is_an_error_of_the_task_and_does_not_break_the_pool(tmp_path):
    decoder = copied(Decoder.from_config(toy_copy(tmp_path)))
    (tmp_path / "lm.arpa").unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        with pytest.raises(FileError, match=r"lm\.arpa: the language model is missing"):
            pool.submit(decoder.translate, "le chat").result()
        assert "lm.arpa" in pool.submit(repr, decoder).result()


def test_a_copy_keeps_options_weights_terms_and_features_without_their_files(tmp_path):
    weights, terms = write(tmp_path / "weights", "Home 5"), write(tmp_path / "terms", "chat\tpanther")
    features = {"Home": lambda rule: "home" in rule.target}
    decoder = Decoder.from_config(toy_copy(tmp_path), features=features, weights=weights, glossary=terms, max_length=5)
    for path in (weights, terms, tmp_path / "moses.ini"):
        path.unlink()
    again = copied(copied(decoder))
    assert [again.translate(each).text for each in ("la maison bleue", "le chat")] == ["the blue home", "the panther"]
    assert again.weights == decoder.weights and repr(again) == repr(decoder)
    assert "maximum length of 5" in str(next(again.translate_all(["le " * 6])))


def test_a_pickle_names_files_and_holds_text(tmp_path):
    lines = [f"S -> <'source{number}', 'target{number}'>" for number in range(2000)]
    path = write(tmp_path / "grammar.scfg", *lines)
    compile_grammar(path, tmp_path / "store")
    for thing in (Grammar(path), Grammar(tmp_path / "store"), Decoder(path), Decoder(Grammar(tmp_path / "store"))):
        assert b"source1" not in pickle.dumps(thing) and len(pickle.dumps(thing)) < 10_000
    for thing in (Grammar.from_text(TEXT), Decoder(Grammar.from_text(TEXT), reverse=True)):
        assert TEXT.encode() in pickle.dumps(thing)
    assert copied(thing).translate("d b b").text == "a a c"


@pytest.mark.parametrize(
    ("name", "kind"), [("rules", "rule table"), ("lm.arpa", "language model"), ("glue", "rule table")]
)
def test_a_copy_refuses_a_changed_file_but_not_a_touched_one(tmp_path, name, kind):
    data = pickle.dumps(Decoder.from_config(toy_copy(tmp_path)))
    unsent = Decoder(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes())
    assert pickle.loads(data).translate(INPUT[0]).text == TOY_OUTPUT[0]
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes() + b"\n")
    with pytest.raises(FileError, match=f"{name}: the {kind} differs"):
        pickle.loads(data).translate(INPUT[0])
    with pytest.raises(ConfigError, match=f"{name}: this has changed"):
        pickle.dumps(unsent)
    assert copy.copy(unsent).translate(INPUT[0]).text == TOY_OUTPUT[0]


@pytest.mark.parametrize("make", [Grammar, Decoder])
def test_a_copy_refuses_a_changed_list(tmp_path, make):
    write(tmp_path / "songs", "help")
    data = pickle.dumps(make(write(tmp_path / "g.scfg", "% list SONG 'songs'", "S -> <'play' SONG, SONG>")))
    write(tmp_path / "songs", "yesterday")
    with pytest.raises(FileError, match="songs: the file differs"):
        Decoder(pickle.loads(data)) if make is Grammar else pickle.loads(data).translate("play help")


def test_a_trained_folder_can_be_left_and_moved(tmp_path, monkeypatch):
    trained(tmp_path, [("Der Hund bellt.", "The dog barks.")] * 3)
    monkeypatch.chdir(tmp_path)
    decoder = Decoder("model")
    monkeypatch.chdir(TOY)
    data = pickle.dumps(decoder)
    assert b"bellt" not in data and pickle.loads(data).translate("Der Hund bellt.").text == "The dog barks."
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "model").rename(tmp_path / "elsewhere" / "model")
    with pytest.raises(FileError, match="is missing"):
        pickle.loads(data).translate("Der Hund bellt.")
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert pickle.loads(data).translate("Der Hund bellt.").text == "The dog barks."


def test_a_text_that_includes_a_file_needs_that_file_no_more(tmp_path):
    part = write(tmp_path / "part.scfg", "% list SONG 'songs'", "T -> <SONG, SONG>")
    write(tmp_path / "songs", "help\tHelp!")
    grammar = Grammar.from_text(f"% include '{part}'\nS -> <'play' T, T>")
    shutil.rmtree(tmp_path)
    assert Decoder(copied(grammar)).translate("play help").text == "Help!"


def test_a_pickle_of_another_release_is_refused(monkeypatch):
    data = pickle.dumps(Decoder(TOY))
    monkeypatch.setattr("scfgkit.decode.copies.VERSION", "99")
    with pytest.raises(ConfigError, match="but this is scfgkit 99"):
        pickle.loads(data).translate("le chat")


def test_a_forest_says_what_to_send_instead():
    with pytest.raises(TypeError, match="k_best"):
        pickle.dumps(Decoder(TOY).force("le chat", "the cat"))


def test_reprs(monkeypatch):
    monkeypatch.chdir(TOY)
    monkeypatch.setattr("scfgkit.hypergraph.forest.REPR_SECONDS", 0)
    decoder = Decoder.from_config("moses.ini")
    shown = "config='moses.ini' grammars=['rules', 'glue'] rules=27 lm=['lm.arpa'] search='grouping'"
    assert repr(decoder) == f"<Decoder {shown}>"
    assert repr(Grammar("rules")) == "<Grammar 'rules' rules=24>"
    assert repr(decoder.parse("le chat dort")) == "<Forest of 'le chat dort' derivations=2>"
    grammar = Grammar.from_text("S -> <S:1 S:2, S:1 S:2> | <'a', 'a'>")
    assert repr(grammar) == "<Grammar from text rules=2>"
    # The 39th Catalan number is about 6.8e20.
    assert repr(Decoder(grammar).parse("a " * 40)).endswith("a ... a a a a a a' derivations=10**20.8>")
    assert repr(Decoder(grammar).search("b")) == "<Forest of 'b' derivations=0>"
