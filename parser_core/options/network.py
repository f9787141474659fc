"""The settings of training the small network."""

from dataclasses import dataclass

from parser_core.base.errors import TreetallyError

_EPOCHS_AT_40_000_WORDS = 40
_FEWEST_EPOCHS, _MOST_EPOCHS = 6, 60
_EPOCHS_AFTER_SILVER = 6
_SILVER_WORDS_TO_LEARN, _MOST_PASSES = 3_000_000, 4


@dataclass(frozen=True)
class NetworkOptions:
    """docs/network.md explains each setting."""

    alone: bool = False
    epochs: int | None = None
    silver_passes: int | None = None

    def __post_init__(self) -> None:
        for flag, value in {"--network-epochs": self.epochs, "--silver-passes": self.silver_passes}.items():
            if value is not None and not 1 <= value <= 1000:
                raise TreetallyError(f"{flag} is {value}; give a number from 1 to 1000")

    def treebank_epochs(self, treebank_words: int, after_silver: bool) -> int:
        return self.epochs or (_EPOCHS_AFTER_SILVER if after_silver else usual_epochs(treebank_words))

    def passes_over(self, silver_words: int) -> int:
        return self.silver_passes or min(max(round(_SILVER_WORDS_TO_LEARN / silver_words), 1), _MOST_PASSES)

    @property
    def flag(self) -> str:
        """The one that asks for such a network, for messages."""
        return "--network-only" if self.alone else "--neural"


def usual_epochs(treebank_words: int) -> int:
    """For a network that learns from the treebank alone."""
    epochs = round(_EPOCHS_AT_40_000_WORDS * (40_000 / treebank_words) ** 0.5)
    return min(max(epochs, _FEWEST_EPOCHS), _MOST_EPOCHS)
