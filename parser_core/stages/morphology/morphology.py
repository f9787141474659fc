"""Chooses each word's bundle of features among those of its tag, from left to right.

An analysis is a tag with a bundle. Its score is the sum of its attribute values' weights, so that a rare bundle
borrows from common ones (after Mueller et al. 2013).
"""

from collections import Counter
from itertools import product
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.features.batch import Batch, Field
from parser_core.kernels.index import Index
from parser_core.learning import linear
from parser_core.learning.classifier import MAX_CHOICES
from parser_core.learning.interpolation import Interpolation
from parser_core.learning.interpolation_state import InterpolationState, interpolation_state
from parser_core.learning.linear import ClassifierState
from parser_core.learning.schedule import fits
from parser_core.sentence import column_of
from parser_core.stages.morphology.landmarks import ROLES, find_landmarks
from parser_core.stages.morphology.shortlists import Shortlists, learn_shortlists, shortlist_numbers
from parser_core.stages.stage import BatchAnnotation, Declared, SharedResources, Stage, TrainingContext
from parser_core.stages.tagging.pass_training import Exercise, train_jackknifed
from parser_core.stages.tagging.tag_pass import Questions, TagPass
from parser_core.treebank.attributes import Attributes, choose_attributes, field_values, in_ud_order, values_of
from parser_core.treebank.new_tags import most_similar

FOLDS = 5
CONFIG = linear.ClassifierConfig(epochs=10, rate=0.3, dropout=0.3)
_OWN_WEIGHTS = 32  # so many of the commonest bundles have a weight beside those of their values

_TEMPLATES = Declared(
    """
    tp; tw; tw, tp; t.suffix[1234567]; t.suffix[12], tp; t.prefix[24]; t.shape, tp; t[-+]1w; t[-+]2w
    t-1.feats, t-1u; t-1.concord, t-1u, tp; t-2.concord, t-2u, t-1u; t-1.case, t-1p, tp; t-1p, tp, t+1p
    t+1.suffix[12], t+1p; t+1.suffix1, t+1p, t.suffix1; t+2.suffix1, t+2p, t+1p; t-1.feats, t.suffix1
    n.feats, tp; nw, tp; vw, tp; v.feats, tp; mw
    t.suffix[345], tp; t.prefix[35]; t+1p, t.suffix2; t-1.case, t.suffix2; n.case, t.suffix2; mp, m.suffix2, t.suffix1
    """,
    with_clusters="t.cluster; t.c10, t.suffix1; t[-+]1.cluster; t+2.cluster",
    with_dictionary="t.listed_feats; t.listed_values; t.listed_feats, t-1.feats; t+1.listed_values, t+1p",
)


class MorphologyState(TypedDict):
    bundles: list[list[str]]  # of each tag, commonest first; analyses are numbered through them
    attributes: Attributes
    classifier: ClassifierState  # with a group for each tag
    shortlists: Shortlists
    advice: NotRequired[InterpolationState]


def _analysis_numbers(bundles: list[list[str]]) -> dict[tuple[int, str], int]:
    analyses = [(tag, bundle) for tag, own in enumerate(bundles) for bundle in own]
    return {analysis: number for number, analysis in enumerate(analyses)}


def _bundles_by_tag(seen: Counter[tuple[int, str]], tags: int) -> list[list[str]]:
    bundles: list[list[str]] = [[] for _ in range(tags)]
    for (tag, bundle), _ in seen.most_common():
        bundles[tag].append(bundle)
    return [own[:MAX_CHOICES] or ["_"] for own in bundles]


def _untrained(context: TrainingContext, bundles: list[list[str]], seen: Counter[tuple[int, str]]) -> ClassifierState:
    """A value that all of a tag's bundles have cannot tell them apart, and so gets no component there."""
    rivalled = Counter({(tag, bundle): count for (tag, bundle), count in seen.items() if len(bundles[tag]) > 1})
    common = {bundle for (_, bundle), _ in rivalled.most_common(_OWN_WEIGHTS)}
    pieces: list[list[object]] = []
    for own in bundles:
        shared = set.intersection(*(set(values_of(bundle).items()) for bundle in own))
        for bundle in own:
            pieces.append([value for value in values_of(bundle).items() if value not in shared])
            if len(own) > 1 and (bundle in common or not pieces[-1]):
                pieces[-1].append(bundle if bundle in common else "nothing more")
    templates = context.templates(_TEMPLATES)
    size = context.sizing_words * len(templates)
    return linear.untrained(templates, ROLES, linear.shared_components(pieces), list(map(len, bundles)), size)


def _questions(batch: Batch, groups: Array, interpolation: Interpolation | None = None) -> Questions:
    """What the classifier is asked about a batch. `groups` has each word's group of classes."""
    return Questions(groups=batch.spread(groups), landmarks=find_landmarks(batch), interpolation=interpolation)


def _gold_analyses(context: TrainingContext) -> list[tuple[int, str]]:
    treebank = context.train.sentences
    return list(zip(context.shared.tagset.numbers(treebank).tolist(), column_of(treebank, "feats")))


