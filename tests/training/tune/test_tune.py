import gzip
import logging
import os

import pytest
import sacrebleu
from support import TOY, run, toy_copy, write

from scfgkit import ConfigError, Decoder, FileError, InputError, tune

REFERENCES = [
    "the blue home",
    "the dark cat does not see the dog",
    "the dog is sleeping in the home of the neighbour",
    "Milou sees a home",
]


@pytest.fixture
def files(tmp_path):
    config = toy_copy(tmp_path)
    return config, tmp_path / "input", write(tmp_path / "references", *REFERENCES), tmp_path / "tuned" / "moses.ini"


@pytest.mark.parametrize("optimizer", ["mert", "mira"])
def test_the_command_reports_the_bleu_that_decode_then_has(files, optimizer):
    config, source, references, output = files
    done = run("tune", "-f", config, source, references, "-o", output, "--optimizer", optimizer)
    scores = [
        sacrebleu.corpus_bleu(
            run("decode", "-f", each, "-i", source).stdout.splitlines(), [REFERENCES], tokenize="none"
        ).score
        for each in (config, output)
    ]
    assert scores[1] > scores[0] + 30
    assert f"round 1: BLEU {scores[0]:.2f}\n" in done.stderr and f"to {scores[1]:.2f}, the best" in done.stderr
    assert "UnknownWordPenalty0= 1\n" in output.read_text()
    assert list(output.parent.iterdir()) == [output]


def test_sparse_features_and_several_references(tmp_path):
    """Only a word's own feature tells its translations apart, and each reference file has half of the right ones."""
    words = [f"w{number}" for number in range(40)]
    rules = [f"[X] ||| {word} ||| {word}-bad ||| 0.5" for word in words]
    rules += [f"[X] ||| {word} ||| {word}-good ||| 0 {word}=1" for word in words]
    write(tmp_path / "rules", *rules, "[X] ||| keep ||| kept ||| 2", "[X] ||| keep ||| lost ||| 0")
    write(tmp_path / "weights", "PhraseModel_0 1")
    config = write(tmp_path / "cdec.ini", "formalism=scfg", "grammar=rules", "weights=weights")
    source = write(tmp_path / "source", "<seg id=0> w0 keep ||| a </seg>", *[f"{w} keep ||| a" for w in words[1:]])
    references = [
        write(tmp_path / f"references{side}", *[f"{w}-good kept" if i % 2 == side else "" for i, w in enumerate(words)])
        for side in (0, 1)
    ]
    report = tune(config, source, references, tmp_path / "tuned.ini")
    assert report.scores[0] < 10 and report.bleu == pytest.approx(100)
    tuned = Decoder.from_config(tmp_path / "tuned.ini")
    assert tuned.weights == report.weights and tuned.translate("w7 keep").text == "w7-good kept"


def test_an_untuneable_table_keeps_its_weights(files):
    toy_copy(files[0].parent, ("name=Rules", "tuneable=false name=Rules"))
    write(
        files[0].with_name("rules"),
        "maison [X] ||| home [X] ||| 0.4 1 ||| ||| ||| f 1",
        "maison [X] ||| house [X] ||| 1 1",
    )
    report = tune(*files)
    assert report.bleu > report.scores[0] and report.weights["Rules"] == (0.5, 0.5) and "Rules_f" not in report.weights


def interrupt_in_round(number):
    rounds = []

    def progress(stage, done, _total):
        rounds.extend([stage] * (stage == "Listing" and done == 2))
        if len(rounds) == number:
            raise KeyboardInterrupt

    return progress


def test_a_resumed_run_ends_as_an_unbroken_one(files, caplog):
    caplog.set_level(logging.INFO, "scfgkit")
    whole = tune(*files, n_best=2, seed=3, threads=2)
    assert whole != tune(*files, n_best=2, seed=4)
    files[3].unlink()
    with pytest.raises(KeyboardInterrupt):
        tune(*files, n_best=2, seed=3, progress=interrupt_in_round(2))
    assert not files[3].exists()
    assert tune(*files, n_best=2, seed=3) == whole
    assert "resuming after round 1" in caplog.text


