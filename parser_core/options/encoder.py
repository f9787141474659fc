"""The options of training an encoder model."""

from dataclasses import dataclass

from parser_core.base.option import NOT_NEGATIVE, POSITIVE, Affects, Checked, Topic, from_one_to, option

_THOROUGH_WORDS = 1_000_000  # that the adapters of --thorough learn from in all: some hours of one core
_FEWEST_THOROUGH_EPOCHS, _MOST_THOROUGH_EPOCHS = 1, 8


@dataclass(frozen=True)
class EncoderOptions(Checked):
    name: str  # an id on Hugging Face, or a folder
    layers: int | None = option(
        None,
        "Use only the encoder's first layers. Default: two thirds, and at least 8.",
        Topic.ENCODER,
        keyword="encoder_layers",
        limits=POSITIVE,
    )
    ensemble: int = option(
        2, "Networks to train over its vectors. Default: {default}.", Topic.ENCODER, limits=from_one_to(32)
    )
    adapter_epochs: int = option(
        0,
        "Then tune the encoder itself for so many passes, which is slow. Default: {default}.",
        Topic.ENCODER,
        limits=NOT_NEGATIVE,
    )
    integers: bool = option(
        True,
        "Run it in 8-bit integers, which is faster. That is the default.",
        Topic.ENCODER,
        flag="--integers/--floats",
    )
    device: str = option(
        "cpu", "PyTorch's device for the encoder, such as cuda. Default: cpu.", Topic.ENCODER, affects=Affects.NOTHING
    )
    vectors: str | None = option(
        None,
        "A folder to keep the treebank's vectors in, for the next training.",
        Topic.ENCODER,
        affects=Affects.NOTHING,
    )
    thorough: bool = option(
        False,
        "Train for an evening, for the best trees: tune all the encoder's layers, and decode at second order.",
        Topic.ENCODER,
    )

    def epochs_of_adapters(self, treebank_words: int) -> int:
        if self.adapter_epochs or not self.thorough:
            return self.adapter_epochs
        return min(max(_THOROUGH_WORDS // treebank_words, _FEWEST_THOROUGH_EPOCHS), _MOST_THOROUGH_EPOCHS)
