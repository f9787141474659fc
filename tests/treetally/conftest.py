import contextlib
import shutil
import subprocess

import httpx
import pytest
from commands import TREETALLY, free_port, listening, wait_for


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
        yield browser.new_page()
        browser.close()
