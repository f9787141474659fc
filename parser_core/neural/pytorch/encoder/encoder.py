"""A vector for each word, from some layers of a pretrained encoder."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length, starts_of, words_of
from parser_core.neural.encoder.atom_pieces import BYTES_PER_SPREAD, AtomPieces, EncodedAtoms, Stretch, atom_pieces
from parser_core.neural.encoder.windows import NO_WORD, Window, Windows
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.encoder import quantised
from parser_core.neural.pytorch.encoder.pretrained import Pretrained
from parser_core.text.passage import Passage

_BATCH_PIECES = {"cpu": 384}  # whose widest layer still fits a core's cache
_BATCH_PIECES_ELSEWHERE = 8192
_STRETCH = 1.25
_LAYERS_READ = 4
_LARGEST_BYTE = 6 * BYTES_PER_SPREAD


def layers_read(layers: int) -> list[int]:
    """The numbers, from 1, of the layers whose vectors are read. They are evenly spaced up to the last."""
    return sorted({-(-layers * step // _LAYERS_READ) for step in range(1, _LAYERS_READ + 1)})


def _encoded_atoms(cut: AtomPieces, by_piece: Tensor) -> EncodedAtoms:
    """Each atom gets the mean of its pieces' vectors."""
    counts = (cut.stops - cut.firsts).clip(min=0)
    members, offsets = words_of(np.arange(len(counts)), counts, cut.firsts), starts_of(counts)
    device = by_piece.device
    means = functional.embedding_bag(as_tensor(members, device), by_piece, as_tensor(offsets, device), mode="mean")
    rounded = means.mul_(BYTES_PER_SPREAD).nan_to_num_().round_().clamp_(-_LARGEST_BYTE, _LARGEST_BYTE)
    return EncodedAtoms(as_array(rounded.to(torch.int8)), cut.placing)


class Encoder:
    """Turns words into vectors with a pretrained model. Once it is set up, threads may share it."""

    def __init__(self, pretrained: Pretrained, read: Sequence[int], device: torch.device) -> None:
        self.model, self.device = pretrained.model.to(device), device
        self.shape = len(read), pretrained.width  # of a word's vectors
        self.layers_read, self._stretch = list(read), _STRETCH
        self._tokenizer, self._unknown = pretrained.tokenizer, pretrained.unknown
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

    def _pooled(self, windows: Sequence[Window], count: int, batches: Iterable[Array]) -> Tensor:
        """For each of so many owners, the standardised mean of its pieces' vectors: [owners, layers, width]."""
        sums, counts = torch.zeros(count, *self.shape, device=self.device), np.zeros(count, np.float32)
        for batch in batches:
            some = [windows[place] for place in batch]
            owners = np.concatenate([window.owners[window.owners != NO_WORD] for window in some])
            sums.index_add_(0, as_tensor(owners, self.device), self._states(some))
            np.add.at(counts, owners, 1)
        means = sums.div_(as_tensor(counts, self.device)[:, None, None])
        return means.sub_(self._mean).div_(self._spread)

    def _batches(self, windows: Sequence[Window]) -> Iterator[Array]:
        lengths = np.array([len(window.pieces) for window in windows])
        return by_length(lengths, _BATCH_PIECES.get(self.device.type, _BATCH_PIECES_ELSEWHERE), self._stretch)

    def forward(self, passage: Passage) -> Tensor:
        """Each word's vectors, as the mean of its pieces': [words, layers, width]."""
        windows = list(self._windows.of(passage))
        return self._pooled(windows, int(passage.lengths.sum()), self._batches(windows))

    def atom_vectors(self, stretches: Sequence[Stretch], layers: Sequence[int]) -> list[EncodedAtoms]:
        """The atoms' vectors in some of the layers that are read. No stretch's depend on the other stretches."""
        cut = [atom_pieces(stretch, self._tokenizer, self._unknown) for stretch in stretches]
        sizes = np.array([len(own.pieces) for own in cut])
        starts = starts_of(sizes).tolist()
        windows = [
            window
            for own, start in zip(cut, starts)
            for window in self._windows.over(own.pieces, start + np.arange(len(own.pieces)))
        ]
        # A product of floats rounds by the shape of its batch.
        is_exact = self._stretch == 1 or self.device.type != "cpu"
        with torch.inference_mode():
            batches = self._batches(windows) if is_exact else np.arange(len(windows))[:, None]
            by_piece = self._pooled(windows, int(sizes.sum()), batches)
            by_piece = by_piece[:, [self.layers_read.index(layer) for layer in layers]].flatten(1)
            return [_encoded_atoms(own, by_piece[start:]) for own, start in zip(cut, starts)]

    def vectors(self, passage: Passage) -> Array:
        with torch.inference_mode():
            return as_array(self.forward(passage))
