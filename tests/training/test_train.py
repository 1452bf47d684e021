"""`train` from end to end, on the example corpus with its alignment, so that runs can be compared."""

import json
import logging
import os
import re
import resource
import shutil
import signal
import sys
from functools import partial
from itertools import count

import kenlm
import pytest
import sacrebleu
from stores import start_child, status_of
from support import ROOT, run, write

from scfgkit import ConfigError, Decoder, FileError, ScfgkitError, train_system
from scfgkit.files.replacing import folder_lock
from scfgkit.training.corpus import aligner

CORPUS = ROOT / "examples" / "corpus"
SYSTEM = ["moses.ini", "glue", "lm.bin", "rules.store/targets.lmdb", "work/test.translations"]


def lines(name):
    return (CORPUS / name).read_text(encoding="utf-8").splitlines()


def train(folder, source=CORPUS / "train.fr", target=CORPUS / "train.en", **options):
    defaults = {"alignment": CORPUS / "train.align", "order": 3, "rounds": 2, "threads": 1}
    return train_system(source, target, folder, **defaults | options)


def contents(folder):
    return [(folder / name).read_bytes() for name in SYSTEM]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    return train(tmp_path_factory.mktemp("trained")).config.parent


@pytest.fixture
def copy(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "my copy")


def test_the_reported_scores_are_sacrebleus_of_what_decode_prints(tmp_path):
    arguments = [
        CORPUS / "train.fr",
        CORPUS / "train.en",
        "-o",
        tmp_path / "first",
        "--alignment",
        CORPUS / "train.align",
    ]
    done = run("train", *arguments, "--test", CORPUS / "dev.fr", CORPUS / "dev.en", "--rounds", 1)
    (tmp_path / "first").rename(tmp_path / "moved")
    shutil.rmtree(tmp_path / "moved" / "work")
    found = run("decode", "-f", tmp_path / "moved" / "moses.ini", "-i", CORPUS / "dev.fr").stdout.splitlines()
    bleu = sacrebleu.corpus_bleu(found, [lines("dev.en")], tokenize="none", force=True).score
    chrf = sacrebleu.corpus_chrf(found, [lines("dev.en")]).score
    assert (
        re.fullmatch(rf"BLEU {bleu:.1f} nrefs:1\S*tok:none\S*\nchrF {chrf:.1f} nrefs:1\S*\n", done.stdout) and bleu > 60
    )


def test_the_three_sets_share_no_sentence(trained):
    sets = [(trained / "work" / f"{name}.source").read_text().splitlines() for name in ("train", "dev", "test")]
    assert list(map(len, sets)) == [48, 6, 6] and sorted(line for each in sets for line in each) == sorted(
        lines("train.fr")
    )


def test_ordinary_text_goes_in_and_comes_out(tmp_path, monkeypatch):
    pytest.importorskip("sacremoses")
    written = [[line.capitalize().replace(" .", ".") for line in lines(f"train.{code}")] for code in ("fr", "en")]
    corpus = write(tmp_path / "corpus", *map("\t".join, zip(*written, strict=True)))
    report = train(tmp_path / "system", corpus, None, tokenize=("fr", "en"), rounds=1)
    assert "tok:13a" in report.bleu_signature and report.bleu > 60
    sentence, expected = "La fille veut la voiture noire.", "The girl wants the black car."
    decoder = Decoder.from_config(report.config)
    assert decoder.translate(sentence).text == decoder.force(sentence, expected).best.text == expected
    assert decoder.translate("R&D | Milou!").text == "R&D | Milou!"
    monkeypatch.setenv("SCFGKIT_START_METHOD", "spawn")
    done = run("decode", "-f", report.config, "--threads", 2, "--format", "json", stdin=sentence)
    assert (
        json.loads(done.stdout)["text"] == expected
        and json.loads(done.stdout)["source"] == "La fille veut la voiture noire ."
    )

    untokenised = [
        " ".join(f"{i}-{i}" for i in range(min(len(a.split()), len(b.split())))) for a, b in zip(*written, strict=True)
    ]
    with pytest.raises(FileError, match="count the words before tokenising"):
        train(
            tmp_path / "other", corpus, None, tokenize=("fr", "en"), alignment=write(tmp_path / "points", *untokenised)
        )


