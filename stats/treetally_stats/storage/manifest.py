"""What a store's manifest.json holds."""

from typing import NotRequired, TypedDict

from parser_core.base.release import RELEASE
from parser_core.text.metadata import Kind
from parser_core.text.spelling import LITERAL, SpellingState

MARKER = "treetally-store"
VERSION = 3
THRESHOLDS = ("growing", "papers")


class Settings(TypedDict):
    """The options of `count` that a store remembers."""

    templates: str
    meta_categories: list[str]  # if empty, those of the template set that have a word
    thresholds: str  # what decides the next two where they are None
    min_count: int | None
    top_percents: list[float] | None
    budget_mb: float
    clusters: int
    embedding_method: str
    embed_tags: bool
    dedupe: bool
    held_out: list[int]  # the hashes of the sentences to leave out


class Piece(TypedDict):
    """A stretch of a huge file, which is read as the start of the file says."""

    start: int  # in bytes, or in Parquet in row groups
    stop: int
    format: str
    encoding: str | None


class CorpusFile(TypedDict):
    path: str
    bytes: int
    stamp: str | None  # changes when the file does; None if its file system cannot tell
    piece: NotRequired[Piece]


class Totals(TypedDict):
    tokens: int
    # The rest count sentences: those taken, those of them that came with a tree, and those skipped.
    sentences: int
    already_parsed: int
    too_long: int
    undecodable: int
    invalid: int


class Text(TypedDict):
    """A folder of shards."""

    text: str
    shards: list[int]
    tokens: int
    sentences: int
    already_parsed: int


class Sifting(TypedDict):
    """How an input lost its repeated and held-out sentences."""

    rule: str  # the identity of the settings
    order: int  # of equal sentences, the one in the input of the lowest order stays
    repeated: int
    held_out: int
    whole: Text  # the input before


class Input(CorpusFile, Totals):
    """A file that has been cut into shards."""

    fingerprint: str  # of its content
    selection: str  # the identity of the way it was read
    text: str  # the identity of both, which names its folders
    shards: list[int]  # the tokens of each
    sifting: NotRequired[Sifting]
    columns: NotRequired[dict[str, Kind]]  # in an annotated folder: the type of each field of its metadata
    # An earlier release's entry lacks these, and its file is looked at again.
    format: NotRequired[str]
    doubt: NotRequired[str | None]  # a warning that it seems to be in another format
    too_long_tokens: NotRequired[int]


class TemplateEntry(TypedDict):
    factor: str
    template: str
    lanes: list[int]


class CountsEntry(TypedDict):
    folder: str
    bits: int


class TablePlan(TypedDict):
    templates: list[TemplateEntry]
    method: str  # the identity of all that decides a sentence's keys
    counts: CountsEntry
    asked_min_count: int
    top_percents: list[float]


class TableEntry(TablePlan):
    folder: str
    min_count: int  # the budget may have raised the asked one
    distinct: int  # keys, before the minimum count
    rows: int
    entries: int  # in a model's table, where the lanes of one key share an entry
    H: int
    M: int
    L: int
    checksum: str
    bytes: int  # in a model


class WordsEntry(TypedDict):
    """Clusters or embeddings."""

    file: str
    words: int
    clusters: NotRequired[int]
    dimensions: NotRequired[int]
    tagged: NotRequired[bool]
    checksum: str


class Manifest(Totals):
    format: str
    version: int
    release: NotRequired[str]  # of Treetally, since 0.2.0
    model: str | None  # the checksum of the model that counted, if one was needed
    tag_classes: list[list[list[str]]]  # of that model
    spelling: SpellingState  # of that model
    features: list[str]
    settings: Settings
    damaged_files: list[str]
    inputs: list[Input]
    tables: dict[str, TableEntry]
    words: dict[str, WordsEntry]
    digest: str


def upgraded(manifest: Manifest) -> Manifest:
    """A manifest of any released format, with all that the current one has. It keeps its `version` until rewritten."""
    if manifest["version"] < 2:
        manifest = {**manifest, "spelling": LITERAL.state}
    if manifest["version"] < 3:
        settings: Settings = {**manifest["settings"], "thresholds": "papers", "dedupe": False, "held_out": []}
        if settings["meta_categories"] == ["N1WM", "N2WM", "N3WM", "N4WM"]:  # which then stood for the default
            settings["meta_categories"] = []
        manifest = {**manifest, "settings": settings}
    return manifest


def totals_of(inputs: list[Input]) -> Totals:
    return {
        "tokens": sum(file["tokens"] for file in inputs),
        "sentences": sum(file["sentences"] for file in inputs),
        "already_parsed": sum(file["already_parsed"] for file in inputs),
        "too_long": sum(file["too_long"] for file in inputs),
        "undecodable": sum(file["undecodable"] for file in inputs),
        "invalid": sum(file["invalid"] for file in inputs),
    }


def empty_manifest() -> Manifest:
    """The manifest of a store with nothing in it yet."""
    return {
        "format": MARKER,
        "version": VERSION,
        "release": RELEASE,
        "model": None,
        "tag_classes": [],
        "spelling": LITERAL.state,
        "features": [],
        "settings": {
            "templates": "compact",
            "meta_categories": [],
            "thresholds": THRESHOLDS[0],
            "min_count": None,
            "top_percents": None,
            "budget_mb": 1000.0,
            "clusters": 500,
            "embedding_method": "ordered",
            "embed_tags": False,
            "dedupe": False,
            "held_out": [],
        },
        **totals_of([]),
        "damaged_files": [],
        "inputs": [],
        "tables": {},
        "words": {},
        "digest": "",
    }
