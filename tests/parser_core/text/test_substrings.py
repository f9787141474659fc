"""Cutting many substrings at once gives what Python's slices give."""

import numpy as np
import pytest

from parser_core.text.substrings import substrings


@pytest.mark.parametrize("text", ["", "plain text", "žluťoučký 😀 \ud800 kůň"])
def test_substrings_are_slices(text):
    spans = np.random.default_rng(1).integers(-20, 20, (300, 2))
    assert substrings(text, *spans.T) == [text[start:end] for start, end in spans]


def test_each_start_needs_an_end():
    with pytest.raises(ValueError, match="needs an end"):
        substrings("text", np.array([0, 1]), np.array([2]))