def _fit(
    bundles: list[list[str]], attributes: Attributes, start: ClassifierState, context: TrainingContext
) -> MorphologyState:
    batch, analyses, numbers = context.train.batch, _gold_analyses(context), _analysis_numbers(bundles)
    gold = np.array([numbers.get((tag, bundle), numbers[tag, bundles[tag][0]]) for tag, bundle in analyses])
    values = field_values([bundle for _, bundle in numbers], attributes)
    examples = batch.copy()
    context.shared.tagset.write_known(examples, np.array([tag for tag, _ in analyses], np.int32))
    if dictionary := context.shared.lexicon.dictionary:
        dictionary.write_feats(examples)
        dictionary.write_feats(batch)
    taught, asked = (_questions(one, one.fields[one.words, Field.TAG_NUMBER]) for one in (examples, batch))
    exercise = Exercise(examples, batch.spread(gold), taught, asked)
    with track("Training the morphology", fits(len(batch), FOLDS), "models") as advance:
        classifier, _ = train_jackknifed(TagPass(values), start, CONFIG, FOLDS, exercise, context, advance)
    if context.options.gold_tags:
        for field, own in values.items():
            batch.fields[batch.words, field] = own[gold]
    shortlists = learn_shortlists(examples, gold, by_ending="weights" not in start and not dictionary)
    return {"bundles": bundles, "attributes": attributes, "classifier": classifier, "shortlists": shortlists}


class Morphology(Stage[MorphologyState]):
    name = "morphology"
    reusable = True
    columns = ("feats",)

    @classmethod
    def wanted(cls, context: TrainingContext) -> bool:
        return context.train.has_feats

    @classmethod
    def train(cls, context: TrainingContext) -> MorphologyState:
        seen = Counter(_gold_analyses(context))
        bundles = _bundles_by_tag(seen, len(context.shared.tagset.tags))
        return _fit(bundles, choose_attributes(context.train.sentences), _untrained(context, bundles, seen), context)

    @classmethod
    def adapt(cls, state: MorphologyState, context: TrainingContext, tag_numbers: Array) -> MorphologyState:
        """A word may now have a bundle that its shortlist lacks, so only the new treebank's shortlists are kept."""
        tagset = context.shared.tagset
        old = {
            (int(tag_numbers[tag]), bundle): number
            for (tag, bundle), number in _analysis_numbers(state["bundles"]).items()
        }
        bundles = _bundles_by_tag(Counter(dict.fromkeys([*old, *_gold_analyses(context)], 1)), len(tagset.tags))
        groups = [
            [
                (old[one], False) if one in old else (most_similar(one, list(old), tagset), True)
                for one in product([tag], own)
            ]
            for tag, own in enumerate(bundles)
        ]
        adapted = _fit(bundles, state["attributes"], linear.with_classes(state["classifier"], groups), context)
        return cls.with_network(adapted, context.shared, state["advice"]["trust"]) if "advice" in state else adapted

    @classmethod
    def with_network(cls, state: MorphologyState, shared: SharedResources, network_weight: float) -> MorphologyState:
        assert shared.outputs is not None
        numbers, outputs = _analysis_numbers(state["bundles"]), shared.outputs
        choices = (numbers.get(analysis, -1) for analysis in zip(outputs["tags"].tolist(), outputs["bundles"]))
        return {**state, "advice": interpolation_state(choices, network_weight)}

    def __init__(self, state: MorphologyState, shared: SharedResources) -> None:
        """Opens the stage. Each shortlist becomes one more group, whose classes repeat analyses."""
        plain, lists = state["classifier"], state["shortlists"]
        self._numbers, self._tags = _analysis_numbers(state["bundles"]), len(state["bundles"])
        bundles = [bundle for _, bundle in self._numbers]
        analyses = np.append(np.arange(len(bundles)), lists["members"])
        groups = np.append(plain["groups"], len(bundles) + np.cumsum(lists["sizes"])).astype(np.int32)
        self._model = linear.classifier({**plain, "components": plain["components"][analyses], "groups": groups})
        self._values = {field: own[analyses] for field, own in field_values(bundles, state["attributes"]).items()}
        self._bundles, self._pass = in_ud_order(bundles)[analyses], TagPass(self._values)
        self._shortlists, self._interpolation = Index(lists["index"]), state.get("advice")
        self._dictionary = shared.lexicon.dictionary

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch = annotation.batch
        if self._dictionary:
            self._dictionary.write_feats(batch)
        tags, chosen = batch.fields[batch.words, Field.TAG_NUMBER], np.zeros(len(batch.fields), np.int32)
        if self._interpolation and annotation.network_scores:  # which spares more work than the shortlists do
            asked = _questions(batch, tags, Interpolation(self._interpolation, annotation.network_scores.analyses))
        else:
            lists = shortlist_numbers(self._shortlists, batch)
            asked = _questions(batch, np.where(lists > 0, self._tags + lists - 1, tags.astype(np.int32)))
        self._pass.run(self._model, batch, np.arange(len(batch)), chosen, asked)
        annotation.columns["feats"] = self._bundles[chosen[batch.words]]
        if annotation.given or (annotation.request.keep_tags and not annotation.request.replace):
            self._use_given(annotation, tags.tolist())

    def _use_given(self, annotation: BatchAnnotation, tags: list[int]) -> None:
        """The parser reads the input's own bundles, as far as the treebank had them."""
        given = [bundle for sentence in annotation.sentences for bundle in sentence.feats or [""] * len(sentence)]
        if annotation.given:
            given = annotation.given.kept_in("feats", annotation.columns["feats"]).tolist()
        numbers = np.array([self._numbers.get(analysis, -1) for analysis in zip(tags, given)], np.int32)
        for field, values in self._values.items():
            annotation.batch.fields[annotation.batch.words[numbers >= 0], field] = values[numbers[numbers >= 0]]
