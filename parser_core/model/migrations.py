"""Reading the model formats of earlier releases. The stored state is never changed: each step returns a new one."""

from collections.abc import Callable
from itertools import chain
from typing import Any, cast

import numpy as np

from parser_core.base.model_file import VERSION, StoredModel
from parser_core.model.state import ModelState
from parser_core.text.spelling import LITERAL
from parser_core.treebank.validity.profile import assumed_profile

Untyped = dict[str, Any]  # the types of earlier formats are not kept


def _classifier_from_1(old: Untyped) -> Untyped:
    return {"components" if key == "lanes" else key: value for key, value in old.items()}


def _transitions_from_1(old: Untyped) -> Untyped:
    return {**old, "kind": "transition", **{name: _classifier_from_1(old[name]) for name in ("moves", "arcs")}}


def _graph_from_1(old: Untyped) -> Untyped:
    return {"log_linear": False, **old, "kind": "graph"}


def _from_1(old: Untyped) -> Untyped:
    parser_from_1 = _transitions_from_1 if old["about"]["parser"] == "arc-eager" else _graph_from_1
    stages = {
        "tagger": {"passes": {name: _classifier_from_1(classifier) for name, classifier in old["tagger"].items()}},
        "parser": parser_from_1(old["parser"]),
        "labeller": {"classifier": _classifier_from_1(old["labeller"]), "labels": old["labeller"]["labels"]},
    }
    if "guide" in old:
        stages["guide"] = _transitions_from_1(old["guide"])
    new = {name: old[name] for name in ("about", "tagset", "tables")}
    new["lexicon"] = {**old["lexicon"], "spelling": LITERAL.state}
    new["tokenizer"] = {
        **old["tokenizer"],
        "boundaries": _classifier_from_1(old["tokenizer"]["boundaries"]),
        "whole_addresses": True,
    }
    if "crf" in old:
        new["crf"] = _graph_from_1(old["crf"])
    return {**new, "stages": stages}


def _pair_features_from_2(old: Untyped) -> Untyped:
    """Converts a transition parser's pair features, keeping the buckets of both directions joined."""
    if old.get("kind") != "transition":
        return old
    rows = old["pair_features"]
    return {**old, "pair_features": np.column_stack([rows, np.full(len(rows), -1, np.int32)])}


def _from_2(old: Untyped) -> Untyped:
    if "silver_words" in old["about"]:  # the checksum does not cover the version
        raise ValueError("a later format under a damaged version number")
    return {**old, "stages": {name: _pair_features_from_2(stage) for name, stage in old["stages"].items()}}


def _from_3(old: Untyped) -> Untyped:
    if "obedience" in old:
        raise ValueError("a later format under a damaged version number")
    stages = old["stages"]
    outputs = next((stage["outputs"] for stage in stages.values() if "outputs" in stage), None)
    labels = (outputs or stages["labeller"])["labels"]
    by_tag = [outputs["bundles"]] if outputs else stages.get("morphology", {}).get("bundles", [])
    return {**old, "obedience": assumed_profile(labels, chain.from_iterable(by_tag))}


def _from_4(old: Untyped) -> Untyped:
    """Format 5 only adds parts, each of which says what is assumed without it."""
    if "marks" in old["tokenizer"]:
        raise ValueError("a later format under a damaged version number")
    return old


def _from_5(old: Untyped) -> Untyped:
    """Format 6 only adds parts to the tokenizer."""
    if "segmenter" in old["tokenizer"] or "taught" in old["tokenizer"]:
        raise ValueError("a later format under a damaged version number")
    return old


def _from_6(old: Untyped) -> Untyped:
    """Format 7 only lets the small network run in 8 bits."""
    if "eight_bits" in old["stages"].get("network", {}).get("weights", {}):
        raise ValueError("a later format under a damaged version number")
    return old


_STEPS: dict[int, Callable[[Untyped], Untyped]] = {
    1: _from_1,
    2: _from_2,
    3: _from_3,
    4: _from_4,
    5: _from_5,
    6: _from_6,
}


def upgraded(stored: StoredModel) -> ModelState:
    state = dict(stored.state)
    for version in range(stored.version, VERSION):
        state = _STEPS[version](state)
    return cast(ModelState, state)
