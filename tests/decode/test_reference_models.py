"""Against Moses's own output. These need the reference material beside the checkout, and skip without it."""

import math
import os
import shlex
import subprocess
import sys
from itertools import islice
from statistics import mean

import kenlm
import pytest
from support import SCFGKIT, run

from scfgkit import Decoder, prune_scope

MODELS = ["hiero", "string-to-tree"]


def moses_scores(folder):
    return [float(line.split("|||")[2]) for line in (folder / "test.moses").read_text(encoding="utf-8").splitlines()]


@pytest.fixture
def sentences(shared):
    return (shared / "europarl" / "test.fr").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
def test_conformance(shared, search):
    environment = os.environ | {"SCFGKIT": shlex.join(SCFGKIT), "SCFGKIT_ARGS": f"--search {search}"}
    command = [sys.executable, shared / "conformance" / "run"]
    cases, count = ([shared / "conformance" / "moses"], 30) if search == "exact" else ([], 35)
    done = subprocess.run([*command, *cases], env=environment, capture_output=True, text=True)
    assert done.stdout == f"{count} passed, 0 failed\n"


@pytest.mark.parametrize("name", MODELS)
def test_cube_pruning_finds_what_moses_finds(shared, sentences, name):
    folder = shared / "europarl" / name
    found = Decoder.from_config(folder / "moses.ini", search="cube").translate_all(sentences[:16], threads=2)
    assert [best.score for (best,) in found] == pytest.approx(moses_scores(folder)[:16], abs=2e-3)


@pytest.mark.parametrize("name", MODELS)
def test_the_default_search_is_as_good_as_moses(shared, sentences, name):
    folder = shared / "europarl" / name
    decoder = Decoder.from_config(folder / "moses.ini")
    found = list(decoder.translate_all(sentences, threads=2))
    assert mean(best.score for (best,) in found) >= mean(moses_scores(folder)) - 0.03
    assert list(islice(decoder.translate_all(reversed(sentences)), 15)) == found[:-16:-1]


@pytest.mark.parametrize("search", ["grouping", "cube"])
@pytest.mark.parametrize("name", MODELS)
def test_n_best_entries_are_honest(shared, sentences, name, search):
    decoder = Decoder.from_config(shared / "europarl" / name / "moses.ini", search=search)
    lm = kenlm.Model(str(shared / "europarl" / "lm.bin"))
    for entries in decoder.translate_all(sentences[:8], n=100, distinct=True, threads=2):
        assert len({entry.text for entry in entries}) == 100
        for entry in entries:
            assert entry.features["LM0"][0] == pytest.approx(math.log(10) * lm.score(entry.text), abs=1e-3)
            pairs = [zip(values, decoder.weights[name], strict=True) for name, values in entry.features.items()]
            assert entry.score == pytest.approx(sum(v * w for pair in pairs for v, w in pair), abs=1e-3)


def test_scope_pruning(shared, tmp_path):
    table = shared / "europarl" / "string-to-tree" / "rules.gz"
    assert prune_scope(table, os.devnull).kept == 1_264_527
    assert "kept 1,158,972 of 1,264,527 rules" in run("prune-scope", table, "-o", os.devnull, "--prefix-scope").stderr


@pytest.mark.parametrize(("name", "paths"), [("australia", 3.79555e28), ("multigram", 2)])
def test_forests_have_cdecs_path_counts(shared, name, paths):
    folder = shared / "conformance" / "cdec" / name
    source = (folder / "input").read_text(encoding="utf-8").split("|||")[0]
    assert Decoder.from_config(folder / "cdec.ini").parse(source).count() == pytest.approx(paths, rel=2e-6)


@pytest.mark.parametrize("search", ["grouping", "cube"])
@pytest.mark.parametrize("name", MODELS)
def test_all_parsers_give_the_same_lists(shared, sentences, name, search):
    def lists(parser):
        config = shared / "europarl" / name / "moses.ini"
        decoder = Decoder.from_config(config, search=search, parser=parser, pop_limit=100)
        return list(decoder.translate_all(sentences[:6], n=30))

    expected = lists("compressed")
    assert [len(each) for each in expected] == [30] * 6
    for parser in ["recursive", "cyk-plus", "scope3"]:
        assert lists(parser) == expected
