"""An encoder model, opened for parsing. Threads may share it."""

from collections.abc import Callable, Sequence
from pathlib import Path

import torch

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.base.errors import TreetallyError
from parser_core.neural.encoder.atom_pieces import EncodedAtoms, Stretch
from parser_core.neural.encoder.files import Placement
from parser_core.neural.encoder.state import EncoderState, Identity
from parser_core.neural.encoder.word_pieces import probe_pieces
from parser_core.neural.network.outputs import ArcScores, Prediction, WordLimits, margins_of
from parser_core.neural.pytorch.compute import device_named, on_threads, seeded
from parser_core.neural.pytorch.encoder import adapters
from parser_core.neural.pytorch.encoder.encoder import Encoder
from parser_core.neural.pytorch.encoder.pretrained import Pretrained, open_pretrained
from parser_core.neural.pytorch.ensemble import Ensemble
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.words import EncodedWords
from parser_core.text.passage import Passage
from parser_core.treebank.validity.constraints import Constraints


class EncoderModel:
    def __init__(self, encoder: Encoder, ensemble: Ensemble, threads: int) -> None:
        self.encoder, self._ensemble, self._threads = encoder, ensemble, threads

    def predict(self, passage: Passage, features: Array, limits: WordLimits) -> Prediction:
        with on_threads(self._threads), torch.inference_mode():
            vectors, lengths = self.encoder.forward(passage), passage.lengths[passage.lengths > 0]
            return self._ensemble.predict(lengths, features, lambda _, words: vectors[words], limits)

    def score_arcs(self, passage: Passage, features: Array, limits: WordLimits) -> ArcScores:
        with on_threads(self._threads), torch.inference_mode():
            vectors, lengths = self.encoder.forward(passage), passage.lengths[passage.lengths > 0]
            return self._ensemble.score_arcs(lengths, features, lambda _, words: vectors[words], limits)

    def predict_with(
        self, choose_heads: Callable[[ArcScores], Array], passage: Passage, features: Array, limits: WordLimits
    ) -> Prediction:
        """As `predict`, with the trees of another decoder. The networks run twice, and the costly encoder once."""
        with on_threads(self._threads), torch.inference_mode():
            vectors, lengths = self.encoder.forward(passage), passage.lengths[passage.lengths > 0]
            scores = self._ensemble.score_arcs(lengths, features, lambda _, words: vectors[words], limits)
            heads = choose_heads(scores)
            found = self._ensemble.predict(
                lengths, features, lambda _, words: vectors[words], limits._replace(heads=heads)
            )
        for arcs, start in zip(scores.arcs, starts_of(lengths).tolist()):
            words = slice(start, start + len(arcs))
            found.margins[words] = margins_of(arcs, found.heads[words])
        return found._replace(analyses=scores.analyses)

    def atom_vectors(self, layers: Sequence[int], stretches: Sequence[Stretch]) -> list[EncodedAtoms]:
        with on_threads(self._threads):
            return self.encoder.atom_vectors(stretches, layers)


def open_checked(identity: Identity, folder: Path, name: str) -> Pretrained:
    pretrained = open_pretrained(folder, name, identity["layers"])
    if pretrained.checksum != identity["checksum"]:
        raise TreetallyError(
            f"{name} is not the encoder that the model was trained on (their checksums differ); "
            f"name a true copy of {identity['name']} in --encoder, or train again"
        )
    if "probe" in identity and probe_pieces(pretrained.tokenizer) != identity["probe"]:
        raise TreetallyError(
            f"the tokenizer of {name} cuts words otherwise than when the model was trained; "
            "use the same files and the same version of transformers as then, or train again"
        )
    return pretrained


def open_encoder_model(
    state: EncoderState, folder: Path, name: str, placement: Placement, constraints: Constraints
) -> EncoderModel:
    identity, vectors, device = state["identity"], state["vectors"], device_named(placement.device)
    with on_threads(placement.threads):
        encoder = Encoder(open_checked(identity, folder, name), vectors["layers_read"], device)
        encoder.standardise(vectors["mean"], vectors["spread"])
        if "adapters" in vectors:
            adapters.merge(encoder.model, vectors["adapters"])
        if "integer_inputs" in vectors:
            encoder.use_integers(vectors["integer_inputs"])
        with seeded(0):
            config, outputs = state["design"], state["outputs"]
            networks = [Network(config, outputs, EncodedWords(config)).to(device).eval() for _ in state["networks"]]
        for network, stored in zip(networks, state["networks"]):
            network.restore(stored)
    ensemble = Ensemble(networks, state["outputs"], state["decoding"], constraints)
    return EncoderModel(encoder, ensemble, placement.threads)
