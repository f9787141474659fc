import pytest
from inflected import inflected
from tiny_encoders import build_encoder

import treetally


@pytest.fixture(scope="session")
def encoder(tmp_path_factory):
    return build_encoder(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(scope="session")
def encoder_model(encoder, folder):
    trees, dev = inflected(300, 1), inflected(40, 2)
    return treetally.train(trees, folder / "encoder.model", dev=dev, encoder=encoder, epochs=10)
