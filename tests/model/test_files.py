"""Which files a model is made of."""

import os

import pytest
from support import TOY, toy_copy, write

from scfgkit import compile_grammar
from scfgkit.config.loading import read_config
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
