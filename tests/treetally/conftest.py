import pytest


@pytest.fixture(scope="session")
def client(serving, model, rich_model):
    with serving(rich_model.path, f"plain={model.path}", "--max-body", 20_000, "--max-words", 100) as (_, client):
        yield client
