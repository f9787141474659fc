"""How a linear classifier's scores are interpolated with the small network's, as a model file holds it."""

from collections.abc import Iterable
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array

_REACH = 5.0


class InterpolationState(TypedDict):
    choices: Array  # the classifier's class for each of the network's, or -1
    trust: float  # the weight of the network's log-odds beside the classifier's
    reach: float  # a class that the network puts so many log-odds ahead is taken without asking the classifier


def interpolation_state(choices: Iterable[int], network_weight: float) -> InterpolationState:
    reach = _REACH / min(network_weight, 1)
    return {"choices": np.fromiter(choices, np.int32), "trust": network_weight, "reach": reach}
