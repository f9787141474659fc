"""A vector for each word, from some layers of a pretrained encoder."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length
from parser_core.neural.encoder.windows import NO_WORD, Window, Windows
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.encoder import quantised
from parser_core.neural.pytorch.encoder.pretrained import Pretrained
from parser_core.text.passage import Passage

_BATCH_PIECES = {"cpu": 384}  # whose widest layer still fits a core's cache
_BATCH_PIECES_ELSEWHERE = 8192
_STRETCH = 1.25
_LAYERS_READ = 4


def layers_read(layers: int) -> list[int]:
    """The numbers, from 1, of the layers whose vectors are read. They are evenly spaced up to the last."""
    return sorted({-(-layers * step // _LAYERS_READ) for step in range(1, _LAYERS_READ + 1)})


class Encoder:
    """Turns words into vectors with a pretrained model. Once it is set up, threads may share it."""

    def __init__(self, pretrained: Pretrained, read: Sequence[int], device: torch.device) -> None:
        self.model, self.device = pretrained.model.to(device), device
        self.shape = len(read), pretrained.width  # of a word's vectors
        self.layers_read, self._stretch = list(read), _STRETCH
        self._windows = Windows(pretrained.tokenizer, pretrained.unknown, pretrained.window)
        self._mean, self._spread = torch.zeros((), device=device), torch.ones((), device=device)
        self._padding = self.model.config.pad_token_id or 0

    def standardise(self, mean: Array, spread: Array) -> None:
        """Has all later vectors give each dimension in spreads from its mean."""
        self._mean, self._spread = as_tensor(mean, self.device), as_tensor(spread, self.device)

    def use_integers(self, inputs: Sequence[Array]) -> Callable[[], None]:
        """Switches the linear layers to integers, if the device has them. Returns a function that undoes it."""
        if self.device.type != "cpu" or not quantised.is_available():
            return lambda: None
        restore_layers = quantised.quantise(self.model, inputs)
        # Padding changes the last bits of attention, and rounding would magnify that.
        self._stretch = 1

        def undo() -> None:
            restore_layers()
            self._stretch = _STRETCH

        return undo

    def _states(self, windows: Sequence[Window]) -> Tensor:
        """Runs the encoder on a batch of windows: [owned pieces, layers, width]."""
        pieces = np.full((len(windows), max(len(window.pieces) for window in windows)), self._padding)
        present, owned = np.zeros(pieces.shape, np.int64), np.zeros(pieces.shape, bool)
        for row, window in enumerate(windows):
            size = len(window.pieces)
            pieces[row, :size], present[row, :size], owned[row, :size] = window.pieces, 1, window.owners != NO_WORD
        mask = None if present.all() else as_tensor(present, self.device)
        output = self.model(input_ids=as_tensor(pieces, self.device), attention_mask=mask, output_hidden_states=True)
        chosen = as_tensor(owned, self.device)
        return torch.stack([output.hidden_states[layer][chosen] for layer in self.layers_read], 1)

    def forward(self, passage: Passage) -> Tensor:
        """Each word's vectors, as the mean of its pieces': [words, layers, width]."""
        windows, words = list(self._windows.of(passage)), int(passage.lengths.sum())
        sums, counts = torch.zeros(words, *self.shape, device=self.device), np.zeros(words, np.float32)
        lengths = np.array([len(window.pieces) for window in windows])
        for batch in by_length(lengths, _BATCH_PIECES.get(self.device.type, _BATCH_PIECES_ELSEWHERE), self._stretch):
            some = [windows[place] for place in batch]
            owners = np.concatenate([window.owners[window.owners != NO_WORD] for window in some])
            sums.index_add_(0, as_tensor(owners, self.device), self._states(some))
            np.add.at(counts, owners, 1)
        means = sums.div_(as_tensor(counts, self.device)[:, None, None])
        return means.sub_(self._mean).div_(self._spread)

    def vectors(self, passage: Passage) -> Array:
        with torch.inference_mode():
            return as_array(self.forward(passage))
