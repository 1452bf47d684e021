"""What real clients get from each route, compared with the command and the library."""

import base64
import json
import os
import socket
import subprocess
import sys
import xmlrpc.client
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError

import pytest
from raw_systems import trained
from servers import serving
from support import ROOT, TOY, TOY_OUTPUT, run, write

from scfgkit import Decoder

INPUT = (TOY / "input").read_text().splitlines()
KEY = "sésame:1"
BEARER = {"Authorization": f"Bearer {KEY}".encode()}


@pytest.fixture(scope="module")
def toy():
    with serving(TOY, "--threads", 2, "--languages", "fr", "en", "--max-request", "100K") as server:
        yield server


@pytest.fixture(scope="module")
def commands():
    with serving(ROOT / "examples" / "commands.scfg", env=os.environ | {"SCFGKIT_API_KEY": KEY}) as server:
        yield server


def libretranslate(server, key=None):
    return pytest.importorskip("libretranslatepy").LibreTranslateAPI(server.url, key)


def test_libretranslates_client(toy):
    client = libretranslate(toy)
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(lambda line: client.translate(line, "fr", "en"), INPUT * 16)) == TOY_OUTPUT * 16
    assert client.translate("le chat\r\n\nZoë & co\n", "auto", "en-GB") == "the cat\r\n\nZoë & co\n"
    assert client.translate("", "fra", "en") == ""
    assert [(each["code"], each["targets"]) for each in client.languages()] == [("fr", ["en"]), ("en", [])]
    for languages in [("en", "fr"), ("fr", "es"), ("!", "en")]:
        with pytest.raises(HTTPError) as refusal:
            client.translate("le chat", *languages)
        with refusal.value as answer:
            assert (answer.code, json.load(answer)) == (400, {"error": "this server translates only from fr to en"})


def test_libretranslates_batches_alternatives_and_multipart_forms(toy):
    status, answer = toy.send("/translate", {"q": ["le chat dort", ""], "source": "auto", "alternatives": 1})
    assert status == 200 and answer == {
        "translatedText": ["the cat sleeps", ""],
        "alternatives": [["the cat is sleeping"], []],
        "detectedLanguage": [{"confidence": 0, "language": "fr"}] * 2,
    }
    fields = {"q": "<p title='le'>le chat é</p>", "source": "fr", "format": "html"}
    form = "".join(f'--b\r\nContent-Disposition: form-data; name="{k}"\r\n\r\n{v}\r\n' for k, v in fields.items())
    answer = toy.send("/translate", f"{form}--b--\r\n".encode(), {"Content-Type": "multipart/form-data; boundary=b"})
    assert answer == (200, {"translatedText": "<p title='le'>the cat é</p>"})


def test_our_route_gives_the_json_of_the_command(toy):
    printed = run("decode", TOY, "--format", "json", "--n-best", 3, stdin=INPUT[2]).stdout.splitlines()
    expected = [{k: v for k, v in json.loads(line).items() if k not in ("id", "rank")} for line in printed]
    assert toy.send("/decode", {"text": INPUT[2], "n_best": 3}) == (200, {"translations": expected})
    assert [each.to_json(id=0, rank=rank) for rank, each in enumerate(Decoder(TOY).n_best(INPUT[2], 3))] == printed
    assert toy.texts("le chat dort", n_best=2, distinct=True) == ["the cat sleeps", "the cat is sleeping"]


def test_a_glossary_or_a_list_lasts_for_one_request(toy, commands):
    assert toy.texts("le chat noir", glossary={"chat": "panther"}) == ["the black panther"]
    assert toy.texts("le chat noir") == ["the black cat"]
    assert commands.texts("Turn on the den light", lists={"ROOM": ["den"]}, api_key=KEY) == ['{"light": "den"}']
    assert commands.texts("turn on den light", lists={"ROOM": {"den": "R2"}}, api_key=KEY) == ['{"light": "R2"}']
    status, answer = commands.send("/decode", {"text": "turn on the den light"}, BEARER)
    assert status == 422 and "no parse" in answer["error"]
    assert (answer["position"], answer["expected"]) == (3, ["ROOM"])
    status, answer = commands.send("/decode", {"text": "x", "lists": {"ROM": ["den"]}}, BEARER)
    assert status == 400 and "did you mean ROOM" in answer["error"]