def test_a_resumed_run_keeps_to_a_smaller_number_of_rounds(files):
    with pytest.raises(KeyboardInterrupt):
        tune(*files, n_best=2, seed=3, progress=interrupt_in_round(3))
    report = tune(*files, n_best=2, seed=3, rounds=1)
    assert len(report.scores) == 1 and report.weights == Decoder.from_config(files[0]).weights


def test_a_changed_grammar_of_one_sentence_starts_the_run_again(tmp_path, caplog):
    write(tmp_path / "rules", "[X] ||| a ||| b ||| 1", "[X] ||| a ||| c ||| 0")
    write(tmp_path / "weights", "PhraseModel_0 1")
    config = write(tmp_path / "cdec.ini", "formalism=scfg", "grammar=rules", "weights=weights")
    own = write(tmp_path / "own", "[X] ||| d ||| e ||| 1")
    source = write(tmp_path / "source", "a", f'<seg id="1" grammar="{own}"> d </seg>')
    arguments = (config, source, write(tmp_path / "references", "c", "e"), tmp_path / "tuned.ini")
    with pytest.raises(KeyboardInterrupt):
        tune(*arguments, progress=interrupt_in_round(2))
    write(own, "[X] ||| d ||| f ||| 1")
    tune(*arguments)
    assert "starting again" in caplog.text


@pytest.mark.parametrize("folder", ["link/..", os.fsdecode(b"mod\xe8le")])
def test_the_new_configuration_works_from_an_odd_folder(files, tmp_path, folder):
    (tmp_path / "far" / "deep").mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/deep")
    report = tune(*files[:3], f"{tmp_path}/{folder}/tuned.ini")
    tuned = Decoder.from_config(os.path.realpath(f"{tmp_path}/{folder}/tuned.ini"))
    assert tuned.weights == report.weights and tuned.translate("la maison bleue").text == REFERENCES[0]


def test_a_changed_run_starts_again_and_a_foreign_state_is_kept(files, caplog):
    with pytest.raises(KeyboardInterrupt):
        tune(*files, progress=interrupt_in_round(2))
    state = files[3].with_name("moses.ini.tuning")
    saved = state.read_bytes()
    write(files[0].parent / "rules", "maison [X] ||| home [X] ||| 1 1")
    assert tune(*files).scores[0] < 20 and "starting again" in caplog.text
    toy_copy(files[0].parent)
    for content in (saved[:-9], b"my notes"):
        state.write_bytes(content)
        with pytest.raises(FileError, match=r"ini.tuning: this is damaged"):
            tune(*files)
        assert state.read_bytes() == content


@pytest.mark.parametrize("name", ["moses.ini", "rules", "input", "references", "link", "."])
def test_no_input_is_overwritten(files, tmp_path, name):
    (tmp_path / "link").symlink_to("moses.ini")
    with pytest.raises(ConfigError, match=r"name a(nother output| file)"):
        tune(*files[:3], tmp_path / name)


def test_files_as_people_save_them(files, tmp_path):
    expected = tune(*files)
    files[1].write_bytes(gzip.compress((TOY / "input").read_bytes() + b"\n\n"))
    files[2].write_text("\r\n".join(REFERENCES), encoding="utf-16")
    assert tune(*files) == expected


def test_bad_development_sets(files, caplog):
    config, source, references, output = files
    with pytest.raises(FileError, match=r"short: .* has 3 sentences, but .*input has 4"):
        tune(config, source, [references, write(output.parent.with_name("short"), *REFERENCES[:3])], output)
    with pytest.raises(InputError, match=r"input:1: .*no sentence could be translated"):
        tune(*files, max_length=1)
    tune(*files, max_length=4)
    assert caplog.text.count("input:2: the sentence has 8 words") == 1
    with pytest.raises(FileError, match="no sentences"):
        tune(config, write(source), write(references), output)