def test_words_that_a_table_cannot_hold_come_back_as_they_were(tmp_path):
    source = write(
        tmp_path / "source", *(line.replace("fille", "[fille]").replace("voiture", "a|b") for line in lines("train.fr"))
    )
    target = write(
        tmp_path / "target", *(line.replace("girl", "<s>").replace("car", "c\x0c|||") for line in lines("train.en"))
    )
    decoder = Decoder.from_config(train(tmp_path / "system", source, target, rounds=1).config)
    assert decoder.translate("la [fille] veut la a|b noire .").text == "the <s> wants the black c\x0c||| ."


@pytest.mark.parametrize(
    ("options", "redone"),
    [
        ({}, ""),
        ({"memory": "500M", "threads": 2}, ""),
        ({"max_length": 70}, "cleaning"),
        ({"order": 2}, "language tuning testing language configuration"),
        ({"lm": CORPUS / "lm.arpa"}, "language tuning testing language configuration"),
        ({"lm_text": CORPUS / "train.en"}, "language language"),  # each build gets the text that it had
        ({"rounds": 1}, "tuning testing configuration"),
    ],
)
def test_a_change_redoes_only_what_depends_on_it(copy, caplog, options, redone):
    with caplog.at_level(logging.INFO, "scfgkit"):
        train(copy, **options)
    steps = [record.message for record in caplog.records if re.fullmatch(r"[a-z]+ing[a-z, ]*", record.message)]
    assert len(steps) == len(redone.split()) and all(map(str.__contains__, steps, redone.split()))


def test_the_number_of_parts_is_in_the_key_of_aligning(copy, monkeypatch):
    memories = []

    def align(source, _target, output, memory, **_):
        memories.append(memory)
        write(output, *["0-0"] * len(source.read_text().splitlines()))

    monkeypatch.setattr("scfgkit.training.steps.align_corpus", align)
    monkeypatch.setattr("scfgkit.training.steps.MAX_SAMPLES", 1)
    monkeypatch.setattr(aligner, "MIN_MEMORY", 1)
    for memory in (512, 512, 1 << 29, 1 << 30):
        train(copy, alignment=None, memory=memory, rounds=1)
    assert memories == [512, 512, 1 << 29, 1 << 29]  # for each of the two builds


def test_every_text_is_in_the_language_model(copy, tmp_path):
    train(copy, lm_text=[write(tmp_path / word, word) for word in ("first", "second")], rounds=1)
    model = kenlm.Model(str(copy / "lm.bin"))
    assert ["first" in model, "second" in model, "girl" in model] == [True, True, False]


def test_a_refused_test_sentence_is_reported_by_every_run(copy, tmp_path, caplog):
    test = [write(tmp_path / side, "la fille", "la " * 400) for side in ("source", "target")]
    for runs in (1, 2):
        train(copy, test=test, rounds=1)
        assert len(re.findall(r"source:2: the sentence has 400 words.*blank translation", caplog.text)) == runs


@pytest.mark.parametrize("name", ["link/../system", os.fsdecode(b"mod\xe8le")])
def test_an_odd_folder_gets_the_same_system(trained, tmp_path, name):
    (tmp_path / "far" / "deep").mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/deep")
    train(f"{tmp_path}/{name}")
    assert contents(tmp_path / name) == contents(trained) and not (tmp_path / "system").exists()


def test_a_new_system_keeps_the_permissions_and_a_read_only_one_is_refused(copy):
    for name in SYSTEM:
        (copy / name).chmod(0o600)
    train(copy, order=2, max_length=8)
    assert {(copy / name).stat().st_mode & 0o777 for name in SYSTEM} == {0o600}
    (copy / "lm.bin").chmod(0o400)
    with pytest.raises(FileError, match=r"lm.bin: cannot write: .*read-only"):
        train(copy, progress=lambda *_: pytest.fail("the work has started"))


def test_a_changed_corpus_is_noticed_by_its_content(copy, tmp_path):
    target = write(tmp_path / "target", *(line.replace("girl", "lass") for line in lines("train.en")))
    assert "lass" in Decoder.from_config(train(copy, target=target).config).translate("la fille veut la voiture .").text


