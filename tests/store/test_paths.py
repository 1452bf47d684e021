"""Odd names and links, and temporary files that can't be written."""

import json
import os
import resource
import tempfile

import pytest
from stores import start_child, status_of
from support import run, write

from scfgkit import Decoder, FileError, Grammar, compile_grammar, convert, read_rules, sample, verify_store
from scfgkit.files.replacing import check_writable
from scfgkit.log import logger
from scfgkit.rules import table
from scfgkit.store.cache_entries import list_cache


def test_a_path_that_goes_up_from_a_linked_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.makedirs("runs/third/config")
    os.symlink("runs/third/config", "latest")
    write(tmp_path / "g", "S -> <'a', 'near'>")
    write(tmp_path / "runs/third/g", "S -> <'a', 'far'> | Undefined")
    compile_grammar("g", "store")
    compile_grammar("latest/../g", "latest/../store")
    for name in ("g", "store"):
        for folder, word in [("", "near"), ("latest/../", "far")]:
            assert Decoder(folder + name).translate("a").text == word
            assert Decoder(folder + name, reverse=True).translate(word).text == "a"
    convert("latest/../store", "latest/../out", "scfg")
    assert "'far'" in (tmp_path / "runs/third/out").read_text()


def test_names_that_are_not_utf8(tmp_path, monkeypatch):
    folder = tmp_path / os.fsdecode(b"mod\xe8le")
    try:
        folder.mkdir()
    except OSError:
        pytest.skip("this file system only takes UTF-8")
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
    monkeypatch.setattr(logger, "disabled", True)  # pytest-xdist can't send a captured warning that holds such a name
    grammar, store = write(folder / os.fsdecode(b"fran\xe7ais"), "S -> <'a', 'b'> | Undefined"), folder / "store"
    compile_grammar(grammar, store)
    verify_store(store)
    for name in (grammar, store):
        assert Decoder(name, reverse=True).translate("b").text == "a"
    assert (str(grammar), "current") in [entry[:2] for entry in list_cache()]
    assert "fran\\udce7ais" in run("cache", "list").stdout
    done = run("inspect", store, "--json", "--source", "a")
    assert json.loads(done.stdout)["matches"][0]["target"] == ["b"] and "fran\\udce7ais:1" in done.stderr


@pytest.mark.parametrize("knows_a_folder", [True, False])
def test_a_failed_write_is_not_called_a_failed_read(tmp_path, monkeypatch, knows_a_folder):
    monkeypatch.setattr(table, "MAX_HELD_BYTES", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path) if knows_a_folder else None)
    grammar = write(tmp_path / "g", "S -> 'a'")
    compile_grammar(grammar, tmp_path / "store")

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
        for call in (Grammar, lambda _: Grammar.from_text("S -> 'a'"), lambda path: list(read_rules(path))):
            with pytest.raises(FileError, match="cannot write"):
                call(grammar)
        with pytest.raises(FileError, match="cannot write"):
            sample(tmp_path / "store", 1)

    assert status_of(start_child(work)) == 0


def test_a_file_that_is_replaced_while_it_is_checked_is_not_called_read_only(tmp_path, monkeypatch):
    target, rival = write(tmp_path / "out", "old"), write(tmp_path / "rival", "new")
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(FileError, match="read-only"):
        check_writable(target)
    monkeypatch.setattr(os, "access", lambda *_: not rival.replace(target))
    check_writable(target)
