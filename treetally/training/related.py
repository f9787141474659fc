"""Preparing the trees of `train --related`."""

from collections.abc import Sequence

from parser_core.base.progress import log
from parser_core.features.resources import CorpusResources
from parser_core.model.consistency.roots import with_single_roots
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.treebank.hidden_forms import with_shown_forms
from parser_core.treebank.related import Conventions
from treetally.training.trainer_cache import TrainerCache


def in_conventions_of(trainers: TrainerCache, related: Sequence[Sentence], seed: int) -> list[Sentence]:
    """The related trees with the treebank's own tags, features and labels. A quick model of it fills the gaps."""
    log.info("Training a quick model, to rewrite the related trees in the treebank's conventions")
    quick = trainers.train(TrainOptions("arc-eager", seed=seed), CorpusResources())
    conventions, trees = Conventions(trainers.treebank), with_single_roots(list(map(with_shown_forms, related)))
    parsed = quick.parse(list(map(conventions.shared_part, trees)), keep_annotation=True)
    return list(map(conventions.converted, trees, parsed))
