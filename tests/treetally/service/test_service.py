import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from commands import wait_for
from udapi.core.root import Root
from udapi.tool.udpipeonline import UDPipeOnline

TEXT = "Ada opened the box. Chen worked."
ALL_STAGES = {"data": TEXT, "tokenizer": "", "tagger": "", "parser": ""}


def columns(reply, *numbers):
    rows = [line.split("\t") for line in reply.json()["result"].splitlines() if line[:1].isdigit()]
    return [" ".join(row[number] for row in rows) for number in numbers]


def test_json_batches(client, model):
    reply = client.post("/parse", json={"text": [TEXT, "", "Dara played."], "model": "plain"}).json()
    assert [one["item"] for one in reply["sentences"]] == [0, 0, 2]
    assert reply["sentences"][0]["heads"] == model.parse(TEXT)[0].heads
    reply = client.post("/parse", json={"tokens": [["Ada", "worked"]], "model": "plain", "output": "conllu"}).json()
    assert reply["conllu"] == model.parse(["Ada", "worked"])[0].to_conllu()


def test_health_docs_and_metrics(client):
    assert client.get("/health").json() == {"status": "ok"}
    assert {"/parse", "/process", "/models"} <= set(client.get("/openapi.json").json()["paths"])
    assert 'treetally_requests_total{route="/health",status="200"}' in client.get("/metrics").text


def test_udpipe_models(client):
    stages = ["tokenizer", "tagger", "parser"]
    assert client.get("/models").json() == {"models": {"rich": stages, "plain": stages}, "default_model": "rich"}


def test_udpipe_parameters_by_query_form_and_multipart(client, rich_model):
    fields = {**ALL_STAGES, "data": TEXT + " Zoë & 猫.", "input": "vertical"}
    replies = [
        client.get("/process", params=fields),
        client.post("/process", data=fields),
        client.post("/process", files={name: (None, value) for name, value in fields.items()}),
        client.post("/process?tagger&parser", data={"tokenizer": ""}, files={"data": ("a.txt", fields["data"])}),
    ]
    expected = "".join(one.to_conllu() for one in rich_model.parse(fields["data"]))
    assert [reply.json()["result"] for reply in replies] == [expected] * 4
    assert set(replies[0].json()) == {"model", "acknowledgements", "result"}


def test_udpipe_runs_only_the_stages_asked_for(client):
    def process(**fields):
        return client.post("/process", data={"data": "Ada worked .\n", "input": "horizontal", **fields})

    assert columns(process(), 1, 3, 6) == ["Ada worked .", "_ _ _", "_ _ _"]
    assert columns(process(tagger=""), 3, 6) == ["PROPN VERB PUNCT", "_ _ _"]
    assert columns(process(parser=""), 3, 6) == ["_ _ _", "2 0 2"]
    tagged = process(tagger="").json()["result"]
    assert columns(process(data=tagged, input="conllu", parser=""), 3, 6) == ["PROPN VERB PUNCT", "2 0 2"]
    assert process(data="a\xa0b c", output="vertical").json()["result"] == "a b\nc\n\n"
    assert process(data="a b\nc\n\nd", input="vertical", output="horizontal").json()["result"] == "a\xa0b c\nd\n"


@pytest.mark.parametrize(
    ("route", "sent", "status"),
    [
        ("/process", {"data": {"tagger": ""}}, 400),
        ("/process", {"data": {"data": "a", "model": "other"}}, 400),
        ("/process", {"data": {"data": "1\tbroken"}}, 400),
        ("/process", {"data": {"data": "a", "output": "epe"}}, 400),
        ("/process", {"content": b"data=%FF&tokenizer="}, 415),
        ("/process", {"files": {"data": ("a", b"\xff")}}, 415),
        ("/process", {"data": {"data": "a " * 101, "input": "horizontal"}}, 413),
        ("/process", {"data": {"data": "a" * 20_001}}, 413),
        ("/process", {"content": [b"data=", b"a" * 20_001]}, 413),
        ("/parse", {"json": {"tokens": [["a\tb"]]}}, 400),
        ("/parse", {"json": {"tokens": [["a\n\n1"]], "output": "conllu"}}, 400),
        ("/parse", {"json": {"tokens": [[1]]}}, 400),
        ("/parse", {"json": {}}, 400),
        ("/parse", {"content": b'{"text": "\xff"}', "headers": {"content-type": "application/json"}}, 415),
    ],
)
def test_errors_are_plain_text(client, route, sent, status):
    reply = client.post(route, **sent)
    assert (reply.status_code, reply.headers["content-type"].split(";")[0]) == (status, "text/plain")


