"""Models by name: from the cache, from TREETALLY_MODELS, or trained on a treebank that is fetched."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import write_text
from parser_core.base.model_file import read_model
from parser_core.base.option import Keywords, from_keywords, refuse_without
from parser_core.base.progress import log
from parser_core.formats import ReadOptions
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence, in_batches
from treetally.catalogue import downloads
from treetally.catalogue.cache import cache_folder, making
from treetally.catalogue.consent import agreeing, confirm
from treetally.catalogue.names import Entry, catalogue, entries_named, required_entries
from treetally.catalogue.published import published_model
from treetally.loop.running import run
from treetally.loop.settings import RUN_OPTIONS, run_settings
from treetally.model import Model, load
from treetally.splits import found_beside
from treetally.training.command import train
from treetally.training.settings import TRAIN_OPTIONS
from treetally.treebanks import GivenTreebank

# A model that a parse is waiting for learns from no more words than this, so that it takes minutes on one core.
QUICK_WORDS, _QUICK_DEV_WORDS, _QUICK_RUNS = 100_000, 10_000, 2
_WORDS_PER_STRETCH = 300
_WORDS_PER_MINUTE, _USUAL_WORDS = 40_000, 20_000  # of training on one core, roughly; of a treebank of unknown size
_MINUTES_WITH_TEXT = 30


def _model_place(entry: Entry) -> Path:
    return cache_folder("models") / f"{entry.name}.model"


def _recipe_of(entry: Entry) -> str | None:
    """How the cached model was made, or None if there is none that opens."""
    with suppress(OSError, TreetallyError):
        read_model(_model_place(entry))
        recipe = _model_place(entry).with_suffix(".json")
        return recipe.read_text() if recipe.exists() else ""
    return None


def _evenly(trees: Iterable[Sentence], most_words: int) -> list[Sentence]:
    """Stretches from all over a treebank, with up to about so many words. It holds only twice that at a time."""
    kept, step = list[list[Sentence]](), 1
    for number, stretch in enumerate(in_batches(trees, _WORDS_PER_STRETCH)):
        if number % step == 0:
            kept.append(stretch)
        if len(kept) * _WORDS_PER_STRETCH > 2 * most_words:
            kept, step = kept[::2], 2 * step
    share = min(most_words / max(sum(len(tree) for stretch in kept for tree in stretch), 1), 1)
    return [tree for at, stretch in enumerate(kept) if int((at + 1) * share) > int(at * share) for tree in stretch]


def _quick_model(entry: Entry) -> Model:
    given = GivenTreebank.of(downloads.fetched_treebank(entry), "train")
    trees, dev = (
        _evenly(some.with_words(ReadOptions(), skip_invalid=True), words) if some else None
        for some, words in ((given, QUICK_WORDS), (given.companion(None, "dev"), _QUICK_DEV_WORDS))
    )
    if entry.words > QUICK_WORDS:
        log.warning(
            "To be quick, it learns from up to %s words; `treetally get %s` takes all", f"{QUICK_WORDS:,}", entry.name
        )
    return train(trees or [], dev=dev, runs=_QUICK_RUNS)


def _confirm(entry: Entry, words: int, with_text: bool) -> None:
    if not entry.has_words and not downloads.treebank_place(entry).is_dir():
        raise TreetallyError(
            f"{entry.repository} comes without its words; choose another from `treetally languages {entry.code}`"
        )
    fetches = [] if downloads.treebank_place(entry).is_dir() else [downloads.about_fetching(entry)]
    if with_text and not downloads.text_place(entry).exists():
        fetches.append(f"fetch some tens of millions of words of {entry.language} from FineWeb 2 (licence ODC-By)")
    minutes = max(round(words / _WORDS_PER_MINUTE), 1) * (3 if with_text else 1) + (
        _MINUTES_WITH_TEXT if with_text else 0
    )
    training = (
        f"train a model of {entry.name}, which takes about {minutes} minute{'s' if minutes > 1 else ''} on one core"
    )
    if fetches:
        confirm(", and ".join([*fetches, training]))
    else:
        log.warning("This will %s.", training)


def _keep(entry: Entry, recipe: str, make: Callable[[], Model], *, any_will_do: bool) -> str:
    """Makes the cached model, unless another process has meanwhile."""
    place = _model_place(entry)
    with making(place):
        if (found := _recipe_of(entry)) is None or (found != recipe and not any_will_do):
            model = make()
            place.with_suffix(".json").unlink(missing_ok=True)
            model.save(place)
            write_text(place.with_suffix(".json"), recipe)
    return str(place)


def _published(entries: Sequence[Entry], *, any_will_do: bool) -> str | None:
    if (found := published_model(entries)) is None:
        return None
    entry, address = found
    return _keep(entry, address.rpartition("#")[2], lambda: load(address), any_will_do=any_will_do)


def model_file_of(entries: Sequence[Entry]) -> str:
    """The path of a model of the first of these treebanks that has one; or else of a quick new one of the first."""
    for entry in entries:
        if _recipe_of(entry) is not None:
            return str(_model_place(entry))
    if path := _published(entries, any_will_do=True):
        return path
    entry = entries[0]
    _confirm(entry, min(entry.words or _USUAL_WORDS, QUICK_WORDS), with_text=False)
    return _keep(entry, "quick", lambda: _quick_model(entry), any_will_do=True)


def _whole_model(entry: Entry, with_text: bool, settings: Keywords) -> Model:
    folder = downloads.fetched_treebank(entry)
    if not with_text:
        return train(folder, **{"skip_invalid": True, **settings})
    treebank = (
        folder if found_beside(folder, "train") else GivenTreebank.of(folder, "train").files
    )  # a test file that is learned from scores nothing
    output = cache_folder("runs") / entry.name
    return run(treebank, corpus=downloads.text_file(entry), output=output, **{"skip_invalid": True, **settings}).final


def get(language: str, *, text: bool = False, yes: bool = False, **settings: Any) -> Model:
    """Makes the model that a language's or a treebank's name stands for from now on, and returns it.

    It learns from the whole treebank. `settings` are the options of `train`; with `text`, it also fetches text, and
    they are those of `run`. Without any, a model in TREETALLY_MODELS is taken. `yes` agrees to the fetching.
    """
    entries = required_entries(language)
    entry, settings = entries[0], {name: value for name, value in settings.items() if value is not None}
    _check_settings(settings, text)
    if text and not entry.text:
        raise TreetallyError(f"FineWeb 2 has no {entry.language}; use `treetally run {entry.name} --corpus YOUR_TEXT`")
    deciding = {name: value for name, value in settings.items() if name not in ("threads", "master")}
    recipe = json.dumps({"text": text, **deciding}, sort_keys=True, default=str)
    if not (text or deciding) and (path := _published(entries, any_will_do=False)):
        return load(path)
    if _recipe_of(entry) != recipe:
        with agreeing(yes):
            _confirm(entry, entry.words or _USUAL_WORDS, text)
        _keep(entry, recipe, lambda: _whole_model(entry, text, settings), any_will_do=False)
    return load(_model_place(entry))


def _check_settings(settings: Keywords, with_text: bool) -> None:
    """Refuses wrong options before anything is fetched."""
    if with_text:
        if settings.get("encoder"):
            raise TreetallyError("--encoder does not go with --text; use --teacher there")
        run_settings(settings)
        return
    of_training = {one.keyword for one in TRAIN_OPTIONS}
    refuse_without("--text", [one for one in RUN_OPTIONS if one.keyword not in of_training], settings)
    from_keywords(TrainOptions, settings)


def languages(word: str | None = None) -> list[dict[str, Any]]:
    """The treebanks of the catalogue, or those whose name has the word, and what the cache holds of each."""
    found = catalogue()
    if word is not None:
        exact, sought = entries_named(word), word.casefold()
        has_code = exact and sought in (exact[0].code, exact[0].iso3)
        found = (
            exact
            if has_code
            else [one for one in found if one in exact or sought in f"{one.repository} {one.name}".casefold()]
        )
        found = found or required_entries(word)
    return [
        {
            "name": entry.name,
            **{name: getattr(entry, name) for name in ("language", "code", "repository", "licence", "has_words")},
            "words": entry.words or None,
            "genres": list(entry.genres),
            "default": entry.is_default,
            "cached": [
                kind
                for kind, place in (
                    ("model", _model_place(entry)),
                    ("treebank", downloads.treebank_place(entry)),
                    ("text", downloads.text_place(entry)),
                )
                if place.exists()
            ],
        }
        for entry in found
    ]
