"""Puts a graph parser together from its features, and hands it to the right learner."""

from collections.abc import Sequence

import numpy as np

from parser_core.decoders import DECODERS, PROJECTIVE
from parser_core.methods import ALWAYS_ON, METHODS
from parser_core.methods.method import Setting
from parser_core.methods.similarity import TRANSFORMED
from parser_core.methods.supervised import BASE
from parser_core.stages.graph import fusion
from parser_core.stages.graph.narrowing import narrowed
from parser_core.stages.graph.online import train_online
from parser_core.stages.graph.parser import GraphParser, GraphState, weight_count
from parser_core.stages.graph.pruner import fit_pruner, train_pruner
from parser_core.stages.graph.threshold import tune_crossing
from parser_core.stages.stage import TrainingContext

REATTACH_THRESHOLD = 0.0


def untrained_parser(context: TrainingContext, features: Sequence[str]) -> GraphState:
    options, train = context.options, context.train
    crossing = context.allows_crossing
    decoder = options.parser
    if options.parser == "crf":
        decoder = "edmonds" if crossing else "eisner"
    setting = Setting(
        options,
        context.resources,
        kinds=DECODERS[decoder]().kinds,
        words=context.parser_sizing_words,
        tags=len(context.shared.tagset.classes),
        has_feats=train.has_feats,
        reattaches=crossing and decoder in PROJECTIVE,
    )
    pruner, _ = context.once(train_pruner)
    return {
        "kind": "graph",
        "decoder": decoder,
        "reattach": REATTACH_THRESHOLD if setting.reattaches else None,
        "single_root": train.single_root,
        "log_linear": False,
        "pruner": pruner,
        "sources": [spec for name in features for spec in METHODS[name].specs(setting)],
    }


def _fit(blank: GraphState, context: TrainingContext) -> GraphState:
    _, priors = context.once(train_pruner)
    if context.options.parser != "crf":
        state = train_online(blank, context, priors)
        if context.dev is None or state["reattach"] is None:
            return state
        return tune_crossing(state, context.shared.tables, context.dev)
    from parser_core.stages.graph.crf import train_crf  # SciPy is slow to import

    return train_crf(blank, context, priors)


def _weighted(context: TrainingContext) -> GraphState:
    options, tables = context.options, context.shared.tables
    features = [name for name in (*ALWAYS_ON, *options.features) if name != TRANSFORMED.name]
    ordinary = untrained_parser(context, features)
    if TRANSFORMED.name not in options.features:
        return _fit(ordinary, context)
    assert context.resources.embeddings is not None
    transformed = untrained_parser(context, [TRANSFORMED.name if name == BASE.name else name for name in features])
    tables.update(
        fusion.transformation_tables(
            transformed["sources"], context.resources.embeddings, context.train, context.shared.lexicon.spelling
        )
    )
    transformed = _fit(transformed, context)
    if options.fusion != 1:
        ordinary = _fit(ordinary, context)
    return fusion.fuse(ordinary, transformed, options.fusion, tables, context.dev)


def train_graph_parser(context: TrainingContext) -> GraphState:
    state, tables, dev = _weighted(context), context.shared.tables, context.dev
    if not DECODERS[state["decoder"]]().kinds:
        return state
    state = narrowed(state, tables, dev.batch if dev else None)
    return state if dev is None else {**state, "dev_uas": dev.attachment(GraphParser(state, tables).parse(dev.batch))}


def adapt_graph_parser(state: GraphState, context: TrainingContext) -> GraphState:
    """Trains a parser and its pruner further by MIRA. The weight of any network's scores stays as it is."""
    own = len(state["sources"]) - (state["sources"][-1]["type"] == "network")
    linear: GraphState = {**state, "sources": state["sources"][:own]}
    count = weight_count(linear, context.shared.tables)
    linear["weights"] = state["weights"][:count]
    linear["pruner"], priors = fit_pruner(state["pruner"], context)
    weights = np.append(train_online(linear, context, priors)["weights"], state["weights"][count:])
    return {**state, "pruner": linear["pruner"], "weights": weights}
