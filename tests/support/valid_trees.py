"""The official validator, and sentences that tempt a parser to break its rules."""

import random
from collections import Counter

from udtools import Validator

import treetally
from parser_core.base.model_file import VERSION, StoredModel
from parser_core.model.annotator import Annotator
from parser_core.treebank.validity.profile import assumed_profile
from treetally import Model
from treetally.loop.demo import sample


def level_3_errors(sentences, folder):
    """By kind."""
    path = folder / "validated.conllu"
    treetally.write(sentences, path)
    incidents = Validator(lang="ud", level=3, output=None).validate_files([str(path)]).error_tracker
    return Counter(one.testid for one in incidents if one.level == 3 and one.is_error())


def jumbled(count):
    """The words of two sentences at a time, in any order."""
    rng, trees = random.Random(1), sample(2 * count, 7)
    return [rng.sample(words := one.forms + other.forms, len(words)) for one, other in zip(trees[::2], trees[1::2])]


def without_rules(model):
    """Its labels are then those that training scored."""
    state = {**model._annotator.state, "obedience": assumed_profile([], [])}
    return Model(Annotator(StoredModel(VERSION, state)))
