"""The settings of training the small network."""

from dataclasses import dataclass

from parser_core.base.option import Checked, Topic, from_one_to, option

_EPOCHS_AT_40_000_WORDS = 40
_FEWEST_EPOCHS, _MOST_EPOCHS = 6, 60
_EPOCHS_AFTER_SILVER = 6
_SILVER_WORDS_TO_LEARN, _MOST_PASSES = 3_000_000, 4


@dataclass(frozen=True)
class NetworkOptions(Checked):
    alone: bool = option(False, "Keep only the network, for a small model.", Topic.NETWORK, keyword="network_only")
    epochs: int | None = option(
        None,
        "Its passes over the treebank. Default: by its size, or 6 after silver trees.",
        Topic.NETWORK,
        keyword="network_epochs",
        limits=from_one_to(1000),
    )
    silver_passes: int | None = option(
        None, "Its passes over silver trees. Default: 1 to 4, by their size.", Topic.NETWORK, limits=from_one_to(1000)
    )

    def treebank_epochs(self, treebank_words: int, after_silver: bool) -> int:
        return self.epochs or (_EPOCHS_AFTER_SILVER if after_silver else usual_epochs(treebank_words))

    def passes_over(self, silver_words: int) -> int:
        return self.silver_passes or min(max(round(_SILVER_WORDS_TO_LEARN / silver_words), 1), _MOST_PASSES)


def usual_epochs(treebank_words: int) -> int:
    """The epochs of a network that learns from the treebank alone. A smaller treebank gets more."""
    epochs = round(_EPOCHS_AT_40_000_WORDS * (40_000 / treebank_words) ** 0.5)
    return min(max(epochs, _FEWEST_EPOCHS), _MOST_EPOCHS)
