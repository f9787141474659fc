"""Gives the small network its say in the linear stages. Dev decides how much.

The two learn apart, and so make different errors. A linear stage that learned from the network's scores would trust
them too far, since the network knows its training sentences by heart.
"""

from dataclasses import replace

import numpy as np

from parser_core.base.model_file import State
from parser_core.base.progress import log
from parser_core.model.kinds import order_of
from parser_core.sentence import column_of
from parser_core.stages.network.small import NetworkStage, NetworkState
from parser_core.stages.stage import Knowledge, Lesson, Request, Stage, Work

_TRUSTS = (0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6)
_LEAST_GAIN = 0.002  # of the words of dev
_USUAL_TRUST, _USUAL_AFTER_SILVER = 1.0, 2.0  # without a dev set


def _right(stage: Stage, work: Work) -> int:
    """Annotates dev, and counts the words that have all of the stage's columns right."""
    stage.annotate(work)
    right = np.ones(len(work.batch.words), bool)
    for name in work.columns.keys() & stage.columns:
        right &= work.columns[name] == np.array(column_of(work.sentences, name), object)
    return int(right.sum())


def _joined(stage: type[Stage], state: State, knowledge: Knowledge, dev: Work | None, usual_trust: float) -> State:
    usual = stage.with_network(state, knowledge, usual_trust)
    if usual is None or dev is None:
        return usual or state

    def right_with(trust: float) -> int:
        return _right(stage(stage.with_network(state, knowledge, trust), knowledge), dev)

    right = [right_with(trust) for trust in _TRUSTS]
    # Each trust is judged with its neighbours, since a few words either way are chance. Ties go to the greater.
    smoothed = np.convolve(np.pad(right, 1, "edge"), [1, 2, 1], "valid")
    best = len(smoothed) - 1 - int(smoothed[::-1].argmax())
    without, words = _right(stage(state, knowledge), dev), len(dev.batch.words)
    if right[best] - without < _LEAST_GAIN * words:  # then the best trust is chance too, and the least risks least
        best = 0
    shares = 100 * without / words, 100 * right[best] / words
    log.info("On dev, the %s has %.2f right alone, and %.2f with the network at %g", stage.name, *shares, _TRUSTS[best])
    return state if right[best] < without else stage.with_network(state, knowledge, _TRUSTS[best]) or state


def join(network: NetworkState, stages: dict[str, State], lesson: Lesson) -> dict[str, State]:
    """All the stages of the neural model, given those that come after the network."""
    knowledge, dev = replace(lesson.knowledge, outputs=network["outputs"]), None
    if lesson.dev is not None:
        batch = knowledge.lexicon.encode(lesson.dev.batch.passage)
        dev = Work(lesson.dev.sentences, batch, Request(keep_tags=lesson.options.gold_tags))
        NetworkStage(network, knowledge).annotate(dev)
    joined: dict[str, State] = {NetworkStage.name: network}
    usual = _USUAL_AFTER_SILVER if network["silver_words"] else _USUAL_TRUST
    for stage in order_of(stages):
        own = stages[stage.name]
        joined[stage.name] = own if lesson.options.network_alone else _joined(stage, own, knowledge, dev, usual)
        right = _right(stage(joined[stage.name], knowledge), dev) if dev else 0
        if dev and "heads" in stage.columns:
            joined[stage.name] = {**joined[stage.name], "dev_uas": 100 * right / len(dev.batch.words)}
    return joined
