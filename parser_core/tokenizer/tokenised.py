"""Splits the contractions and clitics in text that comes as tokens, as the model's treebank would."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, compress, islice, pairwise

from parser_core.base.progress import log
from parser_core.formats import Opened
from parser_core.sentence import NO_SPACE, Sentence, in_batches
from parser_core.text.surface import TokenExpansion
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.multiwords.words import expand_token

_MAY_HAVE_CLITIC = re.compile(r"[^\W\d_]['’-][^\W\d_]")
_BATCH_WORDS = 4000
_SENTENCES_TO_SAMPLE = 200
_SHARE_TO_WARN = 0.002  # of tokens; in text that has a treebank's words already, most models split fewer


def _is_bare(sentence: Sentence) -> bool:
    """Whether it has nothing that is tied to its words, and did not come from the tokenizer."""
    tied = sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats, sentence.heads, sentence.deprels
    others = sentence.deps, sentence.multiwords, sentence.empty_nodes, sentence.extra, sentence.spans
    return bool(sentence.forms) and not any(tied + others)


def _without_clitics(sentences: Sequence[Sentence], tokenizer: Tokenizer) -> None:
    """Parts l'eau and dit-il, where running text would have two tokens. Hyphens and other marks are not split off."""
    holding = [one for one in sentences if _MAY_HAVE_CLITIC.search(" ".join(one.forms))]
    for sentence, pieces in zip(holding, tokenizer.pieces_of([one.forms for one in holding])):
        for place in reversed(range(len(sentence))):
            own = pieces[place]
            if len(own) > 1 and _MAY_HAVE_CLITIC.search(sentence.forms[place]) and all(map(_has_letter, own)):
                sentence.misc = list(sentence.filled(sentence.misc))
                sentence.forms[place : place + 1], sentence.misc[place:place] = own, [NO_SPACE] * (len(own) - 1)


def _has_letter(piece: str) -> bool:
    return any(map(str.isalpha, piece))


def _are_read_as(tokens: list[str], wanted: list[list[str]], tokenizer: Tokenizer) -> list[bool]:
    """Whether each token, standing alone, is split into just those words."""
    expansions = tokenizer.expansions_of(tokens, range(1, len(tokens) + 1))
    return [place in expansions and expansions[place][1] == words for place, words in enumerate(wanted)]


def _new_expansions(forms: list[str], stops: list[int], tokenizer: Tokenizer) -> dict[int, TokenExpansion]:
    """The splits that are not made already. Czech `aby` is `aby by`, but before `bych` it is the rest of `abych`."""
    expansions, ends = tokenizer.expansions_of(forms, stops), set(stops)
    doubtful = [place for place, (_, words) in expansions.items() if words[0] == forms[place] and place + 1 not in ends]
    rejoined = [forms[place].removesuffix(expansions[place][1][-1]) + forms[place + 1] for place in doubtful]
    for place in compress(doubtful, _are_read_as(rejoined, [forms[at : at + 2] for at in doubtful], tokenizer)):
        del expansions[place]
    return expansions


def _split(batch: Sequence[Sentence], tokenizer: Tokenizer) -> list[Sentence]:
    split, bare = list(batch), list[Sentence]()
    for place, sentence in enumerate(batch):
        if _is_bare(sentence):
            split[place] = copy = sentence.copy()
            copy.forms, copy.multiwords = list(sentence.forms), []
            bare.append(copy)
    _without_clitics(bare, tokenizer)
    stops = list(accumulate(map(len, bare)))
    owners = [(sentence, stop) for sentence, stop in zip(bare, stops) for _ in sentence.forms]
    for place, expansion in _new_expansions([form for one in bare for form in one.forms], stops, tokenizer).items():
        sentence, stop = owners[place]
        sentence.misc = list(sentence.filled(sentence.misc))
        expand_token(sentence, place - stop + len(sentence), expansion, tokenizer.hides_forms)
    return split


def with_split_tokens(sentences: Iterable[Sentence], tokenizer: Tokenizer) -> Iterator[Sentence]:
    """Sentences with tags, trees or range lines stay as they are."""
    return chain.from_iterable(_split(batch, tokenizer) for batch in in_batches(sentences, _BATCH_WORDS))


def sentences_in(
    opened: Opened, tokenizer: Tokenizer, sentences: Iterator[Sentence] | None = None
) -> Iterator[Sentence]:
    """A file's sentences, with split tokens if that is asked for. `sentences` are given if it is being read."""
    sentences = opened.sentences(tokenizer.sentences) if sentences is None else sentences
    return with_split_tokens(sentences, tokenizer) if opened.source.reading.split_tokens else sentences


def _split_already(sample: Sequence[Sentence], tokenizer: Tokenizer) -> int:
    """How many neighbours are just the two words that the model would make of them, were they one token."""
    pairs = [list(pair) for sentence in sample for pair in pairwise(sentence.forms)]
    return sum(_are_read_as(list(map("".join, pairs)), pairs, tokenizer))


def warn_of_unsplit(opened: Opened, tokenizer: Tokenizer) -> bool:
    """Warns if the model would have split tokens in the file's first sentences. Returns whether it warned."""
    source, sample = opened.source.name, opened.first_sentences(_SENTENCES_TO_SAMPLE)
    changed = [(one, other) for one, other in zip(sample, _split(sample, tokenizer)) if len(other) > len(one)]
    added = sum(len(other) - len(one) for one, other in changed)
    if added <= _SHARE_TO_WARN * sum(map(len, sample)) or added < _split_already(sample, tokenizer):
        return False
    gone = (form for one, other in changed for form in one.forms if one.forms.count(form) > other.forms.count(form))
    tokens = chain(gone, (token.form for _, other in changed for token in other.multiwords))
    examples = ", ".join(f"'{form[:30]}'" for form in islice(dict.fromkeys(tokens), 3))
    log.warning("Warning: the model's treebank splits tokens like %s in %s; pass --split-tokens", examples, source)
    return True
