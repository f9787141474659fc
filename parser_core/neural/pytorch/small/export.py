"""Between the small network in PyTorch and the integer weights that dense/forward.py runs."""

import numpy as np
import torch
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.neural.dense.biaffine import DISTANCES
from parser_core.neural.dense.forward import Weights
from parser_core.neural.dense.layer import ACTIVATION_UNIT
from parser_core.neural.dense.quantising import LayerState, activations, float_layer, quantised_layer, quantised_rows
from parser_core.neural.pytorch.compute import as_array
from parser_core.neural.pytorch.network import BiLstm, Network
from parser_core.neural.pytorch.words import SpelledWords


def exported_layer(weights: Tensor, biases: Tensor) -> LayerState:
    return quantised_layer(as_array(weights), as_array(biases))


def exported_gates(lstm: nn.LSTM) -> LayerState:
    own = lstm.state_dict()
    return exported_layer(
        torch.cat([own["weight_ih_l0"], own["weight_hh_l0"]], 1), own["bias_ih_l0"] + own["bias_hh_l0"]
    )


def exported(network: Network) -> Weights:
    assert isinstance(network.words, SpelledWords)
    analyses, arcs, labels = network.analyses, network.arcs, network.labels
    layers = [layer for layer in network.layers if isinstance(layer, BiLstm)]
    width = arcs.affine.in_features
    (heads, dependents), (head_biases, dependent_biases) = arcs.ends.weight.chunk(2), arcs.ends.bias.chunk(2)
    query_scales = torch.tensor(np.repeat([width**-0.25, 1], [width, DISTANCES]))
    distances = nn.functional.pad(labels.distances.T, (0, DISTANCES % 2))
    return {
        "traits": quantised_rows(as_array(network.words.rows())),
        "root": activations(as_array(network.root)),
        "recurrent": [[exported_gates(layer.rightward), exported_gates(layer.leftward)] for layer in layers],
        "analysis_hidden": exported_layer(analyses.hidden.weight, analyses.hidden.bias),
        "analyses": exported_layer(analyses.weights(), analyses.bias),
        "arc_heads": exported_layer(heads, head_biases),
        "arc_dependents": exported_layer(dependents, dependent_biases),
        "arc_queries": exported_layer(arcs.affine.weight * query_scales[:, None], arcs.affine.bias * query_scales),
        "label_hidden": exported_layer(torch.cat([labels.ends.weight, distances], 1), labels.ends.bias),
        "labels": exported_layer(labels.output.weight, labels.output.bias),
        "eight_bits": True,
    }


def imported(weights: Weights) -> dict[str, Array]:
    """Undoes `exported`, but for its rounding. Each analysis becomes one component, and each embedding a plain row."""
    stored: dict[str, Array] = {
        "words.traits": weights["traits"]["rows"] * np.float32(weights["traits"]["step"] / ACTIVATION_UNIT),
        "root": weights["root"] / np.float32(ACTIVATION_UNIT),
    }
    for number, directions in enumerate(weights["recurrent"]):
        for direction, gates in zip(("rightward", "leftward"), directions):
            (matrix, bias), units = float_layer(gates), gates["outputs"] // 4
            own = {
                "weight_ih": matrix[:, :-units],
                "weight_hh": matrix[:, -units:],
                "bias_ih": bias,
                "bias_hh": 0 * bias,
            }
            stored |= {f"layers.{number}.{direction}.{name}_l0": value for name, value in own.items()}
    ends = zip(float_layer(weights["arc_heads"]), float_layer(weights["arc_dependents"]))
    queries, query_biases = float_layer(weights["arc_queries"])
    query_scales = np.repeat([queries.shape[1] ** -0.25, 1], [queries.shape[1], DISTANCES])
    label_hidden, label_biases = float_layer(weights["label_hidden"])
    distances_from = label_hidden.shape[1] - DISTANCES - DISTANCES % 2
    layers = {
        "analyses.hidden": float_layer(weights["analysis_hidden"]),
        "arcs.ends": tuple(map(np.concatenate, ends)),
        "arcs.affine": (queries / query_scales[:, None], query_biases / query_scales),
        "labels.ends": (label_hidden[:, :distances_from], label_biases),
        "labels.output": float_layer(weights["labels"]),
    }
    stored |= {f"{name}.{part}": value for name, own in layers.items() for part, value in zip(("weight", "bias"), own)}
    stored["analyses.components"], stored["analyses.bias"] = float_layer(weights["analyses"])
    stored["labels.distances"] = label_hidden[:, distances_from:][:, :DISTANCES].T
    return stored
