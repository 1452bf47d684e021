import os
import shutil
import signal

import pytest
from stores import start_child, status_of
from support import ROOT, TOY, run, write

from scfgkit import Decoder, Grammar, RuleError
from scfgkit.files.replacing import folder_lock
from scfgkit.store import cache as caching
from scfgkit.store.cache_entries import clear_cache, list_cache


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "scfgkit"


@pytest.fixture
def table(tmp_path):
    return write(tmp_path / "rules", "a [X] ||| old [X] ||| 1")


def test_a_table_is_cached_until_it_changes(table, cache):
    Grammar(table)
    (manifest,) = cache.rglob("manifest.json")
    compiled = manifest.stat()
    assert Grammar(table).lookup("a")[0].target == ("old",)
    assert os.path.samestat(manifest.stat(), compiled)

    before = table.stat()
    while table.stat().st_ctime_ns == before.st_ctime_ns:
        write(table, "a [X] ||| new [X] ||| 1")
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Grammar(table).lookup("a")[0].target == ("new",)
    assert list(cache.rglob("manifest.json")) == [manifest]


def test_a_table_works_without_a_usable_cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(write(tmp_path / "a file")))
    assert Decoder(TOY / "rules").translate("chat").text == "cat"
    assert "XDG_CACHE_HOME" in caplog.text
    assert list_cache() == clear_cache() == []


def test_a_cut_off_entry_is_compiled_again(table, cache):
    Grammar(table)
    next(cache.rglob("targets.lmdb")).write_bytes(b"")
    assert [entry.state for entry in list_cache()] == ["unusable"]
    assert len(Grammar(table)) == 1


def test_a_bad_table_leaves_no_entry(table):
    with pytest.raises(RuleError, match=r"rules:1: .*finite"):
        Grammar(write(table, "a [X] ||| b [X] ||| nan"))
    assert list_cache() == []


def test_processes_that_fill_the_cache_at_once_compile_once(tmp_path, monkeypatch):
    def noting(*arguments):
        (tmp_path / f"compiled by {os.getpid()}").touch()
        compile_table(*arguments)

    def work():
        assert len(list(Grammar(TOY / "rules"))) == 24

    compile_table = caching._compile
    monkeypatch.setattr(caching, "_compile", noting)
    assert list(map(status_of, [start_child(work) for _ in range(4)])) == [0] * 4
    assert len(list(tmp_path.glob("compiled by *"))) == 1


def test_a_process_killed_while_filling_the_cache_blocks_nobody(table, cache):
    def work():
        caching.open_grammar(table, progress=lambda *_: os.kill(os.getpid(), signal.SIGKILL))

    assert status_of(start_child(work)) == -signal.SIGKILL
    assert len(Grammar(table)) == 1
    assert sorted(path.name for path in cache.glob("*/*")) == ["store", "table"]


def test_clearing_disturbs_no_decoder():
    def work():
        for _ in range(15):
            assert Decoder(TOY / "rules").translate("chat").text == "cat"

    removed = 0
    children = [start_child(work) for _ in range(2)]
    for child in children:
        while not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            removed += len(clear_cache())
        assert status_of(child) == 0
    assert removed


def test_clearing_leaves_a_compile_in_progress_and_other_files(table, cache, caplog):
    Grammar(table)
    (entry,) = cache.iterdir()
    (cache / "mine").mkdir()
    with folder_lock(entry, wait=True):
        assert clear_cache() == [] and f"{table} is being compiled" in caplog.text
    assert len(clear_cache()) == 1 and os.listdir(cache) == ["mine"]


def test_the_cache_command(tmp_path, cache):
    tables = [write(tmp_path / name, "a [X] ||| b [X] ||| 1") for name in ("changed", "current", "missing")]
    for table in tables:
        Decoder(table)
    write(tables[0], "a [X] ||| longer [X] ||| 1")
    tables[2].unlink()
    shutil.copytree(ROOT / "tests" / "store" / "format-1", cache / f"v1-{'0' * 24}")  # from before entries named tables
    rows = [line.split("\t")[2:] for line in run("cache", "list").stdout.splitlines()]
    assert rows == [["current", "(generated rules)"], ["unknown", "(unknown table)"]] + [
        [table.name, str(table)] for table in tables
    ]
    assert "removed 5 stores" in run("cache", "clear").stderr
    assert os.listdir(cache) == []
