"""Brown clusters from a table of bigrams, and the `paths` file that holds them."""

import re
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from parser_core.base.arrays import Array
from parser_core.base.errors import FormatError, TreetallyError
from parser_core.base.progress import track
from parser_core.formats.io.decoding import line_fault, read_lines
from parser_core.text.spelling import straighten, visible
from treetally_stats.corpus.rows import lines_of
from treetally_stats.statistics.bigrams import BOUNDARY
from treetally_stats.words.bigram_table import Bigrams, commonest, summed_by_word
from treetally_stats.words.exchange import Exchange
from treetally_stats.words.hierarchy import merge_order
from treetally_stats.words.rare import likeliest_classes

MAX_BIGRAMS = 40_000_000
MAX_VOCABULARY = 500_000
MIN_WORD_COUNT = 3  # to take part in the exchange
RARE_COUNT = 20  # a rarer word's ending has a say in its class
SWEEPS = 12
_WORDS_PER_STEP = 2000
_SPELLINGS_PER_STEP = 100_000
_WORDS_PER_CLASS = 10  # so many stay where the exchange put them, however small the corpus
_PATHS_LINE = re.compile(r" *([01]+) *\t *([^\t]+?) *(?:\t *(\d*)\s*)?| *([01]+) +(\S+)(?: +(\d+))? *")


class Clustered(NamedTuple):
    bits: str
    word: str
    frequency: int


def _first_word_counts(bigrams: Bigrams) -> Iterator[pa.Table]:
    """A word that only comes second is listed too."""
    for some in bigrams:
        seconds = some["second"].unique()
        yield pa.table({"word": some["first"], "count": some["count"]})
        yield pa.table({"word": seconds, "count": np.zeros(len(seconds), np.int64)})


def _straightened(spellings: pa.ChunkedArray) -> pa.ChunkedArray:
    """The spellings with straight quotes and apostrophes, so that a word is one whatever those look like."""
    slices = (spellings[start : start + _SPELLINGS_PER_STEP] for start in range(0, len(spellings), _SPELLINGS_PER_STEP))
    texts = ("\n".join([*some.to_pylist(), ""]) for some in slices)
    words = pa.chunked_array((lines_of(straighten(visible(text))) for text in texts), pa.string())
    return pc.if_else(pc.equal(words, ""), spellings, words)


def _vocabulary(bigrams: Bigrams) -> tuple[list[str], pa.Array, Array]:
    """The words, commonest first; then the spellings of them and of the boundary, with the row of each."""
    spelled = summed_by_word(_first_word_counts(bigrams))
    straight = _straightened(spelled["word"])
    totals = summed_by_word([pa.table({"word": straight, "count": spelled["count"]})])
    totals = totals.filter((pc.field("word") != BOUNDARY) & (pc.field("count") > 0))
    words = commonest(totals, MAX_VOCABULARY)["word"].to_pylist()
    rows = pc.index_in(straight, pa.array([*words, None, BOUNDARY], pa.string()))
    return words, spelled["word"].filter(rows.is_valid()).combine_chunks(), rows.drop_null().to_numpy()


def _matrix(bigrams: Bigrams) -> tuple[list[str], sparse.csr_matrix]:
    """The vocabulary, commonest first, and its bigrams. Two more rows hold all other words and the boundary."""
    words, spellings, row_of = _vocabulary(bigrams)
    row_of, shape = np.append(row_of, len(words)).astype(np.int32), (len(words) + 2, len(words) + 2)
    matrix = sparse.csr_matrix(shape, dtype=np.int64)
    for some in bigrams:
        places = (pc.index_in(some[end], spellings).fill_null(len(spellings)) for end in ("first", "second"))
        rows, columns = (row_of[own.to_numpy()] for own in places)
        matrix += sparse.csr_matrix((some["count"].to_numpy(), (rows, columns)), shape)
    pa.default_memory_pool().release_unused()
    return words, matrix


def class_bigrams(matrix: sparse.csr_matrix, classes: Array) -> Array:
    member = sparse.csr_matrix((np.ones(len(classes), np.int64), (np.arange(len(classes)), classes)))
    return (member.T @ matrix @ member).toarray()


def exchange_classes(matrix: sparse.csr_matrix, count: int, words: int) -> Array:
    """The commonest words found the classes. The rest start without one, and the first `words` join in order."""
    classes = np.minimum(np.arange(matrix.shape[0]), count).astype(np.int32)
    classes[-1] = count + 1
    exchange = Exchange(matrix, classes, class_bigrams(matrix, classes), count)
    with track("Clustering words", SWEEPS * words, "words") as advance:
        for _ in range(SWEEPS):
            before = classes.copy()
            for step in np.array_split(np.arange(words), words // _WORDS_PER_STEP + 1):
                exchange.sweep(step)
                advance(len(step))
            if (before == classes).all():
                break
    return classes


def induce(bigrams: Bigrams, count: int) -> list[Clustered]:
    words, matrix = _matrix(bigrams)
    if not words:
        return []
    frequencies = np.asarray(matrix.sum(1)).ravel()[: len(words)]
    common = int(np.count_nonzero(frequencies >= MIN_WORD_COUNT))
    common = common if common >= 2 else len(words)
    count = min(count, common)
    classes = exchange_classes(matrix, count, common)
    paths = ["0" if count == 1 else ""] * count
    for kept, absorbed in reversed(merge_order(class_bigrams(matrix, classes), count)):
        paths[kept], paths[absorbed] = paths[kept] + "0", paths[kept] + "1"
    first_rare = min(max(int(np.count_nonzero(frequencies >= RARE_COUNT)), _WORDS_PER_CLASS * count), common)
    classes[first_rare : len(words)] = likeliest_classes(words, matrix, classes, first_rare)
    return [Clustered(paths[c], word, n) for word, c, n in zip(words, classes.tolist(), frequencies.tolist())]


def format_paths(clustered: Iterable[Clustered]) -> str:
    ordered = sorted(clustered, key=lambda entry: (entry.bits, -entry.frequency, entry.word))
    return "".join(f"{bits}\t{word}\t{frequency}\n" for bits, word, frequency in ordered)


def read_paths(stream: IO[bytes], source: str, encoding: str | None = None) -> dict[str, str]:
    """Reads a Brown `paths` file: each word's bit string, commonest word first."""
    entries = []
    for number, line in read_lines(stream, source, encoding):
        if fault := line_fault(source, number, line):
            raise fault
        if match := _PATHS_LINE.fullmatch(line):
            bits, word, frequency = match.groups()[:3] if match[1] else match.groups()[3:]
            entries.append(Clustered(bits, word, int(frequency or 0)))
        elif line.strip():
            raise FormatError(source, number, "expected a bit string, a word and its count, separated by tabs")
    if not 0 < len({entry.bits for entry in entries}) < 1 << 16:
        raise TreetallyError(f"{source} must hold between 1 and 65,535 clusters; check the file")
    entries.sort(key=lambda entry: (-entry.frequency, entry.word))
    return {entry.word: entry.bits for entry in entries}
