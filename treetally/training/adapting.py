"""The options and the result of `train --from`."""

from collections.abc import Sequence

from parser_core.base.errors import TreetallyError
from parser_core.base.option import Keywords, from_keywords
from parser_core.learning.schedule import Schedule
from parser_core.model.adapting import adapted, slowed
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from treetally.model import Model
from treetally.training.records import with_records_of_adapting
from treetally.training.settings import TRAIN_OPTIONS

_OPTIONS = ("seed", "epochs", "runs", "device", "encoder")  # `encoder` says where a model's encoder has moved


def adapting_options(keywords: Keywords) -> TrainOptions:
    """Refuses any option that the model has settled already."""
    for keyword, value in keywords.items():
        if value is not None and value is not False and keyword not in _OPTIONS:
            flag = next((one.flag_for(value) for one in TRAIN_OPTIONS if one.keyword == keyword), f"--{keyword}")
            raise TreetallyError(f"{flag} does not go with --from, whose model has settled that; leave out one of them")
    return from_keywords(TrainOptions, keywords)


def adapt(
    base: Model, treebank: Sequence[Sentence], dev: Sequence[Sentence], options: TrainOptions, threads: int
) -> Model:
    base._annotator.kind.check_packages()
    model = adapted(
        base._annotator, treebank, options, slowed(Schedule(options.seed, threads), base._annotator, treebank)
    )
    about = model.state["about"]
    sizes = about["sentences"] + len(treebank), about["words"] + sum(map(len, treebank))
    model.state["about"] = {**about, "sentences": sizes[0], "words": sizes[1], "adapted_from": base._annotator.checksum}
    return Model(with_records_of_adapting(model, treebank, dev))