def killed_at_rename(last, work):
    """Run `work` in a child that dies just before its rename number `last`. Returns whether it got that far."""

    def child():
        renames = count()
        sys.addaudithook(lambda event, _: event == "os.rename" and next(renames) == last and os.kill(os.getpid(), 9))
        work()

    status = status_of(start_child(child))
    assert status in (0, -signal.SIGKILL)
    return bool(status)


def best_translation(folder):
    found = Decoder.from_config(folder / "moses.ini").translate("la fille veut la voiture .")
    return found.text, found.score


def test_after_each_kill_the_folder_has_one_whole_system_and_the_same_call_finishes(trained, tmp_path):
    """Each run is killed at a rename, a little later than the one before, so every step is cut short in turn."""
    target = write(tmp_path / "target", *(line.replace("girl", "lass") for line in lines("train.en")))
    folder = train(tmp_path / "system", target=target, order=2).config.parent
    systems, kills = {best_translation(folder), best_translation(trained)}, 0
    while killed_at_rename(kills, lambda: train(folder)):
        kills += 1
        assert best_translation(folder) in systems
    assert len(systems) == 2 and kills > 10 and contents(folder) == contents(trained)
    assert not list(folder.rglob(".*"))


def test_a_kill_while_the_system_is_replaced_leaves_the_old_one_or_the_new_one(trained, copy, tmp_path, monkeypatch):
    target = write(tmp_path / "target", *(line.replace("girl", "lass") for line in lines("train.en")))
    with monkeypatch.context() as patch:
        patch.setattr("scfgkit.training.steps.Steps.publish", lambda _: None)
        train(copy, target=target, rounds=1)
    found = []
    for last in count():
        folder = shutil.copytree(copy, tmp_path / str(last))
        is_killed = killed_at_rename(last, partial(train, folder, target=target, rounds=1))
        found.append(best_translation(folder))
        if not is_killed:
            break
    assert found[0] == best_translation(trained) and "lass" in found[-1][0] and len(set(found)) == 2
    assert contents(train(tmp_path / str(last - 3)).config.parent) == contents(trained)


def test_after_a_full_disk_the_same_call_makes_the_same_system(trained, tmp_path):
    def work(largest_file):
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
        with pytest.raises(ScfgkitError, match=r"cannot write"):
            train(tmp_path)

    for largest_file in (100, 3000, 9000, 14_000, 40_000):
        assert status_of(start_child(lambda size=largest_file: work(size))) == 0
    train(tmp_path)
    assert contents(tmp_path) == contents(trained)


@pytest.mark.parametrize("name", ["moses.ini", "work/train.source", "rules.store/notes", "training.json"])
@pytest.mark.parametrize("is_new", [True, False])
def test_a_file_that_it_did_not_write_is_never_replaced(copy, tmp_path, name, is_new):
    folder = tmp_path / "new" if is_new else copy
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    write(folder / name, "mine")
    before = sorted(folder.rglob("*"))
    with pytest.raises(FileError, match=f"{name.removesuffix('/notes')}: this"):
        train(folder, order=2)
    assert (folder / name).read_text() == "mine\n" and sorted(folder.rglob("*")) == before


def test_what_stops_the_run_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sacremoses.corpus", None)
    monkeypatch.setattr(aligner, "PROGRAM", "no-such-aligner")
    for options, error, message in [
        ({"target": CORPUS / "dev.en"}, FileError, "the files differ in length"),
        ({"dev": (CORPUS / "dev.fr", CORPUS / "test.en")}, FileError, "the files differ in length"),
        ({"lm": CORPUS / "train.en"}, ConfigError, "train.en"),
        ({"lm": CORPUS / "lm.arpa", "lm_text": CORPUS / "train.en"}, ConfigError, "not both"),
        ({"alignment": None}, ConfigError, r"^aligning needs eflomal; .*\[train\].*--alignment$"),
        ({"tokenize": ("fr", "en")}, ConfigError, r"^tokenising needs sacremoses; .*\[train\]"),
        ({"tokenize": "fr"}, ConfigError, "two language codes"),
    ]:
        with pytest.raises(error, match=message):
            train(tmp_path / "system", **options)
    assert not list(tmp_path.iterdir())


def test_two_runs_cannot_share_a_folder(tmp_path):
    with folder_lock(tmp_path, wait=True), pytest.raises(FileError, match="another run is training"):
        train(tmp_path)
