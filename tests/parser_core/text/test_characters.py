import random

import pytest

from parser_core.text.characters import characters_of, shortened


@pytest.mark.parametrize("alphabet", ["ab \0\x7f", "aé\xff", "až\ud800\uffff", "aé\U0001f600\U0010ffff"])
@pytest.mark.parametrize("length", [0, 20, 3000])
def test_a_text_has_the_characters_of_its_set(alphabet, length):
    text = "".join(random.Random(length).choices(alphabet, k=length))
    assert characters_of(text) == "".join(sorted(set(text), key=text.index))
    assert set(shortened(text)) == set(text)
