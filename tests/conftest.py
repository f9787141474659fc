import contextlib
import functools
import os
import shutil
import subprocess
from importlib.util import find_spec

import httpx
import pytest
from commands import TREETALLY, free_port, listening, wait_for
from far_cues import far_cues
from in_memory import count_in_memory
from inflected import inflected

import treetally
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from treetally.loop.demo import sample
from treetally.training.trainer_cache import TrainerCache
from treetally_jobs.spark.session import Cluster

ALL_COUNTED = "meta,subtrees,pairs,clusters,transformed"
KEYWORDS_OF_KIND = {
    "linear": {"runs": 1},
    "neural": {"runs": 1, "neural": True, "network_epochs": 6},
    "network-only": {"network_only": True, "network_epochs": 6},
    "encoder": {"epochs": 10},
}
HAS_PYTORCH = all(map(find_spec, ("torch", "transformers")))
WITHOUT_PYTORCH = "The tests that need PyTorch were skipped; `scripts/setup neural` adds it."


def pytest_configure():
    """Before Spark starts, since its workers inherit this: S3 is a server of the tests' own, on loopback."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{free_port()}",
        AWS_ACCESS_KEY_ID="dummy",
        AWS_SECRET_ACCESS_KEY="dummy",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        NO_PROXY="127.0.0.1,localhost",
    )


class NeedsPyTorch(pytest.Module):
    def collect(self):
        pytest.skip(WITHOUT_PYTORCH, allow_module_level=True)


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.parent.name == "pytorch" and not HAS_PYTORCH:
        return NeedsPyTorch.from_parent(parent, path=module_path)


def pytest_terminal_summary(terminalreporter):
    if not HAS_PYTORCH:
        terminalreporter.write_line(WITHOUT_PYTORCH, yellow=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "spark" in item.fixturenames:
            item.add_marker("spark")
        if "page" in item.fixturenames:
            item.add_marker("browser")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test reads or writes the user's cache."""
    os.environ["TREETALLY_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The demo's kind of data: a treebank that knows half the nouns, and text that has them all."""
    path = tmp_path_factory.mktemp("data")
    treetally.write(sample(200, 1, nouns=15), path / "train.conllu")
    treetally.write(sample(150, 2), path / "dev.conllu")
    for number in range(3):
        treetally.write(sample(2500, 10 + number), path / "text" / f"{number}.txt.gz", "tokens")
    return path


@pytest.fixture(scope="session")
def model(folder):
    return treetally.train(folder / "train.conllu", folder / "base.model", dev=folder / "dev.conllu", runs=1)


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    os.environ["SPARK_LOCAL_DIRS"] = str(tmp_path_factory.mktemp("scratch"))
    with Cluster() as cluster:
        yield cluster.spark


@pytest.fixture(scope="session")
def store(spark, folder, model):
    treetally.count(model, folder / "text", folder / "stats", features=ALL_COUNTED, clusters=16)
    return folder / "stats"


@pytest.fixture(scope="session")
def resources(folder, model):
    """What `store` holds, but counted in memory."""
    text = [sentence for path in sorted((folder / "text").iterdir()) for sentence in treetally.read(path)]
    return count_in_memory(model, text, ["meta", "subtrees", "pairs", "bigrams"], embeddings=True)


@pytest.fixture(scope="session")
def train_with(folder, resources):
    """Trains on the shared treebank, with the statistics in memory."""
    trainers = TrainerCache(list(treetally.read(folder / "train.conllu")), [])
    return lambda **options: trainers.train(TrainOptions(runs=1, **options), resources)


@pytest.fixture(scope="session")
def rich_model(folder, train_with):
    model = train_with(features="meta,subtrees,pairs,clusters,guide")
    model.save(folder / "rich.model")
    return model


@pytest.fixture(scope="session")
def inflecting(folder):
    """A model with lemmas and features."""
    return treetally.train(inflected(300, 1), folder / "inflecting.model", runs=1)


def tiny_encoder(tmp_path_factory):
    from tiny_encoders import build_encoder

    return build_encoder(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(scope="session")
def encoder(tmp_path_factory):
    """The folder of a tiny encoder with random weights."""
    return tiny_encoder(tmp_path_factory)


@pytest.fixture(scope="session")
def segmenting(folder, encoder):
    """An encoder model whose segmenter has a share in every kind of decision."""
    trees = {"treebank": far_cues(900, 1), "dev": far_cues(700, 2)}
    return treetally.train(**trees, output=folder / "segmenting.model", encoder=encoder, epochs=1, ensemble=1)


@pytest.fixture(scope="session")
def model_of_kind(folder, tmp_path_factory):
    """Gives a model of the named kind, trained once on a made-up language with lemmas and features."""

    @functools.cache
    def trained(kind):
        if kind != "linear" and not HAS_PYTORCH:
            pytest.skip(WITHOUT_PYTORCH)
        keywords = KEYWORDS_OF_KIND[kind]
        if kind == "encoder":
            keywords = {**keywords, "encoder": tiny_encoder(tmp_path_factory)}
        return treetally.train(inflected(300, 1), folder / f"{kind}.model", dev=inflected(40, 2), **keywords)

    return trained


@pytest.fixture(scope="session")
def sketched_trees():
    """With markup, an escape sequence and a right-to-left sentence among them."""
    odd = [["<b>", "<img/src=x/onerror=alert(1)>", "\x1b[2J"], ["כלב", "גדול", "מאוד"]]
    labels = ["root", "amod", "advmod"]
    return sample(300, 4) + [Sentence(forms, upos=["X"] * 3, heads=[0, 1, 2], deprels=labels) for forms in odd]


@pytest.fixture(scope="session")
def sketches(spark, folder, model, sketched_trees):
    treetally.write(sketched_trees, folder / "sketched.conllu")
    treetally.count(model, folder / "sketched.conllu", folder / "sketches", features="sketches")
    return folder / "sketches"


@pytest.fixture(scope="session")
def serving():
    @contextlib.contextmanager
    def serve(*arguments):
        port = free_port()
        process = subprocess.Popen([*TREETALLY, "serve", *map(str, arguments), "--port", str(port)])
        try:
            wait_for(lambda: listening(port) or process.poll() is not None)
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
                yield process, client
        finally:
            process.kill()
            process.wait()

    return serve


@pytest.fixture(scope="session")
def client(serving, model, rich_model):
    with serving(rich_model.path, f"plain={model.path}", "--max-body", 20_000, "--max-words", 100) as (_, client):
        yield client


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page, faults = browser.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        yield page
        browser.close()
        assert faults == []
