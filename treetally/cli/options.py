"""The options that several commands share, declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from parser_core.errors import TreetallyError
from parser_core.feature_sets import OPTIONAL_FEATURES
from parser_core.feature_sets.feature import PARSERS
from parser_core.features.layouts import META_KINDS
from parser_core.options import META_CATEGORIES, TrainOptions, as_names

_ENCODING_HELP = "The input's encoding, if it is not UTF-8 or marked."
Encoding = Annotated[str | None, typer.Option(help=_ENCODING_HELP)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Threads = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads; the result is the same for any number.")]
Group = dict[str, tuple[Any, str, str | None]]  # type, help, and the flag if the name does not give it

SHARED: Group = {
    "features": (str, f"Comma-separated, from {', '.join(OPTIONAL_FEATURES)}; or none.", None),
    "templates": (str, "compact (the default) or full, which is all of Table 1 of Chen et al. 2013.", None),
    "meta_categories": (str, f"From {', '.join(META_CATEGORIES)}. Default: the template set's that end in WM.", None),
    "encoding": (str, _ENCODING_HELP, None),
    "skip_invalid": (bool, "Skip and count malformed sentences.", "--skip-invalid"),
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
COUNTING: Group = {
    "master": (str, "Spark's master URL. Default: spark-submit's, or else local.", None),
    "format": (str, "The corpus's format: tokens, text, conllu, conllx, malt, jsonl or parquet.", None),
    "text_column": (str, "The field of JSON Lines or Parquet that holds the text. Default: text.", None),
    "sample": (float, "Count only this fraction of the sentences.", None),
    "max_length": (int, "Skip longer sentences. Default: 128.", None),
    "reparse": (bool, "Parse sentences that already have trees.", "--reparse"),
    "skip_corrupt": (bool, "Skip files that cannot be decompressed.", "--skip-corrupt"),
    "add": (bool, "Keep files that the store has but this command does not name.", "--add"),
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
_PANELS = ((SHARED, "Features and input"), (TRAINING, "Training"), (COUNTING, "Counting"))


def taking(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Declares the groups' options in place of a command's `**settings`."""

    def declare(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = list(signature.parameters.values())[:-1]
        for group in groups:
            panel = next(title for known, title in _PANELS if known is group)
            for name, (kind, text, flag) in group.items():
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
