"""The service on loopback: latency, 32 clients for a minute, and batched throughput against the library's."""

import json
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection

import psutil
from common import arguments
from timing import best_seconds, seconds_in_turns, words_per_second
from usage import TREETALLY

import treetally
from parser_core.sentence import in_batches

CLIENTS, SECONDS, BATCH_WORDS = 32, 60, 5000


def post(connection: HTTPConnection, tokens: list[list[str]]) -> bool:
    """Has the sentences parsed, and returns whether all came back."""
    connection.request("POST", "/parse", json.dumps({"tokens": tokens}), {"Content-Type": "application/json"})
    reply = connection.getresponse()
    body = reply.read()
    return reply.status == 200 and len(json.loads(body)["sentences"]) == len(tokens)


def main() -> None:
    bench, given = arguments(__doc__, model="")
    gold = bench.trees("test")
    typical = [sentence.forms for sentence in gold if len(sentence) == 25]
    server = psutil.Popen([*TREETALLY, "serve", given.model, "--port", "0"], stderr=subprocess.PIPE, text=True)
    try:
        port = int(re.findall(r":(\d+)/", server.stderr.readline())[0])
        one = HTTPConnection("127.0.0.1", port)
        latencies = [
            own
            for some in seconds_in_turns(*(partial(post, one, [forms]) for forms in typical), turns=20)
            for own in some
        ]
        batches = [[sentence.forms for sentence in batch] for batch in in_batches(gold, BATCH_WORDS)]
        batched = best_seconds(lambda: [post(one, batch) for batch in batches], turns=5)
        library = words_per_second(treetally.load(given.model), gold, repeats=5)
        deadline = time.monotonic() + SECONDS

        def client(number: int) -> list[bool]:
            connection, outcomes = HTTPConnection("127.0.0.1", port), list[bool]()
            while time.monotonic() < deadline:
                outcomes.append(post(connection, [gold[(number * 61 + len(outcomes)) % len(gold)].forms]))
            return outcomes

        with ThreadPoolExecutor(CLIENTS) as pool:
            running, memory = pool.map(client, range(CLIENTS)), []
            for _ in range(6):
                time.sleep(SECONDS / 6)
                memory.append(server.memory_info().rss // 10**6)
            outcomes = [outcome for some in running for outcome in some]
    finally:
        server.terminate()
    figures = {
        "median_ms": round(1000 * statistics.median(latencies), 2),
        "batched_words_per_second": round(sum(map(len, gold)) / batched),
        "library_words_per_second": library,
        "requests": len(outcomes),
        "errors": outcomes.count(False),
        "resident_mb_every_10_s": memory,
    }
    bench.record("service", figures)


if __name__ == "__main__":
    main()
