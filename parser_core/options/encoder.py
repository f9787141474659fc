"""The settings of training an encoder model."""

from dataclasses import dataclass

from parser_core.base.errors import TreetallyError

_MOST_NETWORKS = 32


@dataclass(frozen=True)
class EncoderOptions:
    """docs/encoders.md explains each setting."""

    name: str
    layers: int | None = None
    ensemble: int = 2
    adapter_epochs: int = 0
    integers: bool = True
    device: str = "cpu"
    vectors: str | None = None

    def __post_init__(self) -> None:
        if self.layers is not None and self.layers < 1:
            raise TreetallyError(f"--encoder-layers is {self.layers}; give a positive number")
        if not 1 <= self.ensemble <= _MOST_NETWORKS:
            raise TreetallyError(f"--ensemble is {self.ensemble}; give a number from 1 to {_MOST_NETWORKS}")
        if self.adapter_epochs < 0:
            raise TreetallyError(f"--adapter-epochs is {self.adapter_epochs}; give 0 or more")

    def as_record(self) -> dict[str, object]:
        """Without what only says where the work is done."""
        return {name: value for name, value in vars(self).items() if name not in ("device", "vectors")}
