"""What each part of a neural model adds on dev, and what integers cost. `--run` names the folder of a `run --neural`.

The network stays the same. Linear models with fewer features are trained and joined with it.
"""

import time
from dataclasses import replace

from common import arguments
from validity import without_rules

import treetally
from parser_core.base.model_file import VERSION, StoredModel
from parser_core.learning.schedule import Schedule
from parser_core.methods import DEFAULT_FEATURES
from parser_core.model.annotator import Annotator
from parser_core.model.joining import join
from parser_core.model.kinds import AFTER_NETWORK_ALONE
from parser_core.model.training import Trainer
from parser_core.options.network import NetworkOptions
from parser_core.options.training import TrainOptions
from treetally.evaluation.trial import parse_blind
from treetally.training.word_files import WordFiles

FEATURES = {
    "no tables or guide": ["clusters", "vocabulary"],
    "no guide": [name for name in DEFAULT_FEATURES if name != "guide"],
    "default": list(DEFAULT_FEATURES),
}


def main() -> None:
    bench, given = arguments(__doc__, run="")
    folder, dev = bench.work / given.run, bench.trees("dev")
    network = treetally.load(folder / "final.model")._annotator.network
    resources = WordFiles().load(DEFAULT_FEATURES, folder / "stats")
    trainer, states = Trainer(bench.trees("train"), dev, resources, Schedule(1, 1)), {}
    for name, features in FEATURES.items():
        options = TrainOptions(features=features)
        linear = trainer.model(options, resources).state
        context = trainer.context(replace(options, network=NetworkOptions()), resources)
        states[name] = {**linear, "stages": join(network, linear["stages"], context)}
    alone = trainer.context(TrainOptions(features=[], network=NetworkOptions(alone=True)), resources)
    stages = {stage.name: stage.train(alone) for stage in AFTER_NETWORK_ALONE if stage.wanted(alone)}
    states["network alone, in integers"] = {**linear, "stages": {"network": network, **stages}}
    figures = {"network alone, in floats": {"las": round(network["dev_las"], 2)}}
    for name, state in states.items():
        # Without the rules of UD, which the network in floats did not have either.
        model = without_rules(treetally.Model(Annotator(StoredModel(VERSION, state))))
        seconds = []
        for _ in range(3):
            started = time.process_time()
            parsed = parse_blind(model, dev)
            seconds.append(time.process_time() - started)
        speed = round(sum(map(len, dev)) / min(seconds))
        figures[name] = {"las": round(treetally.evaluate(dev, parsed).las, 2), "words_per_second": speed}
    bench.record(f"network-parts.{given.run}", figures)


if __name__ == "__main__":
    main()