def test_a_full_queue_refuses_and_sigterm_lets_work_finish(serving, rich_model):
    slow = {"tokens": [["with", "the"] * 400] * 8}
    with serving(rich_model.path, "--max-queue", 1) as (process, client), ThreadPoolExecutor() as pool:
        running = pool.submit(client.post, "/parse", json=slow)
        wait_for(lambda: re.search("^treetally_queue_depth 1", client.get("/metrics").text, re.MULTILINE))
        assert client.post("/parse", json={"text": "a"}).status_code == 503
        process.terminate()
        assert len(running.result().json()["sentences"]) == 8
        assert process.wait(30) == 0


def test_a_waiting_request_is_dropped_when_its_client_hangs_up(serving, rich_model):
    def metric(name):
        found = re.search(rf"^treetally_{name} (\S+)", client.get("/metrics").text, re.MULTILINE)
        return float(found[1]) if found else 0

    slow, body = {"tokens": [["with", "the"] * 400] * 8}, json.dumps({"tokens": ["Ada", "worked"]})
    head = f"POST /parse HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    with serving(rich_model.path, "--threads", 1) as (_, client), ThreadPoolExecutor() as pool:
        running = pool.submit(client.post, "/parse", json=slow)
        wait_for(lambda: metric("queue_depth") == 1)
        with socket.create_connection(("127.0.0.1", client.base_url.port)) as impatient:
            impatient.sendall((head + body).encode())
            wait_for(lambda: metric("queue_depth") == 2)
        assert running.result().status_code == 200
        wait_for(lambda: metric("queue_depth") == 0)
        assert metric('words_total{model="rich"}') == 6400
        assert metric('requests_total{route="/parse",status="499"}') == 1


def test_udapi_is_a_client(client):
    udpipe = UDPipeOnline("plain", str(client.base_url))
    assert udpipe.segment_text("Ada  opened\nthe box. Chen worked.") == ["Ada opened the box.", "Chen worked."]
    root = Root()
    root.text = "Ada worked."
    udpipe.tokenize_tag_parse_tree(root, ranges=True)
    found = [(word.form, word.parent.ord, word.misc["TokenRange"]) for word in root.descendants]
    assert found == [("Ada", 2, "0:3"), ("worked", 0, "4:10"), (".", 2, "10:11")]


def test_udpipe_none_composition_and_plain_text(client):
    def process(**fields):
        return client.post("/process", data={**ALL_STAGES, "data": "Zoe\u0308  worked.\n\nNo", **fields})

    assert columns(process(tagger="none", parser="none"), 1, 3, 6) == ["Zo\xeb worked . No", "_ _ _ _", "_ _ _ _"]
    assert process(output="plaintext").json()["result"] == "Zo\xeb  worked.\n\nNo"
    assert process(output="plaintext=normalized_spaces").json()["result"] == "Zo\xeb worked.\n\nNo\n"
    again = client.post("/process", data={"data": process().json()["result"], "output": "plaintext"})
    assert again.json()["result"] == "Zo\xeb  worked. No "


def test_other_origins_are_let_in_only_when_named(serving, client, model):
    def allowed(asked, origin):
        return asked.post("/process", headers={"Origin": origin}).headers.get("access-control-allow-origin")

    assert allowed(client, "http://localhost:1") is None
    with serving(model.path, "--cors", "http://localhost:1") as (_, other):
        assert [allowed(other, f"http://localhost:{port}") for port in (1, 2)] == ["http://localhost:1", None]
