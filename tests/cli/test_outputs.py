"""No command writes over a file that it reads."""

import gzip
import subprocess

import pytest
from support import SCFGKIT, run, toy_copy, write

from scfgkit import compile_grammar

LIST = "decode -f moses.ini --n-best 2 --n-best-file"


@pytest.fixture
def folder(tmp_path):
    toy_copy(tmp_path)
    compile_grammar(tmp_path / "rules", tmp_path / "store")
    write(tmp_path / "weights", "# none yet")
    write(tmp_path / "own", "[X] ||| chat ||| puss ||| 1")
    (tmp_path / "own.gz").write_bytes(gzip.compress(b"\nchat [X] ||| puss [X] ||| 1 ||| 0-0\n"))
    write(tmp_path / "tagged", "le chien", '<seg grammar="own"> chat </seg>')
    (tmp_path / "soft").symlink_to("lm.arpa")
    (tmp_path / "hard").hardlink_to(tmp_path / "moses.ini")
    return tmp_path


def shell(folder, command):
    script = ["sh", "-c", f'"$@" {command}', "sh", *SCFGKIT]
    return subprocess.run(script, cwd=folder, input="le chat\n", capture_output=True, text=True, timeout=300)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        f"{LIST} hard",
        f"{LIST} soft",
        f"{LIST} glue",
        f"{LIST} weights --weights weights",
        f"{LIST} input < input",
        f"{LIST} own >> own",
        f"{LIST} own --segments -i tagged",
        f"{LIST} own.gz --segments",
        f"{LIST} store/targets.lmdb --segments",
        "decode store --n-best-file store/manifest.json",
        "decode -f moses.ini -i input >> input",
        "moses -f moses.ini -n-best-list lm.arpa 2",
        "force -f moses.ini -i input --targets tagged >> tagged",
        "explain -f moses.ini -s chat -o soft",
        "explain store --weights weights -s chat -o weights",
        "explain -f moses.ini --segments -i tagged --line 2 -o own",
        "tune -f moses.ini - weights -o own < own",
        "tune -f moses.ini input input -o weights --weights weights",
        "sample rules >> rules",
        "inspect rules --coverage input >> input",
    ],
)
def test_an_input_is_kept(folder, command):
    before = contents(folder)
    done = shell(folder, command)
    assert done.returncode == 1 and "name another" in done.stderr, done.stderr
    assert contents(folder) == before


def test_tuning_keeps_the_grammar_of_a_segment(folder):
    write(folder / "cdec.ini", "formalism=scfg", "grammar=own.gz", "add_pass_through_rules=true")
    (folder / "own.gz").write_bytes(gzip.compress(b"[X] ||| le ||| the ||| 1\n"))
    done = run("tune", "-f", "cdec.ini", "tagged", "tagged", "-o", "own", cwd=folder)
    assert "own: this is an input" in done.stderr


@pytest.mark.parametrize("old", ["0 ||| [ a ] ||| LM= -1 ||| -2", '{"id": 0}', "the cat ||| 0-0 1-1"])
def test_an_earlier_output_is_replaced(folder, old):
    write(folder / "list", old)
    assert shell(folder, f"{LIST} list --segments").returncode == 0
    assert (folder / "list").read_text().startswith("0 ||| the cat ||| ")


def test_devices_are_outputs(folder):
    assert shell(folder, f"{LIST} /dev/null > /dev/null").returncode == 0
    write(folder / "log", "earlier")
    assert shell(folder, f"{LIST} /dev/stdout >> log").returncode == 0
    lines = (folder / "log").read_text().splitlines()
    assert [line.split(" ||| ")[:2] for line in lines] == [["earlier"], ["0", "the cat"], ["the cat"]]


@pytest.mark.parametrize("command", ["decode", "explain", "force", "tune"])
def test_help_gives_the_defaults_of_the_manual(command):
    defaults = {"max-span": 20, "table-limit": 20, "rule-limit": 5000, "pop-limit": 1000, "stack-limit": 200}
    entries = {entry.split()[0]: " ".join(entry.split()) for entry in run(command, "--help").stdout.split("\n  --")}
    shown = defaults.keys() & entries.keys()
    assert shown and all(entries[name].endswith(f"or {defaults[name]}]") for name in shown)
