"""Runs `scfgkit serve` on a free port of the loopback address."""

import json
import re
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest
from support import SCFGKIT

PATIENCE = 60  # seconds


class Server:
    def __init__(self, process):
        self.process = process
        self.port = None
        while not self.port:
            line = process.stderr.readline()
            assert line, "the server has not started"
            if found := re.fullmatch(r"scfgkit: listening on (http://127\.0\.0\.1:(\d+))\n", line):
                self.url, self.port = found[1], int(found[2])

    def connect(self):
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE))

    def send(self, path, body=None, headers=None):
        """The status and the JSON of the answer. A dict is sent as JSON."""
        with self.connect() as connection:
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request("GET" if body is None else "POST", path, data, headers or {})
            response = connection.getresponse()
            return response.status, json.load(response)

    def texts(self, text, **fields):
        status, answer = self.send("/decode", {"text": text, **fields})
        assert status == 200, answer
        return [each["text"] for each in answer["translations"]]

    def workers(self):
        children = pytest.importorskip("psutil").Process(self.process.pid).children()
        return [each for each in children if "resource_tracker" not in " ".join(each.cmdline())]

    def wait_for(self, **health):
        wait_until(lambda: health.items() <= self.send("/health")[1].items())


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def serving(*arguments, **options):
    """Unless the test has ended it, the server must stop cleanly on SIGTERM. It never prints a traceback."""
    for name in ("fastapi", "uvicorn"):
        pytest.importorskip(name)
    command = [*SCFGKIT, "serve", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield Server(process)
            is_running = process.poll() is None
            process.terminate()
            assert process.wait(PATIENCE) == 0 or not is_running
            assert "Traceback" not in (log := process.stderr.read()), log
        finally:
            process.kill()
