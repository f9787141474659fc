"""The options that several commands share, declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from parser_core.base.errors import TreetallyError
from parser_core.features.layouts import META_KINDS
from parser_core.formats import INPUT_FORMATS
from parser_core.methods import OPTIONAL_FEATURES
from parser_core.methods.method import PARSERS
from parser_core.options.encoder import EncoderOptions
from parser_core.options.training import META_CATEGORIES, TrainOptions, as_names
from treetally.loop.teaching import SILVER_WORDS, TEACHER_WORDS

ENCODING_HELP = "The input's encoding, if it is not UTF-8 or marked."
Encoding = Annotated[str | None, typer.Option(help=ENCODING_HELP)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Threads = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads; the result is the same for any number.")]
DEVICE_HELP = "PyTorch's device for the encoder, such as cuda. Default: cpu."
_ENCODERS = "Pretrained encoders"
Device = Annotated[str | None, typer.Option(help=DEVICE_HELP, rich_help_panel=_ENCODERS)]
MovedEncoder = Annotated[
    str | None, typer.Option(help="An encoder model's encoder, if it is not where it was.", rich_help_panel=_ENCODERS)
]
Group = dict[str, tuple[Any, str, str | None]]  # type, help, and the flag if the name does not give it

FORMAT_HELP = f"One of {', '.join(INPUT_FORMATS)}. Default: detected, else tokens; running text needs `text`."
TEXT_COLUMN_HELP = "The field of JSON, CSV or Parquet that holds the text, as in doc.text. Default: text."
ID_COLUMN_HELP = "The field that holds a document's id. Default: id."
CONFIDENCE_HELP = "Add HeadConfidence to MISC: the chance that the head is right."
SPLIT_TOKENS_HELP = "Split contractions and clitics in tokenised input, as the treebank does."

SHARED: Group = {
    "features": (str, f"Comma-separated, from {', '.join(OPTIONAL_FEATURES)}; or none.", None),
    "templates": (str, "compact (the default) or full, which is all of Table 1 of Chen et al. 2013.", None),
    "meta_categories": (str, f"From {', '.join(META_CATEGORIES)}. Default: the template set's that end in WM.", None),
}
INPUT: Group = {
    "encoding": (str, ENCODING_HELP, None),
    "skip_invalid": (bool, "Skip and count malformed sentences.", "--skip-invalid"),
}
CORPUS: Group = {
    "format": (str, FORMAT_HELP, None),
    "text_column": (str, TEXT_COLUMN_HELP, None),
    "id_column": (str, ID_COLUMN_HELP, None),
    "split_tokens": (bool, SPLIT_TOKENS_HELP, "--split-tokens"),
    "max_length": (int, "Skip longer sentences. Default: 128 in counting, and 2000 in annotating.", None),
    "skip_corrupt": (bool, "Skip files that are damaged, binary or mostly undecodable.", "--skip-corrupt"),
    "add": (bool, "Keep files that an earlier run had but this command does not name.", "--add"),
    "master": (str, "Spark's master URL. Default: spark-submit's, or else local.", None),
}
TRAINING: Group = {
    "parser": (str, f"One of {', '.join(PARSERS)}. Default: {TrainOptions.parser}.", None),
    "gold_tags": (bool, "Train on the treebank's tags, for use with `parse --keep-tags`.", "--gold-tags"),
    "seed": (int, f"Seeds the order of training. Default: {TrainOptions.seed}.", None),
    "threads": (int, "Default: all cores. The model is the same for any number.", None),
    "epochs": (int, "Passes over the treebank (for crf, iterations); dev picks the best.", None),
    "runs": (int, f"MIRA runs to average. Default: {TrainOptions.runs}.", None),
    "meta_kinds": (str, f"From {', '.join(META_KINDS)}. Default: {','.join(TrainOptions.meta_kinds)}.", None),
    "pair_features": (str, "For arc-eager: D1, D2, or single ones such as D1-TN0. Default: all.", None),
    "scales": (str, "Values of feature sources, as in meta=0.3,generative=0.1.", "--scale"),
    "non_projective": (
        bool,
        "Allow crossing arcs. Default: if the treebank has many.",
        "--non-projective/--projective",
    ),
    "l2": (float, f"The CRF's L2 penalty. Default: {TrainOptions.l2}.", None),
    "neighbours": (int, f"Q: nearest features per transformed feature. Default: {TrainOptions.neighbours}.", None),
    "fusion": (float, "Eta: the transformed model's share, 0 to 1. Default: chosen on dev.", None),
    "paths": (str, "A Brown `paths` file to take clusters from.", None),
    "embeddings": (str, "A word2vec or GloVe file to take embeddings from.", None),
}
_ENCODER_TRAINING: Group = {
    "encoder_layers": (int, "Use only the encoder's first layers. Default: two thirds, and at least 8.", None),
    "ensemble": (int, f"Networks to train over its vectors. Default: {EncoderOptions.ensemble}.", None),
    "adapter_epochs": (int, "Then tune the encoder itself for so many passes, which is slow. Default: 0.", None),
    "integers": (bool, "Run it in 8-bit integers, which is faster. That is the default.", "--integers/--floats"),
    "device": (str, DEVICE_HELP, None),
    "vectors": (str, "A folder to keep the treebank's vectors in, for the next training.", None),
}
ENCODER: Group = {
    "encoder": (str, "Build on this pretrained encoder: an id on Hugging Face, or a folder.", None),
    **_ENCODER_TRAINING,
}
TEACHER: Group = {
    "teacher": (str, "Also learn from a teacher, built on this encoder: an id on Hugging Face, or a folder.", None),
    "teacher_words": (int, f"How much of the corpus the teacher annotates. Default: {TEACHER_WORDS:,}.", None),
    "teacher_epochs": (int, "The teacher's passes over the treebank. Default: by its size.", None),
    **_ENCODER_TRAINING,
}
NETWORK: Group = {
    "neural": (bool, "Add a small network, for better trees. Only training it needs PyTorch.", "--neural"),
    "network_only": (bool, "Keep only the network, for a small model.", "--network-only"),
    "network_epochs": (int, "Its passes over the treebank. Default: by its size, or 6 after silver trees.", None),
    "silver_passes": (int, "Its passes over silver trees. Default: 1 to 4, by their size.", None),
}
NETWORK_SILVER: Group = {
    "silver_words": (int, f"How much of the corpus the linear model parses for it. Default: {SILVER_WORDS:,}.", None),
}
COUNTING: Group = {
    "sample": (float, "Count only this fraction of the sentences.", None),
    "reparse": (bool, "Parse sentences that already have trees.", "--reparse"),
    "dedupe": (bool, "Count a repeated sentence once. The store remembers it.", "--dedupe/--no-dedupe"),
    "scratch_gb": (float, "Count in waves that shuffle at most so much. Default: by the free local disk.", None),
    "thresholds": (str, "growing (the default) raises minimum counts with the corpus; papers keeps theirs.", None),
    "min_count": (int, "Drop rarer features. Default: by --thresholds.", None),
    "top_percents": (str, "Where H and M end, as in 10,30. Default: by --thresholds.", None),
    "budget_mb": (float, "Raise minimum counts until the look-up tables fit. Default: 1000.", None),
    "clusters": (int, "The number of word clusters, up to 1000. Default: 500.", None),
    "embedding_method": (str, "ordered (the default) or skip-gram.", None),
    "embed_tags": (bool, "Train embeddings of word/tag pairs.", "--embed-tags/--no-embed-tags"),
    "partitions": (int, "Key ranges per table. Default: by corpus size.", None),
}
# `--help` shows the topics in this order, after the command's own options. Any option that is not here is in the last.
_TOPICS = {
    "Everyday": "format features parser master threads",
    "Reading the input": "text_column id_column encoding split_tokens skip_invalid skip_corrupt",
    "Choosing from the corpus": "max_length sample dedupe reparse add",
    "Training": "epochs runs seed gold_tags non_projective paths embeddings",
    "The small network": " ".join([*NETWORK, *NETWORK_SILVER]),
    _ENCODERS: " ".join(["encoder", *TEACHER]),
    "Sizes": "budget_mb scratch_gb thresholds min_count top_percents clusters partitions",
    "Details of the methods": "",
}
_PANELS = {name: topic for topic, names in _TOPICS.items() for name in names.split()}


def taking(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Declares the groups' options in place of a command's `**settings`."""

    def declare(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = list(signature.parameters.values())[:-1]
        options = {name: option for group in groups for name, option in group.items()}
        for name in [
            *(name for name in _PANELS if name in options),
            *(name for name in options if name not in _PANELS),
        ]:
            (kind, text, flag), panel = options[name], _PANELS.get(name, list(_TOPICS)[-1])
            option = typer.Option(None, *filter(None, [flag]), help=text, rich_help_panel=panel, show_default=False)
            keyword = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, keyword, default=option, annotation=kind | None))
            command.__annotations__[name] = kind | None
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return command

    return declare


def given(settings: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, as the Python API takes them."""
    chosen = {name: value for name, value in settings.items() if value is not None}
    if chosen.get("threads", 1) < 1:
        raise TreetallyError("--threads must be at least 1")
    try:
        if "scales" in chosen:
            pairs = (entry.split("=") for entry in as_names(chosen["scales"]))
            chosen["scales"] = {name.strip(): float(value) for name, value in pairs}
        if "top_percents" in chosen:
            chosen["top_percents"] = tuple(map(float, chosen["top_percents"].split(",")))
    except ValueError:
        raise TreetallyError("write --scale as in meta=0.3,pairs=0.5, and --top-percents as in 10,30") from None
    return chosen
