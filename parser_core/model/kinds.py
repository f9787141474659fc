"""The stages, in the order in which they are trained and run. Register a new one here."""

from collections.abc import Collection

from parser_core.stages import guide, parser
from parser_core.stages.labelling import labeller
from parser_core.stages.lemmas import lemmatizer
from parser_core.stages.morphology import morphology
from parser_core.stages.network.alone import NetworkAnalyses, NetworkLabels
from parser_core.stages.network.encoder import EncoderStage
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.stage import Stage
from parser_core.stages.tagging import tagger

STAGES: list[type[Stage]] = [
    tagger.Tagger,
    morphology.Morphology,
    lemmatizer.Lemmatizer,
    guide.Guide,
    parser.Parser,
    labeller.Labeller,
]
ENCODER_STAGES: list[type[Stage]] = [EncoderStage, lemmatizer.Lemmatizer]  # an encoder model has these instead
# A neural model has the network first, and after it either `STAGES` or these.
AFTER_NETWORK_ALONE: list[type[Stage]] = [NetworkAnalyses, lemmatizer.Lemmatizer, parser.Parser, NetworkLabels]


def order_of(names: Collection[str]) -> list[type[Stage]]:
    """The stages of a model whose file has those names."""
    if EncoderStage.name in names:
        order = ENCODER_STAGES
    else:
        order = [NetworkStage, *(AFTER_NETWORK_ALONE if NetworkAnalyses.name in names else STAGES)]
    return [stage for stage in order if stage.name in names]
