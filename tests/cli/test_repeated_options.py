"""No value of an option that is given twice is dropped in silence."""

import pytest
from support import TOY, run, toy_copy, write

from scfgkit import Decoder

CONFIG = TOY / "moses.ini"


def test_weights_files_are_laid_over_each_other(tmp_path):
    first, second = write(tmp_path / "first", "LM 0.125", "Rules 3 4"), write(tmp_path / "second", "LM 0.25")
    weights = Decoder.from_config(CONFIG, weights=[first, second]).weights
    assert (weights["LM"], weights["Rules"]) == ((0.25,), (3, 4))
    done = run("decode", "-f", CONFIG, "--weights", first, "--weights", second, "--show-weights")
    assert {"LM= 0.25", "Rules= 3.0 4.0"} <= set(done.stdout.splitlines()) and not done.stderr


@pytest.mark.parametrize(
    ("options", "repeated"),
    [
        (["--config", "missing.ini"], ["--config"]),
        (["--no-glue", "--glue", "--max-span=1", "--max-span", "5"], ["--glue", "--max-span"]),
        (["--max-span", "5", "--max-span", "5"], []),
    ],
)
def test_the_last_value_counts_with_a_warning(options, repeated):
    done = run("decode", *options, "-f", CONFIG, stdin="la maison bleue")
    assert done.stdout == "the blue house\n"
    assert [line.split()[2] for line in done.stderr.splitlines()] == repeated


def test_a_setting_or_weight_that_a_file_repeats_gets_a_warning(tmp_path, caplog):
    write(tmp_path / "rules", "[X] ||| a ||| b ||| F=1")
    write(tmp_path / "weights", "F 1", "Glue 3", "F 2", "Glue 3")
    settings = ["formalism=scfg", "grammar=rules", "weights=weights", "goal=T", "goal=S"]
    assert Decoder.from_config(write(tmp_path / "cdec.ini", *settings)).weights["F"] == (2,)
    assert [
        record.message.removeprefix(f"{tmp_path}/").partition(" is given twice")[0] for record in caplog.records
    ] == [
        "cdec.ini:4: goal",
        "weights:1: F",
    ]


def test_an_argument_that_a_feature_repeats_gets_a_warning(tmp_path, caplog):
    assert (
        Decoder.from_config(toy_copy(tmp_path, ("path=rules", "path=gone path=rules"))).translate("chat").text == "cat"
    )
    assert [record.message.partition(": ")[2][:19] for record in caplog.records] == ["path is given twice"]
