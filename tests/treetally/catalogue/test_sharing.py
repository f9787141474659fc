"""Models at URLs, from servers of the tests' own on loopback; their cards; and what a release says of itself."""

import hashlib
import json
import os
import runpy
import shutil
import ssl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import version
from pathlib import Path

import pytest
from commands import PROJECT, call, free_port, spawn

import treetally
from treetally.loop.demo import sample


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Authorization"]))
        content = self.server.files.get(self.path.partition("?")[0])
        if self.server.refusals:
            self.send_response(self.server.refusals.pop())
            self.send_header("Retry-After", "0")
            return self.end_headers()
        if isinstance(content, str):
            self.send_response(302)
            self.send_header("Location", content)
            return self.end_headers()
        if content is None:
            return self.send_error(404)
        self.send_response(200)
        if "unsized" not in self.path:
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if "cut" in self.path else content)
        with suppress(OSError):
            for _ in range(10_000 if "endless" in self.path else 0):
                self.wfile.write(bytes(1 << 20))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(model, tmp_path, monkeypatch):
    monkeypatch.setenv("TREETALLY_CACHE", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        own.content, own.requests, own.url = Path(model.path).read_bytes(), [], f"http://127.0.0.1:{own.server_port}"
        own.files, own.sha256 = {"/a.model": own.content}, hashlib.sha256(own.content).hexdigest()
        own.refusals = []
        own.start = threading.Thread(target=own.serve_forever, args=[0.01], daemon=True).start
        monkeypatch.setenv("HF_ENDPOINT", own.url)
        yield own
        own.shutdown()


def cached(tmp_path):
    return [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_model_is_fetched_once_and_again_if_its_copy_is_damaged(server, model, tmp_path):
    server.start()
    url = f"{server.url}/a.model"
    assert "Downloading the model" in call("info", url).err
    assert treetally.load(url).info() == treetally.info(url) == model.info() and len(server.requests) == 1
    (copy,) = cached(tmp_path)
    copy.unlink()
    copy.write_bytes(server.content[:-1] + b"x")
    with ThreadPoolExecutor(4) as pool:
        assert {one.info()["digest"] for one in pool.map(treetally.load, [url] * 4)} == {model.info()["digest"]}
    assert cached(tmp_path) == [copy]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.model?cut", "ended early"),
        ("a.model?cut-unsized", "truncated"),
        ("a.model?endless-unsized", "goes on after the end"),
        ("b.model?secret", "404"),
        ("page", "not a Treetally model"),
        ("a.model#sha256=" + "0" * 64, "checksum"),
        ("a.model#sha256=12", "no SHA-256"),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, name, cause):
    server.files["/page"] = b"<html>"
    server.start()
    message = call("parse", f"{server.url}/{name}").refusal()
    assert cause in message and "secret" not in message and ".tmp" not in message and not cached(tmp_path)


def test_checksums_of_files_and_urls(server, model, tmp_path):
    server.start()
    path = shutil.copy(model.path, tmp_path / "a b.model")
    for source in (path.as_uri(), str(path), f"{server.url}/a.model", f"{server.url}/moved.model"):
        assert treetally.info(f"{source}#sha256={server.sha256.upper()}") == model.info()
    assert len(server.requests) == 1
    with pytest.raises(treetally.TreetallyError, match="checksum"):
        treetally.load(path, sha256="0" * 64)


def test_the_hub_gets_the_token_and_where_it_redirects_to_does_not(server, model, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "dummy")
    server.files["/ada/models/resolve/v1/en/a.model"] = "/a.model"
    server.start()
    assert treetally.load("hf://ada/models@v1/en/a.model").info() == model.info()
    assert [token for _, token in server.requests] == ["Bearer dummy", None]


def test_the_token_comes_from_where_the_hubs_client_keeps_it(server, tmp_path, monkeypatch):
    for name in ("HF_TOKEN", "HF_TOKEN_PATH", "HUGGING_FACE_HUB_TOKEN", "HF_HUB_DISABLE_IMPLICIT_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HF_HOME", str(tmp_path))
    (tmp_path / "token").write_text("stored\n")
    server.start()
    call("info", "hf://ada/models/a.model")
    monkeypatch.setenv("HF_TOKEN", "pasted\n")
    assert "pasted" not in call("info", "hf://ada/models/a.model").refusal()
    assert [token for _, token in server.requests] == ["Bearer stored", "Bearer pasted"]
    monkeypatch.setenv("HF_TOKEN", "pasted\ntwice")
    message = call("info", "hf://ada/models/a.model").refusal()
    assert "HF_TOKEN" in message and "pasted" not in message


def test_a_busy_server_is_asked_again_but_not_for_ever(server, model):
    server.refusals += [429, 503]
    server.start()
    assert treetally.info(f"{server.url}/a.model") == model.info()
    server.refusals += [429] * 20
    assert "try again later" in call("parse", f"{server.url}/a.model?other").refusal() and len(server.refusals) == 15


@pytest.mark.parametrize("scheme", ["ftp", "sftp", "http", "unknown"])
def test_no_message_has_a_password(model, tmp_path, scheme):
    url = f"{scheme}://ada:hush%40hush@127.0.0.1:{free_port()}/a"
    for command in (
        ["info", url],
        ["parse", url],
        ["parse", model.path, url],
        ["parse", model.path, model.path, "-o", url],
        ["lookup", url, "a", "b"],
        ["count", model.path, url, "-o", tmp_path / "stats"],
    ):
        outcome = call(*command)
        assert "127.0.0.1" in outcome.refusal() and "hush" not in outcome.err
    with pytest.raises(treetally.TreetallyError) as caught:
        treetally.load(url)
    assert "hush" not in repr(caught.value)


def test_a_users_text_stays_text_in_a_card(model):
    card = call("card", model.path, "--treebank", "~~a~~ $b$ \x1b[2J").out
    assert r"\~\~a\~\~ \$b\$ \\x1b\[2J" in card and "\x1b" not in card
    assert "\x1b" not in treetally.card(model, name="\x1b[2J.model")


def test_https_needs_a_certificate_that_is_trusted(server, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split()
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.start()
    url = server.url.replace("http", "https") + "/a.model"
    assert "certificate" in spawn("parse", url).refusal()
    assert "\tnsubj\t" in spawn("parse", url, stdin=b"Ada worked .", env={"SSL_CERT_FILE": str(certificate)}).out


def test_the_service_takes_urls(server, serving):
    server.start()
    url = f"{server.url}/a.model#sha256={server.sha256}"
    with serving(url, f"other={server.url}/b.model#sha256={server.sha256}") as (_, client):
        assert list(client.get("/models").json()["models"]) == ["a", "other"]


def ud_folder(path, splits=("train", "dev", "test")):
    for seed, split in enumerate(splits):
        treetally.write(sample(60, seed), path / f"xx_toy-ud-{split}.conllu")
    (path / "README.md").write_text("# Summary\n\nLicense: CC BY-SA 4.0\nContributors: <b>none</b> | generated\n")
    return path


def test_a_card(tmp_path):
    folder = ud_folder(tmp_path / "UD_Toy")
    model = treetally.train(folder, tmp_path / "toy.model", parser="eisner", runs=1)
    card = call("card", model.path, "--test", folder, "--text", "None at *all*").out
    dev = treetally.evaluate(sample(60, 1), model.parse([one.forms for one in sample(60, 1)]))
    for fact in (
        "UD_Toy: 60 sentences",
        "| CC BY-SA 4.0 |",
        "| parser | eisner |",
        "| runs | 1 |",
        "nsubj, obj",
        "PROPN",
    ):
        assert fact in card
    assert f"| {dev.uas:.2f} | {dev.las:.2f} |" in card and "Test, from raw text" in card
    assert hashlib.sha256(Path(model.path).read_bytes()).hexdigest() in card and treetally.__version__ in card
    assert r"\<b\>none\</b\> \| generated" in card and r"\*all\*" in card


def test_a_folder_of_models_and_cards(tmp_path):
    folders = [
        ud_folder(tmp_path / "UD_A"),
        ud_folder(tmp_path / "UD_B", ["test"]),
        ud_folder(tmp_path / "UD C", ["train"]),
    ]
    command = [PROJECT / "scripts" / "publish-models", tmp_path / "out", *folders, "--", "--runs", "1"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PATH": path})
    assert done.returncode == 1 and done.stderr.splitlines()[-1].endswith("UD_B")
    names = ["README.md", "SHA256SUMS", "UD C.md", "UD C.model", "UD_A.md", "UD_A.model"]
    assert sorted(os.listdir(tmp_path / "out")) == names
    assert subprocess.check_output(["sha256sum", "-c", "SHA256SUMS"], cwd=tmp_path / "out").count(b": OK") == 2


def test_the_version_is_one_and_is_recorded(model, store):
    recorded = {json.loads(call("info", path, "--json").out)["release"] for path in (model.path, store)}
    assert recorded == {version("treetally")} == {call("--version").out.split()[1]}
    assert f"\n## {treetally.__version__}\n" in (PROJECT / "CHANGELOG.md").read_text()


def test_the_shell_completes_commands():
    asked = {"_TREETALLY_COMPLETE": "complete_bash", "COMP_WORDS": "treetally ca", "COMP_CWORD": "1"}
    assert spawn(env=asked).out.split() == ["card"]


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(PROJECT / "docs" / "make_reference.py"))
    assert script["reference"]() == script["PAGE"].read_text(), "run docs/make_reference.py"
