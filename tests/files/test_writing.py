"""No output replaces an input, under whatever name."""

import os

import pytest

from scfgkit import ConfigError
from scfgkit.files.writing import check_outputs, line_writer, writing


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.makedirs("store/deep")
    for name in ("text", "other", "store/part", "store/deep/text"):
        (tmp_path / name).write_text("kept\n")
    os.symlink("text", "soft")
    os.symlink("store", "soft-store")
    os.symlink("new", "dangling")
    os.link("text", "hard")
    os.link("store/part", "hard-part")


@pytest.mark.parametrize(
    ("output", "source", "says"),
    [
        ("text", "text", "text: this is an input of the run;"),
        ("store/../text", "text", "is an input"),
        ("missing/../text", "text", "is an input"),
        ("text/", "text", "is an input"),
        ("soft", "text", r"soft: this is an input of the run \(text\)"),
        ("text", "soft", "is an input"),
        ("hard", "text", "is an input"),
        ("store/part", "store", "is part of an input"),
        ("hard-part", "soft-store", "is part of an input"),
        ("store", "store/part", "holds an input"),
        ("soft-store", "store/deep/text", "holds an input"),
    ],
)
def test_an_input_is_refused_as_an_output(output, source, says):
    with pytest.raises(ConfigError, match=says):
        check_outputs(["fresh", output], ["other", None, source])


@pytest.mark.parametrize("outputs", [("new", "./new"), ("new", "dangling"), ("hard", "soft")])
def test_two_outputs_are_two_files(outputs):
    with pytest.raises(ConfigError, match="two outputs"):
        check_outputs(outputs, [])


def test_other_outputs_pass():
    outputs = ["other", "new", None, "-", "/dev/stdout", "/dev/null", "/dev/null"]
    check_outputs(outputs, ["text", "store", "missing", "-", "/dev/null"])


@pytest.mark.parametrize(("opener", "line"), [(writing, b"new\n"), (line_writer, "new\n")])
def test_a_named_descriptor_is_appended_to(opener, line, tmp_path):
    with open("text", "a") as file, opener(f"/dev/fd/{file.fileno()}") as write:
        write(line)
    assert (tmp_path / "text").read_text() == "kept\nnew\n"