def test_moses_clients(toy):
    with xmlrpc.client.ServerProxy(f"{toy.url}/RPC2") as proxy:
        assert proxy.translate({"text": "le chat <é> &\n", "align": "true"}) == {"text": "the cat <é> &"}
        wishes = {"nbest": 2, "nbest-distinct": "true", "add-score-breakdown": 1, "word-align": True}
        answer = proxy.translate({"text": b"le chat noir dort", **wishes})
        expected = Decoder(TOY).n_best("le chat noir dort", 2, distinct=True)
        assert [(each["hyp"], each["totalScore"]) for each in answer["nbest"]] == [(e.text, e.score) for e in expected]
        assert {"source-word": 2, "target-word": 1} in answer["word-align"]
        assert "WordPenalty0= -6 " in answer["nbest"][0]["fvals"]
        assert answer["nbest"][0]["scores"]["WordPenalty0"] == [[-6]]
        for call, cause in [
            (lambda: proxy.translate({}), "text: Field required"),
            (lambda: proxy.translate("le chat"), "one struct"),
            (lambda: proxy.updater({"text": "le"}), "the only method"),
            (lambda: proxy.translate({"text": "le", "lambda": [0.5]}), "lambda is not supported"),
            (lambda: proxy.translate({"text": "le " * 301}), "maximum length"),
        ]:
            with pytest.raises(xmlrpc.client.Fault, match=cause):
                call()


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/decode", b"{", 400, "not JSON"),
        ("/decode", b"[]", 400, "JSON object"),
        pytest.param("/decode", b"[" * 100_000, 400, "not JSON", id="deep"),
        ("/decode", {"text": 5}, 400, "text: "),
        ("/decode", {"text": "\udc80"}, 400, ""),
        ("/decode", {"text": "le", "nbest": 2}, 400, "nbest: "),
        ("/decode", {"text": "le", "n_best": 1001}, 400, "1000"),
        ("/decode", {"text": "le", "time_limit": float("nan")}, 400, "time_limit: "),
        ("/decode", {"text": "le", "glossary": {"le": " "}}, 400, "not blank"),
        ("/decode", {"text": "le " * 301}, 400, "maximum length of 300"),
        ("/translate", b"source=fr", 400, "q: "),
        ("/translate", b"q=%ff", 400, "UTF-8"),
        ("/translate", {"q": "le", "format": "pdf"}, 400, "format: "),
        ("/decode", None, 405, "Not Allowed"),
        ("/rules", None, 404, "Not Found"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(toy, path, body, status, cause):
    answer = toy.send(path, body)
    assert answer[0] == status and cause in answer[1]["error"]


@pytest.mark.parametrize("path", ["/translate", "/decode", "/RPC2"])
def test_a_large_request_is_refused_however_it_is_sent(toy, path):
    refusal = (413, {"error": "the request is larger than the limit of 102,400 bytes"})
    assert toy.send(path, b"x" * 10_000_000) == refusal
    assert toy.send(path, iter([b"x" * 50_000] * 3)) == refusal
    assert toy.send(path, b"", {"Content-Length": str(10**12)}) == refusal


def test_the_api_key(commands):
    text, meaning = "remind me to eat", '{"do": "eat"}'
    assert libretranslate(commands, KEY).translate(text) == meaning
    with xmlrpc.client.ServerProxy(f"http://me:s%C3%A9same%3A1@127.0.0.1:{commands.port}/RPC2") as proxy:
        assert proxy.translate({"text": text}) == {"text": meaning}
    wrong = [{"Authorization": "Bearer s"}, {"Authorization": f"Basic {base64.b64encode(b'me:you').decode()}"}]
    for path in ("/translate", "/decode", "/RPC2"):
        statuses = [commands.send(path, {"q": text}, headers)[0] for headers in [{}, *wrong]]
        assert statuses == [401, 403, 403]
    assert [commands.send("/decode", {"text": text, "api_key": key})[0] for key in ("", True, "s")] == [401, 401, 403]
    assert [commands.send(path)[0] for path in ("/health", "/languages", "/openapi.json")] == [200] * 3


def test_the_openapi_description(toy):
    paths = toy.send("/openapi.json")[1]["paths"]
    assert set(paths) == {"/translate", "/languages", "/decode", "/health", "/RPC2"}
    schema = paths["/decode"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert schema["required"] == ["text"] and {"glossary", "lists", "n_best"} <= set(schema["properties"])


def test_no_request_can_name_a_file(tmp_path):
    private = write(tmp_path / "private", "[X] ||| a ||| secret ||| 1")
    write(tmp_path / "rules", "[X] ||| b ||| c ||| 1")
    config = write(tmp_path / "cdec.ini", "formalism=scfg", "grammar=rules")
    line = f'<seg grammar="{private}"> a </seg>'
    assert Decoder.from_config(config).translate(line).text == "secret"
    with serving("-f", config) as server, xmlrpc.client.ServerProxy(f"{server.url}/RPC2") as proxy:
        assert server.texts('<seg id="1"> b </seg>') == ["c"]
        for text in (line, line.replace("a </", "a ||| secret </"), line.replace("private", "absent")):
            for answer in (server.send("/decode", {"text": text}), server.send("/translate", {"q": f"b\n{text}"})):
                assert answer == (
                    400,
                    {"error": "a <seg> can't name a grammar here, since requests may not read files"},
                )
            with pytest.raises(xmlrpc.client.Fault, match="may not read files"):
                proxy.translate({"text": text})
        for fields in ({"glossary": str(private)}, {"glossary": [str(private)]}, {"lists": {"X": str(private)}}):
            status, answer = server.send("/decode", {"text": "b", **fields})
            assert status == 400 and "Input should be a valid" in answer["error"]
        call = xmlrpc.client.dumps(({"text": "ENTITY"},), "translate").replace("ENTITY", "&e;").partition("\n")[2]
        with server.connect() as connection:
            connection.request("POST", "/RPC2", f'<!DOCTYPE methodCall [<!ENTITY e SYSTEM "{private}">]>{call}')
            with pytest.raises(xmlrpc.client.Fault, match="DOCTYPE"):
                xmlrpc.client.loads(connection.getresponse().read())


def test_a_trained_folder_names_its_languages_and_keeps_markup(tmp_path):
    pairs = [("Der Hund bellt.", "The dog barks."), ("Der Hund schläft.", "The dog sleeps.")] * 3
    trained(tmp_path, pairs)
    with serving(tmp_path / "model") as server:
        client = libretranslate(server)
        assert [each["code"] for each in client.languages()] == ["de", "en"]
        assert (
            client.translate(" Der Hund bellt.\n\nDer Hund schläft.", "de", "en")
            == " The dog barks.\n\nThe dog sleeps."
        )
        page = '<p>Der <b id="Hund">Hund</b> schl&auml;ft.</p>\n<script>Hund < 1</script>'
        answer = server.send("/translate", {"q": page, "format": "html"})[1]
        assert answer["translatedText"] == '<p>The <b id="Hund">dog</b> sleeps.</p>\n<script>Hund < 1</script>'


def test_what_keeps_the_server_from_starting():
    pytest.importorskip("fastapi")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}: Address already in use" in run("serve", TOY, "--port", port).stderr
        assert "the API key is empty" in run("serve", TOY, "--port", port, "--api-key", "").stderr
        script = "import sys; sys.modules['fastapi'] = None; from scfgkit.cli.app import main; main()"
        done = subprocess.run([sys.executable, "-c", script, "serve", TOY, "--port", str(port)], capture_output=True)
    assert done.returncode == 1 and done.stderr.endswith(b"`pip install 'scfgkit[serve]'` installs them\n")
