"""Against a real scheduler and workers, all on loopback."""

import asyncio
import itertools
import json
import logging
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest
from support import SCFGKIT, TOY, TOY_OUTPUT, run, toy_copy, write

from scfgkit import ConfigError, Decoder, InputError, WorkerError, compile_grammar

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SHORT_WAIT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}  # for the results of a worker that was killed
SENTENCES = (TOY / "input").read_text().splitlines()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.processes = {}
        file = folder / "scheduler.json"
        self.start("scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, name, module, *arguments):
        (self.folder / name).mkdir()
        with (self.folder / f"{name}.log").open("w") as log:
            command = [sys.executable, "-m", f"distributed.cli.{module}", *ON_LOOPBACK, *arguments]
            process = subprocess.Popen(command, cwd=self.folder / name, stderr=log, env=os.environ | SHORT_WAIT)
        self.processes[name] = self.enter_context(process)
        self.callback(process.kill)

    def add_workers(self, *names):
        for name in names:
            options = ["--name", name, "--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
            self.start(name, "dask_worker", self.address, *options)
        wait_until(lambda: all("Registered to" in (self.folder / f"{name}.log").read_text() for name in names))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_workers("ada", "bob")
        yield cluster


def test_the_command_prints_what_a_local_run_does(cluster, tmp_path):
    lines = [*SENTENCES * 20, "", "le " * 301, "chat \udcff", "chat"]
    data = "\n".join(lines).encode(errors="surrogateescape")
    local, remote = (
        run("decode", "-f", TOY / "moses.ini", "--n-best", 3, "--pop-limit", 2, *more, stdin=data)
        for more in ([], ["--scheduler", cluster.address])
    )
    assert (remote.stdout, remote.stderr, remote.returncode) == (local.stdout, local.stderr, 1)
    assert "83 ||| cat" in remote.stdout and "2 sentences refused" in remote.stderr


def test_weights_and_supplied_glue_travel_and_input_may_be_endless(cluster):
    decoder = Decoder(TOY / "rules", lm=TOY / "lm.arpa", weights={"PhraseModel_0": -9}, max_length=7)
    with closing(decoder.translate_all(itertools.cycle(SENTENCES), n=2, scheduler=cluster.address)) as results:
        first, refused, _, fourth, fifth = itertools.islice(results, 5)
    assert [first, fourth, fifth] == [decoder.n_best(SENTENCES[index], 2) for index in (0, 3, 0)]
    assert isinstance(refused, InputError) and "7" in refused.cause


def test_workers_open_the_files_that_the_client_did(cluster, tmp_path, monkeypatch):
    """Their folder is reached through a link and has a name that is not UTF-8."""
    folder = toy_copy(tmp_path / "mod\udce8le").parent
    (folder / "config").mkdir()
    (tmp_path / "latest").symlink_to(folder / "config")
    monkeypatch.chdir(tmp_path)
    compile_grammar(TOY / "rules", "store")
    shutil.move("store", folder)
    decoder = Decoder("latest/../store", lm="latest/../lm.arpa")
    expected = [decoder.n_best(sentence, 1) for sentence in SENTENCES]
    assert list(decoder.translate_all(SENTENCES, scheduler=cluster.address)) == expected
    monkeypatch.setenv("SCFGKIT_START_METHOD", "spawn")
    assert list(decoder.translate_all(SENTENCES, threads=2)) == expected

    shutil.rmtree(folder / "store")
    with pytest.raises(WorkerError, match=r"mod\\udce8le/store: the store is missing"):
        next(decoder.translate_all(SENTENCES, scheduler=cluster.address))
    write(folder / "lm.arpa", (TOY / "lm.arpa").read_text().replace("\n-1.", "\n-2."))
    with pytest.raises(ConfigError, match=r"lm\.arpa: this has changed since the decoder was made"):
        next(decoder.translate_all(SENTENCES, scheduler=cluster.address))


def test_a_feature_function_travels(cluster):
    features = {"Home": lambda rule: 20 * rule.target.count("home")}
    decoder = Decoder.from_config(TOY / "moses.ini", features=features)
    [[best]] = decoder.translate_all(["une maison"], scheduler=cluster.address)
    assert (best.text, best.features["Home"]) == ("a home", (20,))


@pytest.mark.parametrize(
    ("name", "fault"),
    [("store", "the store differs"), ("glue", "the rule table differs"), ("lm.arpa", "the language model differs")],
)
def test_a_worker_with_another_file_is_named(cluster, tmp_path, monkeypatch, name, fault):
    monkeypatch.chdir(tmp_path)
    toy_copy(tmp_path, ("path=rules", "path=store"))
    compile_grammar("rules", "store")
    other = cluster.folder / "bob" / name
    if name == "store":
        compile_grammar(write(tmp_path / "other", "chat [X] ||| dog [X] ||| 1 1"), other)
    else:
        other.write_text((TOY / name).read_text().replace(" 2.718", " 2.719").replace("\n-1.", "\n-2."))
    try:
        with pytest.raises(WorkerError, match=f"^worker bob at tcp://127.0.0.1:[0-9]+: {other}: {fault}[^:]*$"):
            next(Decoder.from_config("moses.ini").translate_all(["chat"], scheduler=cluster.address))
    finally:
        shutil.rmtree(other) if other.is_dir() else other.unlink()


def test_a_worker_without_the_store_is_named(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compile_grammar(TOY / "rules", "only.store")
    decoder = Decoder("only.store")
    shutil.move("only.store", cluster.folder / "bob")
    with pytest.raises(WorkerError, match=r"^worker ada at \S+ \S+only.store: the store is missing$"):
        next(decoder.translate_all(["chat"], scheduler=cluster.address))


def break_connection_on_next_send(monkeypatch):
    send = distributed.comm.tcp.TCP.write

    def break_and_send(connection, *arguments, **options):
        if connection.name == "Client->Scheduler":
            connection.abort()
        return send(connection, *arguments, **options)

    monkeypatch.setattr(distributed.comm.tcp.TCP, "write", break_and_send)


def test_a_connection_that_breaks_while_sending_logs_no_traceback(cluster, monkeypatch, caplog):
    read = distributed.comm.tcp.TCP.read

    async def notice_the_break_late(connection, *arguments, **options):
        try:
            return await read(connection, *arguments, **options)
        except OSError:
            await asyncio.sleep(0.2)  # meanwhile more sentences are sent
            raise

    monkeypatch.setattr(distributed.comm.tcp.TCP, "read", notice_the_break_late)
    monkeypatch.setattr(logging.getLogger("tornado.application"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [caplog.handler])
    caplog.set_level(logging.INFO, "distributed")
    results = Decoder(TOY / "rules").translate_all(itertools.repeat("chat"), scheduler=cluster.address)
    next(results)
    break_connection_on_next_send(monkeypatch)
    with pytest.raises(WorkerError, match="lost the scheduler"):
        list(results)
    assert "Traceback" not in caplog.text


def test_nothing_is_submitted_while_dask_cancels_the_futures_of_a_broken_connection(cluster, monkeypatch):
    cancel = distributed.client.FutureState.cancel

    def cancel_slowly(state, *arguments, **options):
        time.sleep(0.002)  # lets other threads in
        cancel(state, *arguments, **options)

    results = Decoder(TOY / "rules").translate_all(itertools.repeat("chat"), scheduler=cluster.address)
    next(results)
    monkeypatch.setattr(distributed.client.FutureState, "cancel", cancel_slowly)
    break_connection_on_next_send(monkeypatch)
    with pytest.raises(WorkerError, match="lost the scheduler"):
        list(results)


def impatient_error(address):
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), pytest.raises(WorkerError) as raised:
        next(Decoder(TOY / "rules").translate_all(["chat"], scheduler=address))
    return str(raised.value)


def test_workers_come_and_go_and_each_line_is_answered_at_once(tmp_path):
    with Cluster(tmp_path) as cluster:
        assert impatient_error(cluster.address).endswith("has no workers")
        cluster.add_workers("ada", "bob")
        command = [*SCFGKIT, "decode", "-f", TOY / "moses.ini", "--scheduler", cluster.address]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = cluster.enter_context(subprocess.Popen(command, text=True, **pipes))
        cluster.callback(process.kill)

        def ask(numbers, meanwhile=lambda: None):
            process.stdin.write("".join(f"{SENTENCES[number % 4]} {number}\n" for number in numbers))
            process.stdin.flush()
            for number in numbers:
                assert process.stdout.readline() == f"{TOY_OUTPUT[number % 4]} {number}\n"
                if number == numbers[0]:
                    meanwhile()

        ask(range(1))
        ask(range(1, 200), cluster.processes["ada"].kill)
        cluster.processes["bob"].kill()
        cluster.add_workers("eve")
        ask(range(200, 204))
        cluster.processes["scheduler"].kill()
        assert process.wait(120) == 1 and process.stdout.read() == ""
        errors = process.stderr.read()
        assert errors.endswith(f"error: lost the scheduler at {cluster.address}; the output is incomplete\n")
        assert "Traceback" not in errors


def test_a_malformed_address():
    done = run("decode", "-f", TOY / "moses.ini", "--scheduler", "127.0.0.1:port", stdin="chat")
    assert done.returncode == 1 and "cannot reach a scheduler at 127.0.0.1:port" in done.stderr


def test_no_scheduler_and_no_dask(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"cannot reach a scheduler at {address}" in impatient_error(address)
        write(tmp_path / "distributed.py", "raise ImportError")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
        done = run("decode", "-f", TOY / "moses.ini", "--scheduler", address, stdin="chat", env=environment)
    assert (done.returncode, done.stdout) == (1, "") and "scfgkit[cluster]" in done.stderr
