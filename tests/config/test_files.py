"""Which files a model is made of, and where they are looked for."""

import json
import os

import pytest
from support import TOY, run, toy_copy, write

from scfgkit import Decoder, compile_grammar, extract_grammar
from scfgkit.config.reader import read_config
from scfgkit.model.defaults import model_of_grammars

CONFIGS = {
    "moses": (
        (TOY / "moses.ini").read_text() + "[weight-file]\nempty\n[unknown-lhs]\nlabels",
        "rules glue lm.arpa empty labels",
    ),
    "cdec": (
        "formalism=scfg\ngrammar=store\nscfg_extra_glue_grammar=hiero\nweights=empty\n"
        "feature_function=KLanguageModel lm.arpa",
        "store hiero empty lm.arpa",
    ),
    "joshua": (
        "tm = thrax pt 20 hiero\nlm = kenlm 5 true false 100 lm.arpa\noov-list = labels\nweights-file = empty",
        "hiero lm.arpa labels empty",
    ),
}


@pytest.fixture
def folder(tmp_path):
    folder = toy_copy(tmp_path / "model").parent
    compile_grammar(write(folder / "hiero", "[X] ||| chat ||| cat ||| 1"), folder / "store")
    write(folder / "labels", "X 0.5")
    write(folder / "empty")
    return folder


@pytest.mark.parametrize("dialect", CONFIGS)
def test_a_model_lists_every_file_that_its_configuration_names(folder, monkeypatch, dialect):
    text, names = CONFIGS[dialect]
    monkeypatch.chdir(folder.parent)
    files = read_config(os.path.relpath(write(folder / "config", text))).model.files
    assert sorted(files) == sorted(str(folder / name) for name in ["config", *names.split()])


def test_a_model_without_a_configuration_lists_its_files(folder):
    paths = [folder / "store", folder / "hiero", folder / "lm.arpa"]
    assert model_of_grammars(paths[:2], paths[2:], None).files == tuple(map(str, paths))


@pytest.mark.parametrize("dialect", CONFIGS)
def test_no_file_in_the_working_folder_hides_a_systems_own(folder, monkeypatch, caplog, dialect):
    text, names = CONFIGS[dialect]
    monkeypatch.chdir(folder.parent)
    for name in names.split():
        write(folder.parent / name, "something else")
    files = read_config(write(folder / "config", text)).model.files
    assert {os.path.dirname(path) for path in files} == {str(folder)}
    for name in names.split():
        assert (
            caplog.text.count(f": {name} could be two files: using {folder / name}, not {folder.parent / name}\n") == 1
        )


def test_a_path_may_start_from_the_working_folder(folder, monkeypatch, caplog):
    monkeypatch.chdir(folder.parent)
    config = toy_copy(folder, ("=rules", "=model/rules"))
    (folder.parent / "glue").symlink_to(folder / "glue")  # one file with two names is no reason to warn
    assert Decoder.from_config(config).translate("chat").text == "cat"
    assert not caplog.records


def test_a_linked_configuration_looks_beside_the_link_and_then_beside_its_target(folder, tmp_path):
    (tmp_path / "link.ini").symlink_to(folder / "moses.ini")
    assert Decoder.from_config(tmp_path / "link.ini").translate("chat").text == "cat"
    write(tmp_path / "rules", "chat [X] ||| puss [X] ||| 1 1")
    assert Decoder.from_config(tmp_path / "link.ini").translate("chat").text == "puss"


def test_an_extracted_system_finds_its_own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    extract_grammar(
        "hiero", write(tmp_path / "f", "chat"), write(tmp_path / "e", "cat"), write(tmp_path / "a", "0-0"), "system"
    )
    write(tmp_path / "glue")
    write(tmp_path / "rules.gz")
    assert Decoder.from_config("system/moses.ini").translate("chat").text == "cat"


def test_a_segments_grammar_is_looked_for_in_the_working_folder_first(folder, monkeypatch, caplog):
    monkeypatch.chdir(folder.parent)
    decoder = Decoder.from_config(write(folder / "config", "formalism=scfg"))
    assert decoder.translate('<seg grammar="hiero">chat</seg>').text == "cat"
    assert not caplog.records
    nearer = write(folder.parent / "hiero", "[X] ||| chat ||| puss ||| 1")
    assert decoder.translate('<seg grammar="hiero">chat</seg>').text == "puss"
    assert caplog.messages == [f"hiero could be two files: using {nearer}, not {folder / 'hiero'}"]


def test_a_path_that_goes_up_from_a_linked_folder(tmp_path, monkeypatch):
    """`link/..` is `real`, though a file of the same name stands beside the link."""
    (tmp_path / "real/inner").mkdir(parents=True)
    (tmp_path / "link").symlink_to("real/inner")
    for folder, word in ((tmp_path, "wrong"), (tmp_path / "real", "right")):
        write(folder / "own", f"[X] ||| a ||| {word} ||| 0")
        write(folder / "cdec.ini", "formalism=scfg")
    monkeypatch.chdir(tmp_path / "real/inner")
    decoder = Decoder.from_config("../../link/../cdec.ini")
    for path in ("own", "../../link/../own"):
        assert decoder.translate(f'<seg grammar="{path}"> a </seg>').text == "right"


def test_json_names_a_table_whose_name_is_not_utf8(tmp_path):
    rules = write(tmp_path / os.fsdecode(b"fran\xe7ais"), "[X] ||| a ||| b ||| 0")
    answer = json.loads(run("decode", rules, "--format", "json", stdin="a").stdout)
    assert str(rules) in [rule["table"] for rule in answer["rules"]]
