"""Added pairs, dictionaries, and the final build of a small corpus."""

import logging
from itertools import count

import kenlm
import pytest
from support import ROOT, run, write

from scfgkit import Decoder, evaluate, read_rules, train_system
from scfgkit.training.corpus.held_out_sets import held_out

CORPUS = ROOT / "examples" / "corpus"


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def train(folder, source=CORPUS / "train.fr", target=CORPUS / "train.en", **options):
    defaults = {"alignment": CORPUS / "train.align", "order": 3, "rounds": 1, "threads": 1}
    return train_system(source, target, folder, **defaults | options)


@pytest.fixture
def aligner(monkeypatch):
    """A stand-in for eflomal, whose nth sample links only the first words, or only the second, in turn."""
    calls = count()

    def align(source, _target, output, **_):
        position = next(calls) % 2
        write(output, *[f"{position}-{position}"] * len(lines(source)))

    monkeypatch.setattr("scfgkit.training.steps.align_corpus", align)
    monkeypatch.setattr("scfgkit.training.train.find_aligner", lambda: None)


@pytest.mark.parametrize("tokenize", [None, ("fr", "en")])
def test_every_entry_of_every_dictionary_is_learnt(tmp_path, aligner, tokenize):
    pytest.importorskip("sacremoses")
    entries = {"pomme de terre": "potato", "hibou": "eagle owl", "q r s t u v w": "k l m n o p"}
    files = [write(tmp_path / "tsv", *map("\t".join, entries.items())), write(tmp_path / "csv", "en,fr", "pear,poire")]
    options = {"alignment": None} if tokenize else {}
    report = train(tmp_path / "system", dictionary=files, tokenize=tokenize, **options)
    assert report.pairs == {"train": 52, "dev": 6, "test": 6} and report.learnt_pairs == 64
    assert evaluate(tmp_path / "system", [*entries.items(), ("poire", "pear")]).exact_match == 100


def test_added_pairs_are_aligned_and_never_set_aside(tmp_path, aligner):
    aside = list(held_out(lines(CORPUS / "train.fr"), ["test", "dev"]))
    files = [
        write(tmp_path / "one", *(f"{line}\tx y" for line in aside)),
        write(tmp_path / "two", "un hibou ||| an owl"),
    ]
    train(tmp_path / "system", add=files)
    work = tmp_path / "system" / "work"
    assert not {*aside, "un hibou"} & {*lines(work / "dev.source"), *lines(work / "test.source")}
    assert lines(work / "all" / "linked.alignment")[:60] == lines(CORPUS / "train.align")
    assert Decoder(tmp_path / "system").translate("un hibou").text == "an owl"


def test_the_rules_of_all_samples_are_pooled(tmp_path, aligner):
    corpus = write(tmp_path / "corpus", "a b\tx y")
    train(tmp_path / "system", corpus, None, alignment=None, dev=corpus, test=corpus)
    rules = {(rule.source, rule.target) for rule in read_rules(tmp_path / "system" / "work" / "rules.gz")}
    assert {(("a",), ("x",)), (("b",), ("y",))} <= rules  # Each comes from only one of the two alignments.


def test_a_small_corpus_is_scored_first_and_then_learnt_whole(tmp_path, caplog):
    caplog.set_level(logging.INFO, "scfgkit")
    corpus = write(tmp_path / "corpus", *(f"s{number}\tt{number}" for number in range(30)))
    report = train(tmp_path / "system", corpus, None, alignment=write(tmp_path / "links", *["0-0"] * 30))
    assert (report.exact_match, report.unknown_words) == (0, 100) and "measured before" in caplog.text
    assert evaluate(tmp_path / "system", corpus).exact_match == 100
    model = kenlm.Model(str(tmp_path / "system" / "lm.bin"))
    assert all(f"t{number}" in model for number in range(30))


def test_a_large_corpus_is_built_once(tmp_path, monkeypatch):
    monkeypatch.setattr("scfgkit.training.corpus.held_out_sets.MAX_SET_SIZE", 1)
    assert train(tmp_path).learnt_pairs == 58 and not (tmp_path / "work" / "all").exists()


def test_a_given_test_set_scores_the_final_system(tmp_path):
    rows = zip(lines(CORPUS / "test.fr"), lines(CORPUS / "test.en"), strict=True)
    test = write(tmp_path / "test", *map("\t".join, rows))
    arguments = [CORPUS / "train.fr", CORPUS / "train.en", "--alignment", CORPUS / "train.align", "--rounds", 1]
    done = run("train", *arguments, "--test", test, "-o", tmp_path / "system")
    found = evaluate(tmp_path / "system", test)
    assert done.stdout.startswith(f"BLEU {found.bleu:.1f} ") and f"exact match {found.exact_match:.1f}%" in done.stderr
    assert "from 60 pairs" in done.stderr and "measured before" not in done.stderr
