import gzip
import os
import re
import signal
import subprocess
import time

import pytest
from support import SCFGKIT, TOY, TOY_OUTPUT, run, toy_copy, write

from scfgkit import Grammar

DECODE = ["decode", "-f", TOY / "moses.ini"]


def start(*arguments):
    pipe = subprocess.PIPE
    return subprocess.Popen([*SCFGKIT, *arguments], stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, process_group=0)


def ask(process, line):
    process.stdin.write(line + b"\n")
    return process.stdout.readline()


def living_members(group):
    """Their command lines, by process id."""
    listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,pgid=,stat=,args="], text=True, errors="replace")
    rows = [line.split(None, 3) for line in listing.splitlines()]
    return {int(row[0]): row[-1] for row in rows if row[1:2] == [str(group)] and row[2][0] != "Z"}


def test_compile_from_standard_input_then_decode(tmp_path):
    done = run("compile-grammar", "-", "-o", tmp_path / "store", stdin=gzip.compress((TOY / "rules").read_bytes()))
    assert re.fullmatch(r"scfgkit: compiled 24 rules into .*store: \d+ kB in [\d.]+ s\n", done.stderr)
    done = run("decode", tmp_path / "store", "--lm", TOY / "lm.arpa", "-i", TOY / "input")
    assert (done.returncode, done.stdout.splitlines(), done.stderr) == (0, TOY_OUTPUT, "")


def test_a_bad_rule_stops_a_compile_unless_skipped(tmp_path):
    table = write(tmp_path / "rules", "a [X] ||| b [X] ||| 1", "a [X] ||| b [X] ||| NaN")
    done = run("compile-grammar", table, "-o", tmp_path / "store")
    assert (done.returncode, done.stderr) == (
        1,
        f"scfgkit: error: {table}:2: the score 'NaN' is not a finite number that fits 32 bits\n",
    )
    assert "skipped 1 bad rule" in run("compile-grammar", table, "-o", tmp_path / "store", "--skip-bad").stderr
    assert len(Grammar(tmp_path / "store")) == 1


def test_prune_scope_in_a_pipe():
    done = run("prune-scope", "-", "-o", "-", "--prefix-scope", stdin=(TOY / "rules").read_bytes())
    assert done.stdout.splitlines() == (TOY / "rules").read_text().splitlines()[:-1]
    assert "prefix scope 4: 1 rule, dropped" in done.stderr


@pytest.mark.parametrize("threads", [1, 3])
def test_one_output_line_for_each_input_line(threads):
    lines = [b"chat\r", b"", b"la " * 301, b"caf\xe9", "a\rb\u2028 chien".encode(), b"le chat"]
    done = run(*DECODE, "--threads", threads, stdin=b"\n".join(lines), env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout) == (1, "cat\n\n\n\na b\u2028 dog\nthe cat\n")
    assert "<stdin>:3: the sentence has 301 words" in done.stderr
    assert "<stdin>:4: the line is not valid UTF-8" in done.stderr


def test_no_parse_is_a_warning(tmp_path):
    done = run("decode", write(tmp_path / "rules", "<s> a </s> [X] ||| <s> A </s> [S] ||| 1"), stdin="b\n\na\n")
    assert (done.returncode, done.stdout) == (0, "\n\nA\n")
    assert done.stderr == "scfgkit: warning: <stdin>:1: the grammar has no parse for this sentence: unknown word 'b'\n"


def test_n_best_lists(tmp_path):
    done = run(*DECODE, "--n-best", 2, "--n-best-file", tmp_path / "list", stdin="maison\n|||\n")
    entries = [line.split(" ||| ") for line in (tmp_path / "list").read_text().splitlines()]
    assert done.stdout == "house\n|||\n"
    assert [entry[:2] for entry in entries] == [["0", "house"], ["0", "home"], ["1", "&#124;&#124;&#124;"]]
    assert re.fullmatch(r"LM= \S+ WordPenalty0= -3 Rules= -0.5108\d* -0.2231\d* Glue= 0.9998\d*", entries[0][2])
    assert run(*DECODE, "--n-best", 2, stdin="maison\n|||\n").stdout == (tmp_path / "list").read_text()


def test_a_config_names_the_n_best_file_and_the_threads(tmp_path):
    config = toy_copy(tmp_path, add="[n-best-list]\nlist\n3\ndistinct\n[threads]\n2")
    assert run("decode", "-f", config, stdin="la maison bleue", cwd=tmp_path).stdout == "the blue house\n"
    assert len({line.split("|||")[1] for line in (tmp_path / "list").read_text().splitlines()}) == 3


