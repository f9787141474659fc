"""The stages, in the order in which they are trained and run. Register a new one here."""

from parser_core.stages import guide, parser
from parser_core.stages.encoder.stage import EncoderStage
from parser_core.stages.labelling import labeller
from parser_core.stages.lemmas import lemmatizer
from parser_core.stages.morphology import morphology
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
