"""What macOS does otherwise, forced here: workers that are spawned, larger pages, and missing system calls."""

import os
import shutil
import subprocess
import sys
import threading

import pytest
from stores import random_rules
from support import ROOT, TOY, TOY_OUTPUT, run, write

from scfgkit import ConfigError, Decoder, FileError, Grammar, compile_grammar, convert, verify_store

INPUT = (TOY / "input").read_text().splitlines()
LIKE_MACOS = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <unistd.h>
int renameat2(int a, const char *b, int c, const char *d, unsigned e) { errno = ENOSYS; return -1; }
int madvise(void *start, size_t size, int advice) { errno = EINVAL; return -1; }
long sysconf(int name) { return name == _SC_PAGESIZE ? 16384 : ((long (*)(int))dlsym(RTLD_NEXT, "sysconf"))(name); }
"""


@pytest.fixture
def spawning(monkeypatch):
    monkeypatch.setenv("SCFGKIT_START_METHOD", "spawn")


@pytest.mark.parametrize(
    ("arguments", "lines", "answer"),
    [
        (
            ["decode", "-f", TOY / "moses.ini", "--n-best", 3, "--format", "json"],
            [*INPUT, "", "la " * 400],
            TOY_OUTPUT[1],
        ),
        (["decode", ROOT / "examples/japanese.scfg", "--reverse"], ["tori ga hashiru", "tori"], "bird"),
        (["force", TOY / "rules"], ["la maison ||| the house", "chat ||| dog"], "||| the house ||| P"),
    ],
)
def test_spawned_workers_answer_as_one_process_does(spawning, arguments, lines, answer):
    alone, spawned = (run(*arguments, "--threads", threads, stdin="\n".join(lines)) for threads in (1, 2))
    assert answer in alone.stdout and (spawned.stdout, spawned.stderr) == (alone.stdout, alone.stderr)


@pytest.mark.parametrize(
    "choice",
    ["sys.platform = 'darwin'", *(f"multiprocessing.set_start_method({m!r})" for m in ("spawn", "forkserver"))],
)
def test_a_script_without_a_main_guard_spawns_its_workers_and_runs_once(tmp_path, monkeypatch, choice):
    monkeypatch.delenv("SCFGKIT_START_METHOD", raising=False)
    script = f"""
import multiprocessing, sys, scfgkit
{choice}
print("started", flush=True)
grammar = scfgkit.Grammar.from_text("S -> <'a', 'forked'> [0.6] | <'a', 'spawned'> [0.4]")
def is_true(rule):
    return "spawned" in rule.target and "--multiprocessing-fork" in sys.orig_argv
decoder = scfgkit.Decoder(grammar, features={{"True": is_true}})
print(*[found[0].text for found in decoder.translate_all(["a"] * 3, threads=2)])
"""
    done = subprocess.run([sys.executable, write(tmp_path / "script.py", script)], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("started\nspawned spawned spawned\n", "")


def test_what_cannot_be_sent_is_refused_unless_forking_is_allowed(spawning, monkeypatch):
    lock = threading.Lock()
    decoder = Decoder.from_config(TOY / "moses.ini", features={"Locked": lambda rule: lock.locked()})
    with pytest.raises(ConfigError, match="can't be sent to the workers"):
        list(decoder.translate_all(INPUT, threads=2))
    monkeypatch.setattr("scfgkit.cluster.processes.start_methods", lambda: ["spawn", "fork"])
    assert [found[0].text for found in decoder.translate_all(INPUT, threads=2)] == TOY_OUTPUT


def test_a_spawned_worker_refuses_a_store_that_was_replaced(spawning, tmp_path):
    compile_grammar(TOY / "rules", tmp_path / "store")
    decoder = Decoder(tmp_path / "store")
    compile_grammar(TOY / "glue", tmp_path / "store")
    with pytest.raises(FileError, match="the store differs"):
        list(decoder.translate_all(INPUT, threads=2))


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="it preloads a library of its own")
def test_large_pages_and_neither_renameat2_nor_madvise(tmp_path):
    library = tmp_path / "like_macos.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, write(tmp_path / "like_macos.c", LIKE_MACOS)], check=True)
    like_macos = os.environ | {"LD_PRELOAD": f"{os.environ.get('LD_PRELOAD', '')} {library}"}
    compile_grammar(random_rules(20_000), tmp_path / "store")
    convert(tmp_path / "store", tmp_path / "rules", "moses")
    expected = run("decode", tmp_path / "store", "--n-best", 5, stdin="a b c d e f").stdout
    assert len(expected.splitlines()) == 5
    assert run("decode", tmp_path / "store", "--n-best", 5, stdin="a b c d e f", env=like_macos).stdout == expected

    assert run("compile-grammar", tmp_path / "rules", "-o", tmp_path / "store", env=like_macos).returncode == 0
    assert int.from_bytes((tmp_path / "store/targets.lmdb").read_bytes()[40:44], "little") == 16384
    verify_store(tmp_path / "store")
    assert len(Grammar(tmp_path / "store")) == 20_000
    for environment in (None, like_macos):
        assert run("decode", tmp_path / "store", "--n-best", 5, stdin="a b c d e f", env=environment).stdout == expected


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [
        ("os.environ['CXX'] = 'no-such-compiler'", "The C++ compiler no-such-compiler is missing; install one"),
        ("import shutil; shutil.which = lambda name: name != 'make'", "make is missing, and building"),
        ("sysconfig.get_path = lambda *_, **__: '/nowhere'", "Python.h is missing; install"),
        ("sys.modules['ensurepip'] = None", "This Python has no venv; install"),
    ],
)
@pytest.mark.skipif(not shutil.which("make"), reason="there is no make")
def test_make_names_a_missing_prerequisite_in_one_line(tmp_path, fault, remedy):
    for name in ("Makefile", "pyproject.toml", "setup.py", "scfgkit", "tools"):
        (tmp_path / name).symlink_to(ROOT / name)
    write(tmp_path / "sitecustomize.py", "import os, sys, sysconfig", fault)
    environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(tmp_path)}
    command = ["make", f"PYTHON={sys.executable}", "example"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode and len((done.stdout + done.stderr).splitlines()) == 1 and remedy in done.stderr


def test_python_in_an_unbuilt_clone_says_what_to_do(tmp_path):
    shutil.copytree(ROOT / "scfgkit", tmp_path / "scfgkit", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    command = [sys.executable, "-c", "from scfgkit import Decoder"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith(f"ImportError: {tmp_path / 'scfgkit'} is scfgkit's source")
    assert "with -P" in done.stderr and "pip install -e ." in done.stderr


def test_training_does_not_import_numpy_before_it_tunes():
    script = "import sys, scfgkit.training.train; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
