"""Adapting a finished model of any kind to a further treebank, without the treebank or the store that it came from.

Every stage starts from its weights, and learns at a slow pace so as not to forget. The tokenizer, the lexicon and the
tables stay as they are.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.model_file import VERSION, State, StoredModel
from parser_core.base.progress import log
from parser_core.features.batch import Field
from parser_core.features.resources import CorpusResources
from parser_core.learning.schedule import Schedule
from parser_core.model.annotator import Annotator
from parser_core.model.consistency import consistent
from parser_core.model.state import ModelState
from parser_core.options.parsing import ParseOptions
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence, in_batches
from parser_core.stages.stage import SharedResources, TrainingContext
from parser_core.treebank.hidden_forms import with_shown_forms
from parser_core.treebank.new_tags import extended_tagset
from parser_core.treebank.tagset import tags_of
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import Constraints
from parser_core.treebank.validity.profile import laxer_of, learn_profile

_CAUTIOUS_PACE = 0.3  # for a model that has read nothing
_FIGURES_OF_TRAINING = ("dev_uas", "dev_las", "epoch")


def slowed(schedule: Schedule, base: Annotator, treebank: Sequence[Sentence]) -> Schedule:
    """The schedule with paces at which a model gains from a new treebank, and hardly forgets the old.

    They fall with the root of the words that the model has read, as AdaGrad's steps do. New tags have to catch up.
    """
    words, known = sum(map(len, treebank)), set(base.tagset.tags)
    cautious = _CAUTIOUS_PACE * (words / (base.state["about"]["words"] + words)) ** 0.5
    with_new_tags = sum(tag not in known for one in treebank if one.upos and one.xpos for tag in tags_of(one))
    return replace(schedule, pace=max(cautious**0.5, with_new_tags / words), cautious_pace=cautious)


def _filled(base: Annotator, treebank: Sequence[Sentence]) -> list[Sentence]:
    """The treebank with the model's own predictions in the columns that it lacks, so that those are not unlearned."""
    lacking = [name for name in base.columns if name != "lemmas" and not any(getattr(one, name) for one in treebank)]
    if not lacking:
        return list(treebank)
    log.info("The treebank has no %s, so the model keeps predicting its own", " and no ".join(lacking))
    batches = in_batches(treebank, base.batch_words)
    parsed = (one for batch in batches for one in base.annotate(batch, ParseOptions(keep_annotation=True)))
    return [replace(tree, **{name: getattr(own, name) for name in lacking}) for tree, own in zip(treebank, parsed)]


def _predicted_tags(base: Annotator, treebank: Sequence[Sentence]) -> Array:
    """The number of the model's tag for each word, given as much of its gold tag as the model knows."""
    found = (
        base.trial(batch, ParseOptions(keep_annotation=True)).batch for batch in in_batches(treebank, base.batch_words)
    )
    return np.concatenate([batch.fields[batch.words, Field.TAG_NUMBER] for batch in found]).astype(np.int32)


def adapted(base: Annotator, treebank: Sequence[Sentence], options: TrainOptions, schedule: Schedule) -> Annotator:
    """The model after further training. Of the `options`, only the epochs and the runs are read."""
    treebank = _filled(base, consistent(list(map(with_shown_forms, treebank))))
    tags = [tag for sentence in treebank for tag in tags_of(sentence)]
    is_new = not set(tags) <= set(base.tagset.tags)
    tagset, tag_numbers = extended_tagset(
        base.tagset, tags, _predicted_tags(base, treebank) if is_new else np.zeros(0, int)
    )
    profile = laxer_of(base.state["obedience"], learn_profile(treebank))
    context = TrainingContext(
        train=Trees.of(treebank, base.lexicon.encode([sentence.forms for sentence in treebank])),
        dev=None,
        shared=SharedResources(base.lexicon, tagset, base.tables, Constraints(profile, tagset), base.placement),
        options=replace(options, gold_tags=bool(base.state["about"]["options"].get("gold_tags"))),
        resources=CorpusResources(),
        schedule=schedule,
        memory={},
    )
    states: dict[str, State] = {}
    for stage in base.kind.stages:
        if stage.name in base.state["stages"]:
            own = stage.adapt(base.state["stages"][stage.name], context, tag_numbers)
        elif stage.wanted(context):  # for a column that the model lacked
            own = stage.train(replace(context, schedule=replace(schedule, pace=1, cautious_pace=1)))
        else:
            continue
        states[stage.name] = {name: value for name, value in own.items() if name not in _FIGURES_OF_TRAINING}
        if "outputs" in own:
            context = replace(context, shared=replace(context.shared, outputs=own["outputs"]))
    state: ModelState = {**base.state, "tagset": tagset.state, "obedience": profile, "stages": states}
    return Annotator(StoredModel(VERSION, state), base.placement)
