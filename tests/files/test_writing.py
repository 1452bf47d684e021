"""No output replaces an input or a read-only file, and files that belong together are replaced together."""

import os
import signal
import sys
from itertools import count
from pathlib import Path

import pytest
from stores import start_child, status_of
from support import TOY

from scfgkit import ConfigError, FileError, compile_grammar
from scfgkit.files.writing import check_outputs, line_writer, writing, writing_together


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


@pytest.mark.parametrize(("opener", "line"), [(writing, b"new\n"), (line_writer, "new\n")])
def test_a_file_keeps_its_permissions_and_a_read_only_one_is_refused(opener, line):
    os.chmod("text", 0o440)
    with pytest.raises(FileError, match=r"soft: cannot write: .*read-only"):
        check_outputs(["soft"], [])
    with pytest.raises(FileError, match="read-only"), opener("soft"):
        pytest.fail("the work has started")
    assert Path("text").read_text() == "kept\n"
    os.chmod("text", 0o750)
    with opener("soft") as write:
        write(line)
    assert (Path("text").read_text(), os.stat("text").st_mode & 0o777) == ("new\n", 0o750)


def test_a_store_keeps_its_permissions_and_a_read_only_one_is_refused():
    compile_grammar(TOY / "rules", "compiled")
    modes = {Path("compiled"): 0o710} | dict.fromkeys(Path("compiled").iterdir(), 0o640)
    for path, mode in modes.items():
        path.chmod(mode)
    compile_grammar(TOY / "glue", "compiled")
    assert {path: path.stat().st_mode & 0o777 for path in modes} == modes
    os.chmod("compiled/manifest.json", 0o444)
    with pytest.raises(FileError, match=r"manifest.json: cannot write: .*read-only"):
        compile_grammar(TOY / "rules", "compiled")


PAIR = ["other", "store/part"]


def write_pair(paths=PAIR, size=1):
    with writing_together(paths) as writers:
        for write in writers:
            write(b"new\n" * size)


def pair_contents():
    return [Path(path).read_text() if os.path.exists(path) else None for path in PAIR]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("size", [1, 100_000])
@pytest.mark.parametrize("paths", [["other", "/dev/full"], ["/dev/full", "other"]])
def test_an_output_that_fails_is_named_and_the_other_is_kept(paths, size):
    with pytest.raises(FileError, match=r"^/dev/full: cannot write"):
        write_pair(paths, size)
    assert Path("other").read_text() == "kept\n"


@pytest.mark.parametrize("failing", range(4))
def test_a_rename_that_fails_is_undone(monkeypatch, failing):
    renames, rename = count(), Path.rename
    monkeypatch.setattr(Path, "rename", lambda old, new: rename(old, "text/x" if next(renames) == failing else new))
    with pytest.raises(FileError, match="cannot write"):
        write_pair()
    assert pair_contents() == ["kept\n"] * 2 and not list(Path().rglob(".*"))


@pytest.mark.parametrize("last", range(4))
def test_a_kill_never_mixes_old_and_new_and_the_next_run_undoes_it(last):
    def work():
        renames = count()
        sys.addaudithook(lambda event, _: event == "os.rename" and next(renames) == last and os.kill(os.getpid(), 9))
        write_pair()

    assert status_of(start_child(work)) == -signal.SIGKILL
    assert len(set(pair_contents()) - {None}) <= 1
    with pytest.raises(KeyboardInterrupt), writing_together(PAIR):
        raise KeyboardInterrupt
    assert pair_contents() == ["kept\n"] * 2 and not list(Path().rglob(".*"))
