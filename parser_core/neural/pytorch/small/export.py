"""From the small network in PyTorch to the integer weights that dense/forward.py runs."""

import numpy as np
import torch
from torch import Tensor, nn

from parser_core.neural.dense.biaffine import DISTANCES
from parser_core.neural.dense.forward import Weights
from parser_core.neural.dense.quantising import LayerState, activations, quantised_layer, quantised_rows
from parser_core.neural.pytorch.compute import as_array
from parser_core.neural.pytorch.network import BiLstm, Network
from parser_core.neural.pytorch.words import SpelledWords


def _layer(weights: Tensor, biases: Tensor) -> LayerState:
    return quantised_layer(as_array(weights), as_array(biases))


def _gates(lstm: nn.LSTM) -> LayerState:
    own = lstm.state_dict()
    return _layer(torch.cat([own["weight_ih_l0"], own["weight_hh_l0"]], 1), own["bias_ih_l0"] + own["bias_hh_l0"])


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
        "recurrent": [[_gates(layer.rightward), _gates(layer.leftward)] for layer in layers],
        "analysis_hidden": _layer(analyses.hidden.weight, analyses.hidden.bias),
        "analyses": _layer(analyses.weights(), analyses.bias),
        "arc_heads": _layer(heads, head_biases),
        "arc_dependents": _layer(dependents, dependent_biases),
        "arc_queries": _layer(arcs.affine.weight * query_scales[:, None], arcs.affine.bias * query_scales),
        "label_hidden": _layer(torch.cat([labels.ends.weight, distances], 1), labels.ends.bias),
        "labels": _layer(labels.output.weight, labels.output.bias),
    }