@pytest.mark.parametrize("model", [DECODE, ["decode", TOY / "rules", "--lm", TOY / "lm.arpa"]])
def test_shown_weights_can_be_read_back(tmp_path, model):
    changed = run(*model, "--show-weights").stdout.replace("0.5", "0.75")
    assert "0.75" in changed
    assert run(*model, "--weights", write(tmp_path / "weights", changed), "--show-weights").stdout == changed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["decode"], "either -f CONFIG or GRAMMARS"),
        (["decode", "-f", "absent"], "absent: cannot read: No such file"),
        (["decode", "absent"], "absent: cannot read: No such file"),
        (["decode", "."], "not a store"),
        ([*DECODE, "-i", "absent"], "absent: cannot read"),
        ([*DECODE, "--n-best-file", "absent/list"], "absent/list: cannot write"),
        ([*DECODE, "-i", "text", "--n-best-file", "text"], "an input of the run"),
        ([*DECODE, "--search", "other"], "must be grouping, cube or exact"),
        (["compile-grammar", "text", "-o", "store", "--memory", "lots"], "not an amount of memory"),
        (["prune-scope", "text", "-o", "out"], r"text:1: the side '\x1b[2J'"),
    ],
)
def test_an_error_is_one_line(tmp_path, arguments, message):
    write(tmp_path / "text", "\x1b[2J ||| b [X] ||| 1")
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize("threads", ["1", "2"])
def test_each_line_is_answered_before_the_next_is_sent(threads):
    with start(*DECODE, "--threads", threads) as process:
        assert [ask(process, line) for line in (b"B", b"", b"le chat")] == [b"B\n", b"\n", b"the cat\n"]
        process.stdout.close()
        process.stdin.write(b"chat\n")
        process.wait(30)
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("victim", "number", "status", "message"),
    [
        ("all", signal.SIGINT, 130, b"scfgkit: interrupted\n"),
        ("parent", signal.SIGTERM, 143, b"scfgkit: interrupted\n"),
        ("parent", signal.SIGKILL, -9, b""),
        ("worker", signal.SIGKILL, 1, b"scfgkit: error: a worker process died"),
    ],
)
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_run_ends_cleanly_and_leaves_no_process(victim, number, status, message, method, monkeypatch):
    monkeypatch.setenv("SCFGKIT_START_METHOD", method)
    with start(*DECODE, "--threads", "2") as process:
        assert ask(process, b"chat") == b"cat\n"
        members = living_members(process.pid)
        workers = [pid for pid, command in members.items() if pid != process.pid and "resource_tracker" not in command]
        assert len(workers) == 2
        os.kill({"all": -process.pid, "parent": process.pid, "worker": workers[0]}[victim], number)
        assert process.wait(30) == status
        errors = process.stderr.read()
    if message or method == "fork":  # after a kill, Python says that it removes the semaphores of spawned workers
        assert errors.startswith(message) and errors.count(b"\n") == bool(message)
    deadline = time.monotonic() + 30
    while living_members(process.pid):
        assert time.monotonic() < deadline


@pytest.mark.parametrize(
    ("arguments", "stage"),
    [
        ([*DECODE, "--threads", "2"], b"Translating"),
        (["compile-grammar", TOY / "rules", "-o", "store"], b"Packing"),
        (["prune-scope", TOY / "rules", "-o", "out"], b"Pruning"),
    ],
)
def test_a_terminal_gets_a_progress_bar(tmp_path, arguments, stage):
    reader, terminal = os.openpty()
    with (TOY / "input").open() as source:
        options = {"cwd": tmp_path, "env": os.environ | {"TERM": "xterm"}, "stdin": source, "stderr": terminal}
        output = subprocess.check_output([*SCFGKIT, *arguments], text=True, **options)
    shown = os.read(reader, 1 << 16)
    os.close(reader)
    os.close(terminal)
    assert stage in shown
    assert output.splitlines() == (TOY_OUTPUT if "decode" in arguments else [])


def test_convert_then_decode(tmp_path):
    assert "wrote 24 rules" in run("convert", TOY / "rules", "-o", tmp_path / "g.gz", "--to", "joshua").stderr
    done = run("decode", tmp_path / "g.gz", "--from", "joshua", "--lm", TOY / "lm.arpa", "-i", TOY / "input")
    assert done.stdout.splitlines() == TOY_OUTPUT


def test_a_malformed_line_does_not_stop_the_run():
    done = run(*DECODE, "--trees", "--lattices", stdin="<tree label='N'> chat\n((('chat',1),),)\n((('chat',\nchien")
    assert (done.returncode, done.stdout) == (1, "\ncat\n\ndog\n")
    assert "<stdin>:1: malformed tree" in done.stderr and "<stdin>:3: malformed lattice" in done.stderr


def test_moses_flags_as_a_tuning_script_passes_them(tmp_path):
    moses = ["moses", "-v", "0", "-threads", "2", "-config", TOY / "moses.ini"]
    assert run(*moses, "-inputtype", "3", "-show-weights").stdout.splitlines() == [
        "LM= 0.5",
        "UnknownWordPenalty0 UNTUNEABLE",
        "WordPenalty0= -0.3",
        "Rules= 0.5 0.5",
        "Glue= -0.2",
    ]
    flags = ["-weight-overwrite", "Rules= -1 -1 LM= 0", "-n-best-list", "list", "2", "distinct", "-input-file", "text"]
    write(tmp_path / "text", "maison")
    assert run(*moses, *flags, cwd=tmp_path).stdout == "home\n"
    assert [line.split(" ||| ")[1] for line in (tmp_path / "list").read_text().splitlines()] == ["home", "house"]
    assert "[minimum-bayes-risk]" in run(*moses, "-minimum-bayes-risk").stderr
