"""Compiles that fail, are killed, run out of disk or race each other."""

import io
import os
import random
import resource
import shutil
import signal
import sys
import time
from collections import Counter
from itertools import count

import pytest
from stores import random_rules, start_child, status_of
from support import write

from scfgkit import FileError, Grammar, RuleError, StoreError, compile_grammar
from scfgkit.files import replacing
from scfgkit.store import reader
from scfgkit.store.verification import verify_store

OLD, NEW = random_rules(30, seed=1), random_rules(300, seed=2)
FILE_EVENTS = {"open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "fcntl.flock", "ctypes.dlsym"}


@pytest.fixture
def store(tmp_path):
    compile_grammar(OLD, tmp_path / "store")
    return tmp_path / "store"


def whole(store):
    """Which of the two grammars the store holds."""
    verify_store(store)
    rules = Counter(Grammar(store))
    assert rules in (Counter(OLD), Counter(NEW))
    return "old" if rules == Counter(OLD) else "new"


def compile_until_step(store, last_step):
    steps = count()

    def die_in_time(event, _arguments):
        if event in FILE_EVENTS and next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    def work():
        sys.addaudithook(die_in_time)
        compile_grammar(NEW, store)

    return status_of(start_child(work))


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_kill_before_any_file_operation_leaves_a_whole_store(store, tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(replacing, "_exchange", lambda *_: False)
    seen = set()
    for step in count():
        if (status := compile_until_step(store, step)) == 0:
            break
        assert status == -signal.SIGKILL
        if can_exchange:
            whole(store)
        with pytest.raises(RuleError):  # even a run that fails cleans up, and undoes half a replacement
            compile_grammar([0], store)
        assert os.listdir(tmp_path) == ["store"]
        seen.add(whole(store))
        if "new" in seen:
            compile_grammar(OLD, store)
    assert seen == {"old", "new"} and whole(store) == "new"


def test_kills_at_random_moments(store, tmp_path):
    def compile_for_ever():
        while True:
            compile_grammar(NEW, store)
            compile_grammar(OLD, store)

    generator = random.Random(0)
    for _ in range(20):
        child = start_child(compile_for_ever)
        time.sleep(generator.uniform(0, 0.05))
        os.kill(child, signal.SIGKILL)
        assert status_of(child) == -signal.SIGKILL
        whole(store)
    compile_grammar(NEW, store)
    assert os.listdir(tmp_path) == ["store"]


@pytest.mark.parametrize("largest_file", [0, 500, 3000, 8192, 10_000])
def test_a_full_disk_leaves_the_old_store_and_no_litter(store, tmp_path, largest_file):
    """It fills while sorting, while the database is made, and while it is written."""

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
        with pytest.raises(FileError, match=r"store: cannot write: (File too large|No space|.*is the disk full)"):
            compile_grammar(NEW[:30], store)

    assert status_of(start_child(work)) == 0
    assert whole(store) == "old" and os.listdir(tmp_path) == ["store"]


def test_a_failed_compile_leaves_the_old_store_and_no_litter(store, tmp_path):
    with pytest.raises(RuleError, match=r"bad:1: .*finite"):
        compile_grammar(write(tmp_path / "bad", "a [X] ||| b [X] ||| nan"), store)
    with pytest.raises(FileError, match="absent: cannot read"):
        compile_grammar(tmp_path / "absent", store)
    assert whole(store) == "old"
    assert sorted(os.listdir(tmp_path)) == ["bad", "store"]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_racing_compiles_all_succeed_and_readers_see_whole_stores(store, tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(replacing, "_exchange", lambda *_: False)
    children = [start_child(lambda r=rules: [compile_grammar(r, store) for _ in range(15)]) for rules in (OLD, NEW) * 2]
    for child in children:
        while can_exchange and not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            whole(store)
        assert status_of(child) == 0
    assert whole(store) and os.listdir(tmp_path) == ["store"]


def compile_losing_the_target(store, last_look):
    """As when a rival moves it aside, just before that look at it. Returns whether there were so many looks."""
    looks = count()

    def watched(look):
        def lose_then_look(path, *arguments, **options):
            if str(path).startswith(str(store)) and next(looks) == last_look:
                shutil.rmtree(store)
            return look(path, *arguments, **options)

        return lose_then_look

    with pytest.MonkeyPatch.context() as patch:
        for module, name in [(os, "stat"), (os, "listdir"), (os, "scandir"), (io, "open")]:
            patch.setattr(module, name, watched(getattr(module, name)))
        compile_grammar(NEW, store)
    return next(looks) > last_look


@pytest.mark.parametrize("is_half_removed", [False, True])
def test_a_target_that_vanishes_while_it_is_checked_is_no_error(store, is_half_removed):
    for look in count():
        if is_half_removed:
            (store / "targets.lmdb").unlink()
            (store / "sources-0.marisa").unlink()
        if not compile_losing_the_target(store, look):
            break
        assert whole(store) == "new"
    assert look >= 2  # before compiling, and before replacing


def test_a_store_that_is_replaced_while_it_is_opened_is_opened_again(store, monkeypatch):
    def read_then_replace(folder):
        monkeypatch.undo()
        manifest = reader.read_manifest(folder)
        compile_grammar(NEW, store)
        return manifest

    monkeypatch.setattr(reader, "read_manifest", read_then_replace)
    assert Counter(Grammar(store)) == Counter(NEW)


def test_only_a_store_is_replaced(store, tmp_path):
    def rules_then_a_file():
        yield from NEW
        write(store / "notes.txt", "mine")

    with pytest.raises(StoreError, match="won't be replaced"):
        compile_grammar(rules_then_a_file(), store)
    for target in (store, store / "notes.txt", tmp_path):
        with pytest.raises(StoreError, match="won't be replaced"):
            compile_grammar(NEW, target)
    with pytest.raises(FileError, match="cannot write"):
        compile_grammar(NEW, store / "notes.txt" / "store")
    assert (store / "notes.txt").read_text() == "mine\n" and whole(store) == "old"


def test_a_broken_link_is_not_taken_for_a_target_that_vanished(tmp_path):
    (tmp_path / "manifest.json").symlink_to("elsewhere")
    with pytest.raises(StoreError, match="won't be replaced"):
        compile_grammar(NEW, tmp_path)
    assert os.readlink(tmp_path / "manifest.json") == "elsewhere"
