"""Opening a folder with a BERT-like encoder. Only safetensors are read, and no code of the folder is run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import torch
import transformers
import xxhash
from transformers.models.auto.modeling_auto import MODEL_FOR_MASKED_LM_MAPPING_NAMES

from parser_core.base.errors import TreetallyError
from parser_core.neural.encoder.word_pieces import WordPieces, word_pieces
from parser_core.neural.extra import require_extra

_LONGEST_WINDOW = 512  # attention over more pieces costs more than it helps
_USUAL_LAYERS = 8  # the upper third of an encoder serves its own task, and adds little to syntax
_PROBE_PIECES = 3
_SAFELY: dict[str, Any] = {"local_files_only": True, "trust_remote_code": False}


@dataclass(frozen=True)
class Pretrained:
    model: Any  # cut to the layers in use
    tokenizer: WordPieces
    unknown: int  # the piece for a word that has none
    layers: int
    width: int
    window: int  # the most pieces that it reads at once, with its marks

    @cached_property
    def checksum(self) -> str:
        """The checksum of the vocabulary and the weights in use, whatever their names and files are."""
        weights = (xxhash.xxh3_128_digest(weight.detach().numpy().data) for weight in self.model.parameters())
        vocabulary = self.tokenizer.vocabulary()
        pieces = "\n".join(sorted(vocabulary, key=vocabulary.__getitem__))
        return xxhash.xxh3_128_hexdigest(b"".join(sorted(weights)) + pieces.encode())


@contextmanager
def _quietly() -> Iterator[None]:
    """Silences transformers, which would list the weights that are left out on purpose."""
    logging = transformers.utils.logging
    level, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity(logging.CRITICAL)
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(level)
        if had_bars:
            logging.enable_progress_bar()


def _window(model: Any) -> int:
    """RoBERTa and its kin number the positions from after their padding."""
    positions = getattr(getattr(model, "embeddings", None), "position_embeddings", None)
    padding = getattr(positions, "padding_idx", None)
    available = getattr(model.config, "max_position_embeddings", _LONGEST_WINDOW)
    return min(available - (0 if padding is None else padding + 1), _LONGEST_WINDOW)


def _model(folder: Path, name: str, layers: int | None, whole: bool) -> Any:
    config = transformers.AutoConfig.from_pretrained(folder, **_SAFELY)
    if config.is_encoder_decoder or config.model_type not in MODEL_FOR_MASKED_LM_MAPPING_NAMES:
        raise TreetallyError(f"{name} is a {config.model_type} model, not an encoder like BERT; name one that is")
    depth = config.num_hidden_layers
    if layers is not None and layers > depth:
        raise TreetallyError(f"{name} has {depth} layers, and {layers} are needed; ask for fewer, or name another")
    config.num_hidden_layers = layers or (depth if whole else min(depth, max(_USUAL_LAYERS, 2 * depth // 3)))
    model, loading = transformers.AutoModel.from_pretrained(
        folder, config=config, use_safetensors=True, dtype=torch.float32, output_loading_info=True, **_SAFELY
    )
    if lacking := sorted(key for key in loading["missing_keys"] if "pooler" not in key):
        raise TreetallyError(f"{name} lacks the weights {lacking[0]}; download or copy the encoder again")
    for part in ("pooler", "pooler_activation"):
        if getattr(model, part, None) is not None:
            setattr(model, part, None)
    return model.requires_grad_(False).eval()


def _check_output(model: Any, name: str, piece: int) -> None:
    """Refuses a relative of BERT that shortens the sentence as it goes, or needs more than its pieces."""
    config, pieces = model.config, torch.full((1, _PROBE_PIECES), piece)
    states = model(input_ids=pieces, output_hidden_states=True).hidden_states[1:]
    if [tuple(state.shape) for state in states] != [(1, _PROBE_PIECES, config.hidden_size)] * config.num_hidden_layers:
        raise TreetallyError(f"{name} does not give a vector for each piece in each layer; name an encoder like BERT")


def _tokenizer(folder: Path, name: str, model: Any) -> tuple[WordPieces, int]:
    if not (folder / "tokenizer.json").exists() and any(folder.glob("*.model")):
        require_extra(f"the SentencePiece tokenizer of {name}", packages=["sentencepiece", "google.protobuf"])
    try:
        wrapped = transformers.AutoTokenizer.from_pretrained(folder, **_SAFELY)
    except ImportError as error:  # as for Japanese BERT, which parts words with MeCab first
        cause = " ".join(str(error).split())[:300]
        raise TreetallyError(f"the tokenizer of {name} needs a package that is not installed: {cause}") from None
    if not len(wrapped.all_special_ids) < len(wrapped) <= model.get_input_embeddings().num_embeddings:
        raise TreetallyError(f"{name} has no tokenizer that fits its weights; copy the encoder's whole folder")
    return word_pieces(wrapped), wrapped.unk_token_id or 0


def open_pretrained(folder: Path, name: str, layers: int | None, *, whole: bool = False) -> Pretrained:
    """Opens the first `layers` of the encoder in a folder, which messages call by `name`.

    Without a number, it opens the usual share of them, or the `whole` encoder.
    """
    try:
        with _quietly(), torch.random.fork_rng(devices=[]):
            model = _model(folder, name, layers, whole)
            tokenizer, unknown = _tokenizer(folder, name, model)
            _check_output(model, name, unknown)
    except (TreetallyError, MemoryError):
        raise
    except Exception as error:  # the three libraries raise many kinds
        cause = " ".join(str(error).split()).split(". ")[0][:300] or repr(error)
        remedy = "it must be whole, with safetensors, and need no code of its own"
        raise TreetallyError(f"cannot open the encoder {name} ({cause}); {remedy}") from None
    config = model.config
    return Pretrained(model, tokenizer, unknown, config.num_hidden_layers, config.hidden_size, _window(model))
