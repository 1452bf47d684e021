"""The server's workers die, overrun, fill up and stop."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from servers import serving, wait_until
from support import write

ENDLESS = {"text": "a " * 3000}  # It would take hours.
TOO_SLOW = "decoding took longer than the time limit of {} s"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    rules = "S -> <S:1 S:2 S:3 S:4, S:1 S:2 S:3 S:4> | <S:1 S:2, S:1 S:2> | <'a', 'b'>"
    return write(tmp_path_factory.mktemp("model") / "grammar.scfg", rules), "--max-length", 3000


@pytest.fixture
def clients():
    with ThreadPoolExecutor(4) as pool:
        yield pool


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_that_dies_fails_only_its_own_request(model, clients, method):
    with serving(*model, "--threads", 2, env=os.environ | {"SCFGKIT_START_METHOD": method}) as server:
        first, second = server.workers()
        assert [server.texts("a a") for _ in range(3)] == [["b b"]] * 3 and server.workers() == [first, second]
        slow = [clients.submit(server.send, "/decode", ENDLESS) for _ in range(2)]
        server.wait_for(busy=2)
        wait_until(lambda: first.status() == second.status() == "running")
        waiting = clients.submit(server.texts, "a")
        server.wait_for(waiting=1)
        first.kill()
        assert waiting.result() == ["b"]
        wait_until(lambda: any(each.done() for each in slow))
        assert sum(each.done() for each in slow) == 1
        second.kill()
        for status, answer in (each.result() for each in slow):
            assert status == 500 and "the worker for this request was ended by signal 9" in answer["error"]
        server.wait_for(workers=2, busy=0)
        assert len(server.workers()) == 2


def test_a_request_that_a_dead_worker_never_took_goes_to_another(model, clients):
    with serving(*model) as server, socket.create_connection(("127.0.0.1", server.port)) as earlier:
        (worker,) = server.workers()
        worker.suspend()
        request = clients.submit(server.texts, "a")
        server.wait_for(busy=1)
        worker.kill()
        assert request.result() == ["b"]
        # The new worker was forked while this connection was open, and must not keep it from closing.
        earlier.settimeout(30)
        earlier.sendall(b"GET /health HTTP/1.0\r\n\r\n")
        with earlier.makefile("rb") as answer:
            assert answer.read().startswith(b"HTTP/1.1 200")
        (worker,) = server.workers()
        server.process.kill()
        server.process.wait()
        wait_until(lambda: not worker.is_running() or worker.status() == "zombie")


def test_time_limits_and_a_full_queue(model, clients):
    with serving(*model, "--time-limit", 1, "--max-queue", 1) as server:
        (worker,) = server.workers()
        assert server.send("/decode", ENDLESS | {"time_limit": 0.05}) == (503, {"error": TOO_SLOW.format(0.05)})
        assert server.texts("a") == ["b"] and server.workers() == [worker]

        worker.suspend()  # It can't notice its time limit, so the server must.
        stuck = clients.submit(server.send, "/decode", {"text": "a", "time_limit": 1000})
        server.wait_for(busy=1)
        waiting = clients.submit(server.send, "/translate", {"q": "a"})
        server.wait_for(waiting=1)
        status, answer = server.send("/decode", {"text": "a"})
        assert status == 503 and "the queue of 1 requests is full" in answer["error"]
        assert server.send("/decode", b"{", {"Content-Length": "2"})[0] == 408
        assert waiting.result() == (503, {"error": "no worker became free within the time limit of 1 s"})
        assert stuck.result() == (503, {"error": TOO_SLOW.format(1)})
        assert server.texts("a") == ["b"] and server.workers() != [worker]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_all_processes_lets_accepted_requests_finish(model, clients, number):
    with serving(*model, start_new_session=True) as server:
        (worker,) = server.workers()
        running = clients.submit(server.send, "/decode", ENDLESS | {"time_limit": 1})
        server.wait_for(busy=1)
        waiting = clients.submit(server.texts, "a")
        server.wait_for(waiting=1)
        os.killpg(server.process.pid, number)
        assert running.result() == (503, {"error": TOO_SLOW.format(1)}) and waiting.result() == ["b"]
        assert server.process.wait() == 0 and not worker.is_running()
        with pytest.raises(ProcessLookupError):
            os.killpg(server.process.pid, 0)


def test_a_worker_is_replaced_after_many_huge_words_and_no_request_fails(tmp_path):
    with serving(write(tmp_path / "rules", "[X] ||| a ||| b ||| 1"), "--max-request", "9M") as server:
        (worker,) = server.workers()
        for word in (letter * 8_500_000 for letter in "cdefg"):
            assert server.send("/translate", {"q": f"a {word}"})[1]["translatedText"] == f"b {word}"
        assert not worker.is_running()
