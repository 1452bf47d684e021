import json
import os
import shutil

import pytest
from support import TOY, write

from scfgkit import Decoder, FileError, Grammar, RuleError, StoreError, compile_grammar

FILES = ["manifest.json", "sources-0.marisa", "targets.lmdb"]


@pytest.fixture
def store(tmp_path):
    compile_grammar(TOY / "rules", tmp_path / "store")
    return tmp_path / "store"


def test_a_failed_compile_leaves_the_old_store_and_no_litter(store, tmp_path):
    with pytest.raises(RuleError):
        compile_grammar(write(tmp_path / "bad", "a [X] ||| b [X] ||| nan"), store)
    with pytest.raises(FileError, match="absent: cannot read"):
        compile_grammar(tmp_path / "absent", store)
    assert len(list(Grammar(store))) == 24
    assert sorted(os.listdir(tmp_path)) == ["bad", "store"]


def test_the_litter_of_a_killed_compile_is_removed(store, tmp_path):
    shutil.copytree(store, tmp_path / ".store.building-killed" / "store")
    compile_grammar(TOY / "rules", store)
    assert os.listdir(tmp_path) == ["store"]


def test_only_a_store_is_replaced(store, tmp_path):
    notes = write(store / "notes.txt", "mine")
    for target in (store, notes, tmp_path):
        with pytest.raises(StoreError, match="won't be replaced"):
            compile_grammar(TOY / "rules", target)
    assert notes.read_text() == "mine\n"


def test_a_decoder_outlives_the_replacement_of_its_store(store, tmp_path):
    old = Decoder(store)
    compile_grammar(write(tmp_path / "new", "chat [X] ||| feline [X] ||| 1"), store)
    assert (old.translate("chat").text, Decoder(store).translate("chat").text) == ("cat", "feline")


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("damage", [None, lambda data: b"", lambda data: data[:-9], lambda data: b"?" * len(data)])
def test_a_missing_cut_or_foreign_file_is_refused(store, name, damage):
    if damage:
        (store / name).write_bytes(damage((store / name).read_bytes()))
    else:
        (store / name).unlink()
    with pytest.raises(StoreError, match="compile"):
        Grammar(store)


def test_a_newer_format_is_refused(store):
    manifest = json.loads((store / "manifest.json").read_text())
    (store / "manifest.json").write_text(json.dumps(manifest | {"version": 99}))
    with pytest.raises(StoreError, match=r"version 99.*upgrade"):
        Grammar(store)


def test_a_damaged_word_is_noticed(store):
    data = (store / "targets.lmdb").read_bytes()
    (store / "targets.lmdb").write_bytes(data.replace(b"neighbour", b"neighbouR"))
    with pytest.raises(StoreError, match="checksum"):
        list(Grammar(store))


def test_a_table_is_cached_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    table = write(tmp_path / "rules", "a [X] ||| old [X] ||| 1")
    Grammar(table)
    (manifest,) = (tmp_path / "cache").rglob("manifest.json")
    compiled = manifest.stat()
    assert Grammar(table).lookup("a")[0].target == ("old",)
    assert os.path.samestat(manifest.stat(), compiled)

    before = table.stat()
    while table.stat().st_ctime_ns == before.st_ctime_ns:
        write(table, "a [X] ||| new [X] ||| 1")
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Grammar(table).lookup("a")[0].target == ("new",)
    assert list((tmp_path / "cache").rglob("manifest.json")) == [manifest]


def test_a_table_works_without_a_usable_cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(write(tmp_path / "a file")))
    assert Decoder(TOY / "rules").translate("chat").text == "cat"
    assert "XDG_CACHE_HOME" in caplog.text
