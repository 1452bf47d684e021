"""The functions on grammars check their arguments, and replace none of their inputs."""

import io
import os
import shutil

import numpy as np
import pytest
from support import ROOT, TOY

from scfgkit import (
    ConfigError,
    Grammar,
    compile_grammar,
    convert,
    extract_grammar,
    prune_scope,
    read_rules,
    verify_store,
)

CORPUS = ["train.fr", "train.en", "train.align"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(TOY / "rules", "rules")
    for name in CORPUS:
        shutil.copy(ROOT / "examples" / "corpus" / name, name)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: compile_grammar(7, "out"), "rules must be a path, a list of paths, or Rule objects"),
        (lambda: compile_grammar(["rules", 7], "out"), "item 2 of the rules must be a path"),
        (lambda: compile_grammar(io.StringIO("rules"), "out"), "rules must be a path"),
        (lambda: compile_grammar("rules", None), "store must be a path"),
        (lambda: compile_grammar("rules", "out", threads="2"), "threads must be a whole number"),
        (lambda: compile_grammar("rules", "out", memory=None), "amount of memory"),
        (lambda: compile_grammar("rules", "out", skip_bad="no"), "skip_bad must be True or False"),
        (lambda: prune_scope("rules", "out", max_scope=1.5), "scope must be a whole number"),
        (lambda: prune_scope("rules", "out", progress="yes"), "must be a function"),
        (lambda: convert(["rules"], "out", "cdec"), "rules must be a path"),
        (lambda: convert("rules", "out", None), "must be moses, cdec, joshua, scfg, gbnf or lark"),
        (lambda: read_rules(0), "must be a path"),
        (lambda: verify_store(None), "must be a path"),
        (lambda: Grammar(["rules"]), "must be a path"),
        (lambda: Grammar("rules").lookup(["le", 1]), "a list of words and gaps"),
        (lambda: extract_grammar(["hiero"], *CORPUS, "out"), "must be hiero or ghkm"),
        (lambda: extract_grammar("hiero", ["a b"], *CORPUS[1:], "out"), "source must be a path"),
        (lambda: extract_grammar("hiero", *CORPUS, "out", min_count="2"), "count must be a finite number"),
    ],
)
def test_a_wrong_type_is_refused_before_anything_is_written(call, cause):
    with pytest.raises(ConfigError, match=cause):
        call()
    assert not os.path.exists("out")


def test_numpy_values():
    options = {"threads": np.int64(1), "memory": np.int64(1 << 27)}
    report = compile_grammar(np.array(["rules"]), "store", max_scope=np.int32(0), skip_bad=np.True_, **options)
    assert (report.rules, report.dropped) == (18, 6)
    assert [rule.target for rule in Grammar("store").lookup(np.array(["chat"]))] == [("cat",)]
    plain = extract_grammar("hiero", *CORPUS, "out", max_gaps=0, min_count=2)
    assert extract_grammar("hiero", *CORPUS, "out", max_gaps=np.int8(0), min_count=np.float32(2)).rules == plain.rules
    assert 0 < plain.rules < extract_grammar("hiero", *CORPUS, "out", max_gaps=0).rules


def test_no_output_replaces_an_input(tmp_path):
    compile_grammar("rules", "store")
    os.symlink("rules", "link")
    os.mkdir("system")
    shutil.copy("train.fr", "system/glue")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for call in [
        lambda: convert("rules", "link", "cdec"),
        lambda: convert("store", "store/manifest.json", "cdec"),
        lambda: compile_grammar("store/manifest.json", "store", skip_bad=True),
        lambda: extract_grammar("hiero", "system/glue", *CORPUS[1:], "system"),
        lambda: extract_grammar("hiero", *CORPUS, "system", filter="system/glue"),
        lambda: extract_grammar("hiero", *CORPUS, "system", lm="system/glue"),
    ]:
        with pytest.raises(ConfigError, match="an input of the run"):
            call()
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    assert prune_scope("rules", "link", max_scope=0).kept == len(list(read_rules("rules"))) == 18
