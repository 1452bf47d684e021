"""Damaged stores."""

import json
import os
import random
import shutil
from collections import Counter

import pytest
from hypothesis import settings
from stores import compile_cramped, random_rules
from support import ROOT, TOY, run, write

from scfgkit import Decoder, Grammar, StoreError, compile_grammar
from scfgkit.store.verification import verify_store

FILES = ["manifest.json", "sources-0.marisa", "targets.lmdb"]


@pytest.fixture
def store(tmp_path):
    compile_grammar(TOY / "rules", tmp_path / "store")
    return tmp_path / "store"


@pytest.fixture(params=["released", "current"])
def any_store(request, store, tmp_path):
    released = ROOT / "tests" / "store" / "format-1" / "store"
    return store if request.param == "current" else shutil.copytree(released, tmp_path / "released")


def replace_in(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "damage",
    [
        lambda path, data: None,
        lambda path, data: path.mkdir(),
        lambda path, data: path.write_bytes(b""),
        lambda path, data: path.write_bytes(data[:-9]),
        lambda path, data: path.write_bytes(data + b"more"),
        lambda path, data: path.write_bytes(b"?" * len(data)),
        lambda path, data: path.write_bytes(data[:64].ljust(len(data), b"\0")),
        lambda path, data: path.write_bytes(b"[1, 2]".ljust(len(data))),
    ],
    ids=["missing", "folder", "emptied", "cut", "longer", "foreign", "unfinished copy", "other JSON"],
)
def test_a_missing_cut_or_foreign_file_is_refused_on_opening(any_store, name, damage):
    data = (any_store / name).read_bytes()
    (any_store / name).unlink()
    damage(any_store / name, data)
    with pytest.raises(StoreError, match=f"{name}.*compile"):
        Grammar(any_store)


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_the_same_size_from_another_store_is_refused_on_opening(tmp_path, name):
    for word in "ab":
        compile_grammar(write(tmp_path / "rules", f"{word} [X] ||| {word} [X] ||| 1"), tmp_path / word)
    assert name == "manifest.json" or (tmp_path / "a" / name).stat().st_size == (tmp_path / "b" / name).stat().st_size
    shutil.copy(tmp_path / "b" / name, tmp_path / "a")
    with pytest.raises(StoreError, match=r"(another|different) store.*compile"):
        Grammar(tmp_path / "a")


def test_a_newer_format_is_refused(store):
    manifest = json.loads((store / "manifest.json").read_text())
    (store / "manifest.json").write_text(json.dumps(manifest | {"version": 99}))
    with pytest.raises(StoreError, match=r"version 99.*upgrade"):
        Grammar(store)


def test_a_manifest_may_be_laid_out_anew_but_not_changed(store):
    replace_in(store / "manifest.json", b"\n", b"\r\n")
    assert len(Grammar(store)) == 24
    replace_in(store / "manifest.json", b'"rules": 24', b'"rules": 25')
    with pytest.raises(StoreError, match=r"manifest\.json.*damaged"):
        Grammar(store)


def test_a_damaged_word_is_noticed(any_store):
    replace_in(any_store / "targets.lmdb", b"neighbour", b"neighbouR")
    with pytest.raises(StoreError, match="checksum"):
        list(Grammar(any_store))


def test_a_value_that_claims_to_run_past_the_file_is_noticed(tmp_path):
    """LMDB's own lookup ends in SIGBUS here."""
    compile_grammar(random_rules(500), tmp_path / "store")
    large_first_block = b"\1\0\5\0r\0\0\0\1"
    replace_in(tmp_path / "store" / "targets.lmdb", b"\0" + large_first_block, b"\1" + large_first_block)
    with pytest.raises(StoreError, match="outside the file"):
        list(Grammar(tmp_path / "store"))


@pytest.mark.parametrize("compile_to", [compile_grammar, compile_cramped])
def test_a_flipped_bit_anywhere_is_refused_or_changes_nothing(tmp_path, compile_to):
    rules = random_rules(40 if compile_to is compile_cramped else 200)
    store = tmp_path / "store"
    compile_to(rules, store)
    readings = [lambda: Counter(Grammar(store)), lambda: Decoder(store).n_best("a b c d", 3)]
    expected = [read() for read in readings]
    assert expected[0] == Counter(rules) and expected[1]
    verify_store(store)
    generator = random.Random(0)
    paths = [store / "targets.lmdb"] * 6 + [store / "manifest.json", store / "sources-0.marisa"]
    refusals = 0
    flips = 4 * settings().max_examples
    for _ in range(flips):
        path = generator.choice(paths)
        data = path.read_bytes()
        while not any(data[(position := generator.randrange(len(data))) : position + 8]):
            pass  # most zeros are padding
        with path.open("r+b", buffering=0) as file:
            os.pwrite(file.fileno(), bytes([data[position] ^ 1 << generator.randrange(8)]), position)
            for read, result in zip(readings, expected, strict=True):
                try:
                    assert read() == result
                except StoreError as error:
                    assert "compile" in error.cause
                    refusals += 1
            with pytest.raises(StoreError):
                verify_store(store)
            file.write(data)
    assert refusals > flips / 4


def test_the_verify_command(store):
    done = run("verify", store)
    assert done.returncode == 0 and "is whole: 24 rules" in done.stderr
    replace_in(store / "targets.lmdb", b"neighbour", b"neighbouR")
    done = run("verify", store)
    assert done.returncode == 1 and "targets.lmdb: the file is damaged" in done.stderr
    done = run("verify", TOY / "rules")
    assert done.returncode == 1 and "not a store" in done.stderr
