"""Interpolates the linear stages with the small network. Dev chooses the network's weight in each.

The two learn apart, and so make different errors. A linear stage that learned from the network's scores would trust
them too far, since the network knows its training sentences by heart.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parser_core.base.model_file import State
from parser_core.base.progress import log
from parser_core.neural.network.state import NetworkState
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import column_of
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext

_NETWORK_WEIGHTS = (0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6)
_LEAST_GAIN = 0.002  # of the words of dev
_USUAL_WEIGHT, _USUAL_AFTER_SILVER = 1.0, 2.0  # without a dev set


def _right(stage: Stage, annotation: BatchAnnotation) -> int:
    """Annotates dev, and counts the words that have all of the stage's columns right."""
    stage.annotate(annotation)
    right = np.ones(len(annotation.batch.words), bool)
    for name in annotation.columns.keys() & stage.columns:
        right &= annotation.columns[name] == np.array(column_of(annotation.sentences, name), object)
    return int(right.sum())


def _joined(
    stage: type[Stage], state: State, shared: SharedResources, dev: BatchAnnotation | None, usual_weight: float
) -> tuple[State, float]:
    """The stage's state, and the share of dev's words that the network gains it, or would lose it."""
    usual = stage.with_network(state, shared, usual_weight)
    if usual is None or dev is None:
        return usual or state, 0

    def right_with(network_weight: float) -> int:
        return _right(stage(stage.with_network(state, shared, network_weight), shared), dev)

    right = [right_with(network_weight) for network_weight in _NETWORK_WEIGHTS]
    # Each weight is judged with its neighbours, since a few words either way are chance. Ties go to the greater.
    smoothed = np.convolve(np.pad(right, 1, "edge"), [1, 2, 1], "valid")
    best = len(smoothed) - 1 - int(smoothed[::-1].argmax())
    without, words = _right(stage(state, shared), dev), len(dev.batch.words)
    if right[best] - without < _LEAST_GAIN * words:  # then the best weight is chance too, and the least risks least
        best = 0
    is_harmed = right[best] < without
    log.info(
        f"On dev, the {stage.name} has {100 * without / words:.2f} right alone, and {100 * right[best] / words:.2f} "
        f"with the network at {_NETWORK_WEIGHTS[best]:g}{', so it does without' if is_harmed else ''}"
    )
    joined = None if is_harmed else stage.with_network(state, shared, _NETWORK_WEIGHTS[best])
    return joined or state, (right[best] - without) / words


def join(
    network: NetworkState,
    later: Sequence[type[Stage]],
    states: dict[str, State],
    context: TrainingContext,
    *,
    interpolate: bool,
) -> dict[str, State]:
    """The states of all of a model's stages, from the network's and the `later` ones'. Records the UAS on dev.

    If no stage gains by the network, and together they lose, the result has only the later ones, as they were.
    """
    shared, dev = replace(context.shared, outputs=network["outputs"]), None
    if context.dev is not None:
        batch = shared.lexicon.encode(context.dev.batch.passage)
        dev = BatchAnnotation(context.dev.sentences, batch, ParseOptions(keep_tags=context.options.gold_tags))
        NetworkStage(network, shared).annotate(dev)
    joined: dict[str, State] = {NetworkStage.name: network}
    usual = _USUAL_AFTER_SILVER if network["silver_words"] else _USUAL_WEIGHT
    gains = []
    for stage in (stage for stage in later if stage.name in states):
        own = states[stage.name]
        joined[stage.name], gain = _joined(stage, own, shared, dev, usual) if interpolate else (own, 0)
        gains.append(gain)
        right = _right(stage(joined[stage.name], shared), dev) if dev else 0
        if dev and "heads" in stage.columns:
            joined[stage.name] = {**joined[stage.name], "dev_uas": 100 * right / len(dev.batch.words)}
    if max(gains) < _LEAST_GAIN and sum(gains) < 0:
        log.warning("The network does not help on dev, so it is left out; it needs more trees, or text as in `run`")
        return states
    return joined
