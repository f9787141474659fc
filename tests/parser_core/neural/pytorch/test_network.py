import numpy as np
import torch

from parser_core.neural.pytorch.network import BiLstm
from parser_core.neural.pytorch.words import Inputs


def test_the_bilstm_is_pytorchs_own_on_sentences_without_padding():
    torch.manual_seed(1)
    layer, oracle, x = BiLstm(6, 4), torch.nn.LSTM(6, 4, bidirectional=True), torch.randn(2, 5, 6)
    weights = {f"{name}_reverse": weight for name, weight in layer.leftward.state_dict().items()}
    oracle.load_state_dict({**layer.rightward.state_dict(), **weights})
    found = layer(x, torch.tensor([4, 3, 2, 1, 0, 7, 6, 5, 8, 9]))
    assert torch.allclose(found[0], oracle(x[0])[0], atol=1e-6)
    assert torch.allclose(found[1, :3], oracle(x[1, :3])[0], atol=1e-6)


def test_padding_changes_no_score(model_of_kind):
    network = model_of_kind("encoder")._annotator.encoder.opened()._ensemble.networks[0]
    torch.manual_seed(2)
    features, vectors = torch.randint(20, (12, 9)), torch.randn(12, 3, 32)

    def scores(*lengths):
        with torch.no_grad():
            hidden = network.read(Inputs(torch.tensor(lengths), features[: sum(lengths)], vectors[: sum(lengths)]))
            return network.score_arcs(hidden)[:3].softmax(1), network.score_analyses(hidden)[:3]

    (arcs, analyses), (padded_arcs, padded_analyses) = scores(3), scores(3, 9)
    assert np.allclose(padded_arcs[:, :4], arcs, atol=1e-5) and not padded_arcs[:, 4:].any()
    assert np.allclose(padded_analyses, analyses, atol=1e-4)
