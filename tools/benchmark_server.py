"""Measures `scfgkit serve`. docs/server.md has the figures. It needs Linux's /proc.

`rate` compares the server with `scfgkit decode`, and gives its latency. `memory` follows its memory over many requests.
"""

import argparse
import asyncio
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
import xmlrpc.client
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count, cycle, islice
from pathlib import Path

from processes import SCFGKIT, run_decoder

THREADS, CLIENTS = 2, 32
# Each way to call the server is a number of clients, and whether they keep their connections open.
WAYS = {
    f"{CLIENTS} clients": (CLIENTS, True),
    f"{CLIENTS} clients, a connection for each request": (CLIENTS, False),
    "1 client": (1, True),
}


@contextmanager
def server(model: Path) -> Iterator[tuple[int, int]]:
    """The process's id, and the port of the loopback address that it has taken."""
    command = [*SCFGKIT, "serve", model, "--port", "0", "--threads", str(THREADS)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            for line in process.stderr:
                if found := re.search(r"listening on http://127\.0\.0\.1:(\d+)", line):
                    yield process.pid, int(found[1])
                    return
                print(line, end="", file=sys.stderr)
            sys.exit("the server did not start")
        finally:
            process.terminate()


def request(path: str, body: str | dict) -> bytes:
    data = (body if isinstance(body, str) else json.dumps(body)).encode()
    kind = "text/xml" if isinstance(body, str) else "application/json"
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: {kind}\r\nContent-Length: {len(data)}\r\n\r\n"
    return head.encode() + data


async def send_all(port: int, requests: Iterable[bytes], clients: int, keeps_open: bool) -> list[tuple]:
    """The status, body and latency of each request. Each client sends its next one as soon as it has an answer."""
    numbered, answers = enumerate(requests), {}

    async def client() -> None:
        writer = None
        for number, data in numbered:
            started = time.perf_counter()
            if not writer:
                reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(data)
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            answers[number] = int(head.split()[1]), body, time.perf_counter() - started
            if not keeps_open:
                writer.close()
                writer = None
        if writer:
            writer.close()

    await asyncio.gather(*(client() for _ in range(clients)))
    return [answers[number] for number in sorted(answers)]


def run_server(model: Path, lines: list[str], expected: list[str], way: str) -> tuple[float, list[float]]:
    """The seconds for all lines, and each one's. As for `decode`, a new process first answers a line of one word."""
    requests = [request("/translate", {"q": line, "source": "auto"}) for line in [".", *lines]]
    with server(model) as (_, port):
        asyncio.run(send_all(port, requests[:1], 1, True))
        started = time.perf_counter()
        answers = asyncio.run(send_all(port, requests[1:], *WAYS[way]))
        seconds = time.perf_counter() - started
    if [f"{json.loads(body).get('translatedText')}\n" for _, body, _ in answers] != expected:
        sys.exit("the server's translations differ from those of decode")
    return seconds, [latency for *_, latency in answers]


def measure_rate(model: Path, sentences: list[str], size: int, rounds: int) -> None:
    lines = list(islice(cycle(sentences), size))
    command = [*SCFGKIT, "decode", model, "--threads", str(THREADS)]
    decoding: list[float] = []
    runs: dict[str, list[tuple[float, list[float]]]] = {way: [] for way in WAYS}
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as source:
        print(*lines, sep="\n", file=source, flush=True)
        for _ in range(rounds):
            run, expected = run_decoder(command, Path.cwd(), Path(source.name))
            decoding.append(run.seconds)
            for way in WAYS:
                runs[way].append(run_server(model, lines, expected, way))
    base = statistics.median(decoding)
    print(
        "| | Sentences a second | Share of `decode`'s rate | Median latency | 99th percentile |\n|---|---|---|---|---|"
    )
    print(f"| `decode --threads {THREADS}` | {size / base:.0f} | | | |")
    for way, measured in runs.items():
        seconds = statistics.median(each for each, _ in measured)
        cuts = statistics.quantiles([1000 * latency for _, latencies in measured for latency in latencies], n=100)
        print(f"| {way} | {size / seconds:.0f} | {base / seconds:.0%} | {cuts[49]:.1f} ms | {cuts[98]:.1f} ms |")


def varied_requests(sentences: list[str]) -> Iterator[tuple[bytes, int]]:
    """Requests to every route, each with its status. All have a word that is new, and one in five is refused."""
    for number, sentence in zip(count(), cycle(sentences)):
        text = f"{sentence} new{number}"
        match number % 5:
            case 0:
                yield request("/translate", {"q": text, "source": "auto"}), 200
            case 1:
                yield request("/decode", {"text": text, "n_best": 3}), 200
            case 2:
                yield request("/decode", {"text": text, "glossary": {f"new{number}": f"term{number}"}}), 200
            case 3:
                yield request("/RPC2", xmlrpc.client.dumps(({"text": text},), "translate")), 200
            case 4:
                yield request("/decode", {"text": text, "time_limit": 1e-9}), 503


def private_mb(pid: int) -> float:
    """A process's share of the memory that is not a mapped file."""
    return int(re.search(r"Pss_Anon:\s+(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) * 1024 / 1e6


def measure_memory(model: Path, sentences: list[str], size: int) -> None:
    varied = varied_requests(sentences)
    with server(model) as (pid, port):
        workers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        print("| Requests | Server | All workers |\n|---|---|---|")
        for done in range(size // 10, size + 1, size // 10):
            requests, statuses = zip(*islice(varied, size // 10), strict=True)
            if tuple(status for status, *_ in asyncio.run(send_all(port, requests, CLIENTS, True))) != statuses:
                sys.exit("a request has got the wrong status")
            print(f"| {done:,} | {private_mb(pid):.1f} MB | {sum(map(private_mb, workers)):.1f} MB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["rate", "memory"])
    parser.add_argument("model", type=Path, help="a folder with a moses.ini, or a grammar")
    parser.add_argument("sentences", type=Path, help="they are repeated as often as needed")
    parser.add_argument("--requests", type=int, help="by default 500 for rate, and 100,000 for memory")
    parser.add_argument("--rounds", type=int, default=3, help="the rate is the median of this many")
    given = parser.parse_args()
    sentences = given.sentences.read_text(encoding="utf-8").splitlines()
    if given.what == "rate":
        measure_rate(given.model, sentences, given.requests or 500, given.rounds)
    else:
        measure_memory(given.model, sentences, given.requests or 100_000)


if __name__ == "__main__":
    main()
