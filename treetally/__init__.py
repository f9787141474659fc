"""Treetally: a dependency parser that gets better by reading unlabeled text. This package is the public API."""

from parser_core.base.errors import FormatError, TreetallyError
from parser_core.base.progress import show_progress
from parser_core.base.release import RELEASE
from parser_core.sentence import Sentence
from parser_core.words import Word
from treetally.annotating import annotate
from treetally.cards import card
from treetally.checking import check
from treetally.counting import count
from treetally.describing import info
from treetally.evaluation import Comparison, Scores, compare, evaluate
from treetally.getting import get, languages
from treetally.integrations.spacy_words import to_spacy
from treetally.integrations.spark_frames import with_parses
from treetally.loop.comparing import RunResult
from treetally.loop.running import run
from treetally.model import Model, load
from treetally.querying import lookup, sketch, top_dependents
from treetally.searching import search
from treetally.training.command import train
from treetally.treebanks import read, write
from treetally.verifying import verify

__version__ = RELEASE
__all__ = [
    "Comparison",
    "FormatError",
    "Model",
    "RunResult",
    "Scores",
    "Sentence",
    "TreetallyError",
    "Word",
    "annotate",
    "card",
    "check",
    "compare",
    "count",
    "evaluate",
    "get",
    "info",
    "languages",
    "load",
    "lookup",
    "read",
    "run",
    "search",
    "show_progress",
    "sketch",
    "to_spacy",
    "top_dependents",
    "train",
    "verify",
    "with_parses",
    "write",
]
