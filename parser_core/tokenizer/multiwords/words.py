"""From a token to what the splitter reads, and from its reading back to words that are true to the token."""

from collections.abc import Sequence
from itertools import accumulate, compress, count, pairwise

from parser_core.sentence import NO_SPACE, PLAIN_FORM, Sentence
from parser_core.text.spelling import Spelling
from parser_core.text.surface import TokenExpansion
from parser_core.words import MultiwordToken


def lowered_capitals(forms: list[str], stops: Sequence[int], spelling: Spelling) -> list[str]:
    """Among other words in capitals, a word is split as it would be in lower case. Alone, it may be an acronym."""
    shouted = {place for place in compress(count(), map(str.isupper, forms)) if len(forms[place]) > 1}
    lowered, continuing = list(forms), shouted.difference(stops)
    for place in shouted:
        has_company = any(first in shouted and first + 1 in continuing for first in (place - 1, place))
        if has_company and len(small := spelling.lower(forms[place])) == len(forms[place]):
            lowered[place] = small
    return lowered


def _places_in(form: str, read: str) -> list[int] | None:
    """The place in the form of each letter that was read. The form has them in their order, and some others."""
    if len(form) == len(read):
        return list(range(len(form)))
    letters = iter(enumerate(form.lower()))
    places = [next((place for place, own in letters if own == letter), -1) for letter in read.lower()]
    return places if -1 not in places and len(form.lower()) == len(form) else None


def as_written(form: str, read: str, expansion: TokenExpansion) -> TokenExpansion:
    """Turns the split of what a token was `read` as into its own letters, as far as it merely divides them."""
    is_range, words = expansion
    if read == form:
        return expansion
    was_hyphenated = any(form.count(hyphen) > read.count(hyphen) for hyphen in "-\u2010")
    if was_hyphenated or "".join(words) != read or (places := _places_in(form, read)) is None:
        return True, [word.upper() for word in words] if form.isupper() else words
    cuts = [places[letters] for letters in accumulate(map(len, words[:-1]))]
    return is_range, [form[start:end] for start, end in pairwise([0, *cuts, len(form)])]


def expand_token(sentence: Sentence, at: int, expansion: TokenExpansion, hides_forms: bool) -> None:
    """Puts a token's words in its place. If the treebank hides their forms, only MISC has them."""
    (is_range, words), form = expansion, sentence.forms[at]
    notes = "|".join(note for note in sentence.misc[at].split("|") if not note.startswith(PLAIN_FORM)) or "_"
    if is_range:
        sentence.multiwords.append(MultiwordToken(at + 1, at + len(words), form, "_\t" * 7 + notes))
    if sentence.spans:
        start, end = sentence.spans[at]
        is_divided = not is_range and sum(map(len, words)) == end - start
        places = pairwise(accumulate(map(len, words), initial=start))
        sentence.spans[at : at + 1] = places if is_divided else [(start, end)] * len(words)
    sentence.forms[at : at + 1] = words
    sentence.misc[at : at + 1] = ["_"] * len(words) if is_range else [NO_SPACE] * (len(words) - 1) + [notes]
    if is_range and hides_forms:
        sentence.forms[at : at + len(words)] = ["_"] * len(words)
        sentence.misc[at : at + len(words)] = ["_" if "|" in word else PLAIN_FORM + word for word in words]
