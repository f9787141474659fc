"""Gives a linear tokenizer a segmenter, if held-out text shows that one helps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import ceil

from parser_core.base.progress import log, track
from parser_core.base.threads import map_in_order
from parser_core.features.lexicon import Lexicon
from parser_core.kernels.index import Index
from parser_core.learning.schedule import Schedule
from parser_core.neural.encoder.atom_pieces import AtomEncoder, EncodedAtoms, Stretch
from parser_core.neural.network.input_features import rows_of_commonest
from parser_core.neural.segmenter.task import SegmenterTask
from parser_core.sentence import Sentence, in_batches
from parser_core.text.surface import spaced_tokens
from parser_core.tokenizer.lessons import Passage
from parser_core.tokenizer.linear import LinearTokenizer, TokenizerState
from parser_core.tokenizer.multiwords.splitter import Rule
from parser_core.tokenizer.neural.examples import Unnumbered, numbered, unnumbered
from parser_core.tokenizer.neural.judging import Errors, Judge, best_shares, paragraphs_in
from parser_core.tokenizer.neural.state import SegmenterState, Shares
from parser_core.tokenizer.neural.tokenizer import NeuralTokenizer
from parser_core.tokenizer.quirks import with_usual_spacing
from parser_core.tokenizer.training import train_tokenizer

_SENTENCES_PER_PASSAGE = 20
_MOST_WORDS = 200_000  # of the treebank, since their vectors are held in memory
_FEWEST_JUDGED_WORDS, _MOST_JUDGED_WORDS = 5000, 20_000
_HELD_OUT_EVERY = 5  # passages, where dev is too small; or fewer, if that makes more than _HELD_OUT_WORDS
_HELD_OUT_WORDS = 8000
_FEWEST_ERRORS_TO_TRY, _LEAST_GAIN = 0.004, 0.0005  # for each word that is judged
_MIN_COUNT, _MAX_ROWS = 3, 1 << 17  # of features
_PASSAGES_PER_THREAD = 6  # that it encodes at a time


def _remembering(encoder: AtomEncoder) -> AtomEncoder:
    """Held-out text is segmented many times, and then learned from, but it is encoded only once."""
    known: dict[Stretch, EncodedAtoms] = {}

    def encode(stretches: Sequence[Stretch]) -> list[EncodedAtoms]:
        if new := [stretch for stretch in dict.fromkeys(stretches) if stretch not in known]:
            known.update(zip(new, encoder(new)))
        return [known[stretch] for stretch in stretches]

    return encode


def _rule_components(rules: Sequence[Rule]) -> list[list[int]]:
    """Each rule has weights of its own, and shares those of its side, of its length and of its words."""
    numbers: dict[object, int] = {}
    components = []
    for number, (side, affix, words, *_) in enumerate(rules):
        parts = [number, (side, "splits", bool(affix)), (side, "length", len(affix)), *((side, word) for word in words)]
        components.append([numbers.setdefault(part, len(numbers)) for part in parts])
    return components


def _words_in(passages: Sequence[Passage]) -> int:
    return sum(len(token.words) for passage in passages for tokens in passage for token in tokens)


def _thinned(passages: Sequence[Passage], most_words: int) -> Sequence[Passage]:
    return passages[:: max(ceil(_words_in(passages) / most_words), 1)]


def _in_passages(sentences: Sequence) -> list:
    starts = range(0, len(sentences), _SENTENCES_PER_PASSAGE)
    return [sentences[start : start + _SENTENCES_PER_PASSAGE] for start in starts]


@dataclass(frozen=True, kw_only=True)
class SegmenterTraining:
    """A segmenter learns from the treebank and an encoder's vectors, or else from what a teacher has segmented."""

    treebank: Sequence[Sentence]
    dev: Sequence[Sentence]
    lexicon: Lexicon
    schedule: Schedule
    encoder: AtomEncoder | None = None
    encoder_layers: Sequence[int] = ()
    silver: Sequence[Passage] = ()

    def _examples(self, passages: Sequence[Passage], linear: TokenizerState) -> list[Unnumbered]:
        def read(some: Sequence[Passage]) -> list[Unnumbered]:
            parts = unnumbered(some, linear, self.lexicon, self.encoder)
            advance(_words_in(some))
            return parts

        step = _PASSAGES_PER_THREAD if self.encoder else len(passages)
        portions = [passages[start : start + step] for start in range(0, len(passages), step)]
        with track("Reading running text for the segmenter", _words_in(passages), "words") as advance:
            return list(chain.from_iterable(map_in_order(read, portions, self.schedule.threads)))

    def _segmenter(self, passages: Sequence[Passage], linear: TokenizerState) -> SegmenterState:
        """Trains the network on the passages of the treebank that `linear` has learned. It has no shares yet."""
        from parser_core.neural.pytorch.segmenter import train_segmenter_network

        gold = self._examples(_thinned(passages, _MOST_WORDS), linear)
        silver = self._examples(self.silver, linear) if self.silver else []
        features = rows_of_commonest((part.keys for part in [*gold, *silver]), _MIN_COUNT, _MAX_ROWS)
        task = SegmenterTask(
            treebank=numbered(gold, Index(features)),
            silver=numbered(silver, Index(features)) if silver else None,
            feature_rows=1 + len(features["keys"]),
            rule_components=_rule_components(linear["splits"]["rules"]),
            seed=self.schedule.seed,
            threads=self.schedule.threads,
        )
        del gold, silver
        return {
            "features": features,
            "encoder_layers": list(self.encoder_layers),
            "weights": train_segmenter_network(task),
            "shares": Shares(tokens=0, multiwords=0, sentences=0),
        }

    def _judged(self, passages: Sequence[Passage], linear: TokenizerState, judge: Judge) -> SegmenterState | None:
        """The segmenter with its best shares, or None if it does not help."""
        alone = judge.errors(LinearTokenizer(linear, self.lexicon))
        if sum(alone) < _FEWEST_ERRORS_TO_TRY * judge.words:
            log.info(
                "The linear tokenizer makes only %d errors in %d held-out words, and needs no segmenter",
                sum(alone),
                judge.words,
            )
            return None
        segmenter = self._segmenter(passages, linear)

        def errors_with(shares: Shares) -> Errors:
            state: TokenizerState = {**linear, "segmenter": {**segmenter, "shares": shares}}
            return judge.errors(NeuralTokenizer(state, self.lexicon, self.encoder), self.schedule.threads)

        shares = best_shares(errors_with)
        joined = errors_with(shares)
        helps = sum(alone) - sum(joined) >= _LEAST_GAIN * judge.words
        log.info(
            f"In {judge.words} held-out words, the segmenter takes the errors in words from {alone.words} to "
            f"{joined.words}, and in sentences' ends from {alone.sentence_ends} to {joined.sentence_ends}"
            + ("" if helps else "; that is too little, so it is left out")
        )
        return {**segmenter, "shares": shares} if helps else None

    def _joined(self, linear: TokenizerState) -> SegmenterState | None:
        passages, judged = _in_passages(with_usual_spacing(spaced_tokens(self.treebank))), judged_passages(self.dev)
        if self.silver or _words_in(judged) >= _FEWEST_JUDGED_WORDS or len(passages) < _HELD_OUT_EVERY:
            return self._judged(passages, linear, Judge(judged)) if judged else None
        every = max(_HELD_OUT_EVERY, _words_in(passages) // _HELD_OUT_WORDS)
        kept = [number for number in range(len(passages)) if number % every]
        trees = _in_passages(self.treebank)
        rest = train_tokenizer([tree for number in kept for tree in trees[number]], self.lexicon, self.schedule)
        trial = self._judged([passages[number] for number in kept], rest, Judge([*judged, *passages[::every]]))
        return trial and {**self._segmenter(passages, linear), "shares": trial["shares"]}

    def joined_with(self, linear: TokenizerState) -> TokenizerState:
        """The `linear` tokenizer of the same treebank and silver passages, with a segmenter if that gains.

        Where dev is small or missing, a trial on a part of the treebank decides, with the other part held out.
        """
        segmenter = replace(self, encoder=self.encoder and _remembering(self.encoder))._joined(linear)
        return {**linear, "segmenter": segmenter} if segmenter else linear


def judged_passages(dev: Sequence[Sentence]) -> Sequence[Passage]:
    """The paragraphs of dev, or of as much of its start as is worth segmenting."""
    return paragraphs_in(next(in_batches(dev, _MOST_JUDGED_WORDS))) if dev else []
