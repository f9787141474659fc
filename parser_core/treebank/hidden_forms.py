"""Some treebanks write `_` for the words of a multiword token. A model reads each as its share of the token."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from parser_core.sentence import Sentence
from parser_core.words import MultiwordToken

_LONGEST_TOKEN = 60


def hidden_tokens(sentence: Sentence) -> list[MultiwordToken]:
    """The multiword tokens whose words are all `_`, and which have a letter for each word."""
    forms = sentence.plain_forms if sentence.multiwords else []
    return [
        token
        for token in sentence.multiwords
        if set(forms[token.first - 1 : token.last]) == {"_"} and token.last - token.first < len(token.form.strip("_"))
    ]


def hides_forms(treebank: Sequence[Sentence]) -> bool:
    return 2 * sum(len(hidden_tokens(tree)) for tree in treebank) > sum(len(tree.multiwords) for tree in treebank)


def shares_of(token: str, likely_words: Sequence[str]) -> list[str]:
    """Cuts a token into pieces that resemble those words, from its end."""
    pieces: list[str] = []
    for number in range(len(likely_words) - 1, 0, -1):
        word = likely_words[number]
        fits = {
            cut: SequenceMatcher(None, token[cut:], word).ratio() + (token[cut] == word[0])
            for cut in range(len(token) - 1, max(number, len(token) - _LONGEST_TOKEN) - 1, -1)
        }
        cut = max(fits, key=fits.__getitem__)
        token, pieces = token[:cut], [token[cut:], *pieces]
    return [token, *pieces]


def with_guessed_forms(sentence: Sentence, words_of: Callable[[str, int], list[str]]) -> list[str]:
    """The sentence's plain forms, with `words_of(token, count)` in place of a token's words that are `_`."""
    forms = list(sentence.plain_forms)
    for first, last, form, _ in hidden_tokens(sentence):
        forms[first - 1 : last] = words_of(form, last + 1 - first)
    return forms


def with_shown_forms(tree: Sentence) -> Sentence:
    """A copy in which such words have their shares as forms, as their lemmas suggest."""
    tokens = hidden_tokens(tree)
    if not tokens:
        return tree
    shown, lemmas = tree.copy(), tree.filled(tree.lemmas)
    shown.forms = list(tree.forms)
    for first, last, form, _ in tokens:
        shown.forms[first - 1 : last] = shares_of(form, lemmas[first - 1 : last])
    return shown
