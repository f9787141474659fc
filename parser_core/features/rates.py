"""How a payload says what came of a candidate arc: a byte for near arcs, and one for far ones.

Each byte has the share of candidates that were attached, with how many there were, and then whether that share is
above or below what the pruner expected.
"""

import numpy as np

from parser_core.base.arrays import Array

NEAR, FAR = 0, 1  # the table's lanes
LONGEST_NEAR = 2
LANE_NAMES = ("near", "far")
LANE_BITS, RATE_BITS, SURPRISE_BITS = 8, 5, 3

_RATE_CUTS = (0.03, 0.12, 0.3, 0.55, 0.8, 0.95)
_EVIDENCE_CUTS = (12, 40, 200)  # in candidates
_SURPRISE_CUTS = (-0.2, -0.08, -0.025, 0.025, 0.08, 0.2)
_SMOOTHING = 4  # candidates that came out as expected


def pack(lanes: Array, candidates: Array, attached: Array, expected: Array) -> Array:
    rate = np.searchsorted(_RATE_CUTS, attached / candidates)
    evidence = np.searchsorted(_EVIDENCE_CUTS, candidates)
    surprise = 1 + np.searchsorted(_SURPRISE_CUTS, (attached - expected) / (candidates + _SMOOTHING))
    byte = 1 + rate * (len(_EVIDENCE_CUTS) + 1) + evidence | surprise << RATE_BITS
    return (byte << LANE_BITS * lanes).astype(np.uint16)


def described(shift: int, value: int) -> tuple[str, str]:
    """The lane of the bits at `shift`, and what their value means."""
    lane, inner = divmod(shift, LANE_BITS)
    if value == 0:
        return LANE_NAMES[lane], "O"
    if inner:
        bounds = -1, *_SURPRISE_CUTS, 1
        return LANE_NAMES[lane], f"{bounds[value - 1]:+.0%} to {bounds[value]:+.0%} on the pruner's guess"
    rate, bounds = (value - 1) // (len(_EVIDENCE_CUTS) + 1), (0, *_RATE_CUTS, 1)
    return LANE_NAMES[lane], f"{bounds[rate]:.0%} to {bounds[rate + 1]:.0%} attached"
