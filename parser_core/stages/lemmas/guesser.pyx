"""Ranks the edit scripts of a word, and then the casings of the best one's lemma (after Mueller et al. 2015).

A script replaces the word's start, keeps a stem, cuts off the rest and adds an ending. All of that is in lower case.
"""

import numpy as np

from parser_core.features.batch import hash_strings, spell_out

from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from parser_core.features.batch cimport (
    CASE, FEATS, N_FIELDS, SHAPE, SUFFIX2, UPOS, WORD, XPOS, Batch, extend, hash_span, hash_t, joint, mix
)
from parser_core.features.habits cimport CASING_MASK, CASING_SHIFT, FREQUENCY_MASK
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.index cimport Index
from parser_core.kernels.table cimport Table, find
from parser_core.learning.classifier cimport CLASSIFIER_UNIT
from parser_core.learning.ranker cimport MAX_CANDIDATES, Ballot, Ranker, magnitude

cpdef enum:
    LOWER, AS_WRITTEN, CAPITALISED, N_CASINGS
    CUE_LETTERS = 2  # the first so many letters that a script cuts off say which endings it may add
    LONGEST_CUT = 20
    NO_ENDING = 1  # the number of the empty ending; 0 ends a list

cdef extern from "Python.h" nogil:
    bint is_upper "Py_UNICODE_ISUPPER"(uint32_t character)
    uint32_t to_title "Py_UNICODE_TOTITLE"(uint32_t character)

cdef enum:
    SEPARATOR = 10
    LONGEST_WORD = 60  # a longer one is its own lemma
    MEMO_BITS = 12
    SURE_MARGIN = 2 * CLASSIFIER_UNIT


cdef struct Word:
    const uint32_t* letters
    const uint32_t* written  # the same with its capitals
    int length
    hash_t spelled  # the hash of its letters
    const hash_t* fields
    int frequency  # in the corpus
    hash_t gold  # the hash of its lemma, in training
    int casings  # a bit for each right one, in training
    int own_tag  # in training: the counts of lemmas by tag include this example


cdef struct Script:
    int start  # 0 keeps the word's start
    int cut  # where the stem ends
    int ending
    hash_t lemma  # its hash
    hash_t folded  # its hash with digits as 0, as the corpus's words have them


cdef struct Memo:
    hash_t question  # all that the choice of a script depends on
    Script answer


cdef struct Stem:
    int start, cut
    hash_t state, folded_state  # of the hashes of `Script`, before the ending


cdef class Strings:
    cdef const uint32_t[::1] letters
    cdef const int64_t[::1] starts
    cdef const hash_t[::1] hashes

    def __init__(self, strings):
        self.letters, self.starts = spell_out(strings)
        self.hashes = hash_strings(strings)

    cdef inline int length(self, int number) noexcept nogil:
        return self.starts[number + 1] - self.starts[number] - 1

    cdef inline uint32_t* copy(self, int number, uint32_t* out) noexcept nogil:
        memcpy(out, &self.letters[self.starts[number]], self.length(number) * sizeof(uint32_t))
        return out + self.length(number)

    cdef inline hash_t extended(self, hash_t state, int number) noexcept nogil:
        cdef int i
        for i in range(self.length(number)):
            state = extend(state, self.letters[self.starts[number] + i])
        return state


cdef class Words:
    """The words whose lemmas are asked for: their rows in a batch, and their spellings."""

    cdef Batch batch
    cdef const int64_t[::1] rows
    cdef Strings spellings
    cdef const uint32_t[::1] written
    cdef const hash_t[::1] lemmas
    cdef const int[::1] casings, own_tags

    def __init__(self, Batch batch, rows, written, small):
        """Holds the words of some rows. `small` is `written` in lower case, letter for letter."""
        self.batch, self.rows, self.spellings, self.written = batch, rows, Strings(small), spell_out(written)[0]
        if self.written.shape[0] != self.spellings.letters.shape[0]:
            raise ValueError("lower case changed the length of a word")
        self.reveal(np.zeros(len(rows), np.uint64), np.zeros(len(rows), np.int32), np.zeros(len(rows), np.int32))

    def reveal(self, lemmas, casings, own_tags):
        """Gives the right answers, for training."""
        self.lemmas, self.casings, self.own_tags = lemmas, casings, own_tags

    cdef Word word(self, Py_ssize_t i) noexcept nogil:
        cdef Word word
        word.letters, word.length = &self.spellings.letters[self.spellings.starts[i]], self.spellings.length(i)
        word.written = &self.written[self.spellings.starts[i]]
        word.spelled, word.fields = self.spellings.hashes[i], &self.batch.cells[self.rows[i], 0]
        word.gold, word.casings, word.own_tag = self.lemmas[i], self.casings[i], self.own_tags[i]
        return word


cdef class Guesser:
    cdef Ranker ranker
    cdef Strings old_starts, new_starts, endings
    cdef Index cues, lemma_counts
    cdef Index cut_counts  # None in a model of format 2 or 3
    cdef const int[::1] offered
    cdef Table corpus
    cdef int longest_growth  # of a word by a script

    def __init__(self, state, Ranker ranker, Table corpus):
        """Opens the edit scripts of a `Scripts`. `corpus` is a vocabulary's table, or None."""
        self.ranker, self.corpus, self.endings = ranker, corpus, Strings(state["endings"])
        self.old_starts, self.new_starts = (Strings(column) for column in zip(*state["starts"]))
        self.cues, self.offered, self.lemma_counts = Index(state["cues"]), state["offered"], Index(state["counts"])
        self.cut_counts = Index(state["cuts"]) if "cuts" in state else None
        self.longest_growth = max(map(len, state["endings"])) + max([len(new) for _, new in state["starts"]])

    def guess(self, Words words, const int64_t[::1] order):
        """The lemmas of the words in `order`."""
        cdef uint32_t[::1] text = np.empty(len(words.written) + len(order) * self.longest_growth + 1, np.uint32)
        cdef uint32_t* end = &text[0]
        cdef Arena arena = Arena()
        cdef Ballot* ballot = <Ballot*>arena.take(sizeof(Ballot))
        cdef Memo* memos = <Memo*>arena.zeros(sizeof(Memo) << MEMO_BITS)
        cdef Script best
        cdef Word word
        cdef Py_ssize_t i
        cdef int casing
        with nogil:
            for i in range(order.shape[0]):
                word = words.word(order[i])
                word.frequency = self.in_corpus(word.fields[<int>WORD]) & FREQUENCY_MASK
                best = Script(start=0, cut=word.length, ending=NO_ENDING, lemma=0, folded=0)
                casing = AS_WRITTEN
                if 0 < word.length <= LONGEST_WORD:
                    best = self.choose_script(&word, memos, ballot)
                    casing = self.choose_casing(&word, &best, ballot)
                end = self.spell(&word, &best, casing, end)
        lemmas = np.asarray(text)[:end - &text[0]].tobytes().decode("utf-32-le", "surrogatepass")
        return lemmas.split("\n")[:order.shape[0]]

    cdef Script choose_script(self, const Word* word, Memo* memos, Ballot* ballot) noexcept nogil:
        """A text repeats its rare words, so recent answers are remembered."""
        cdef Script scripts[MAX_CANDIDATES]
        cdef hash_t question = joint(joint(word.spelled, word.fields[<int>SHAPE]), word.fields[<int>WORD])
        question = joint(joint(question, word.fields[<int>UPOS]), word.fields[<int>FEATS] + word.fields[<int>XPOS])
        cdef int best
        cdef Memo* memo = memos + (question >> (64 - MEMO_BITS))
        if self.ranker.training or memo.question != question:
            self.list_scripts(word, scripts, ballot)
            best = self.ranker.elect(ballot)
            memo[0] = Memo(question, scripts[0 if self.is_doubtful(word, scripts + best, ballot, best) else best])
        return memo.answer

    cdef bint is_doubtful(self, const Word* word, const Script* script, const Ballot* ballot, int best) noexcept nogil:
        """Whether no word of the treebank has the script, and it is not far ahead of the one that keeps the form."""
        if self.cut_counts is None or self.ranker.training or ballot.scores[best] - ballot.scores[0] >= SURE_MARGIN:
            return False
        cdef hash_t rest = hash_span(word.letters + script.cut, word.length - script.cut)
        return not self.cut_counts.find(joint(rest, self.endings.hashes[script.ending]))

    cdef uint32_t* spell(self, const Word* word, const Script* script, int casing, uint32_t* out) noexcept nogil:
        """Writes the lemma and a separator; returns their end."""
        cdef uint32_t* end = self.new_starts.copy(script.start, out)
        cdef const uint32_t* letters = word.written if casing == AS_WRITTEN else word.letters
        cdef int i
        for i in range(self.old_starts.length(script.start), script.cut):
            end[0] = letters[i]
            end += 1
        end = self.endings.copy(script.ending, end)
        if casing == CAPITALISED:
            out[0] = word.written[0] if script.start == 0 and is_upper(word.written[0]) else to_title(out[0])
        end[0] = SEPARATOR
        return end + 1

    cdef inline int in_corpus(self, hash_t word) noexcept nogil:
        return 0 if self.corpus is None else find(&self.corpus.lines, word)

    cdef void list_scripts(self, const Word* word, Script* scripts, Ballot* ballot) noexcept nogil:
        """Keeping the word's end is always on offer, and a cut wherever the treebank has one before such letters."""
        cdef Stem stems[LONGEST_WORD + 1]
        cdef uint32_t letter
        cdef int start, first, cut, place
        cdef hash_t cue, state
        ballot.count = 0
        for start in range(self.old_starts.hashes.shape[0]):
            first = self.old_starts.length(start)
            if first >= word.length or hash_span(word.letters, first) != self.old_starts.hashes[start]:
                continue
            state = self.new_starts.extended(0, start)
            stems[first] = Stem(start, first, state, state)
            for cut in range(first, word.length):
                letter = word.letters[cut]
                stems[cut + 1] = Stem(
                    start, cut + 1, extend(stems[cut].state, letter),
                    extend(stems[cut].folded_state, c"0" if c"0" <= letter <= c"9" else letter)
                )
            self.offer(word, stems + word.length, NO_ENDING, scripts, ballot)
            for cut in range(word.length, max(first, word.length - LONGEST_CUT - 1), -1):
                cue = hash_span(word.letters + cut, min(word.length - cut, <int>CUE_LETTERS))
                place = self.cues.find(joint(word.fields[<int>UPOS], cue))
                while self.offered[place]:
                    self.offer(word, stems + cut, self.offered[place], scripts, ballot)
                    place += 1

    cdef void offer(self, const Word* word, const Stem* stem, int ending, Script* all, Ballot* ballot) noexcept nogil:
        cdef Script* script = all + ballot.count
        if ballot.count < MAX_CANDIDATES:
            script.start, script.cut, script.ending = stem.start, stem.cut, ending
            script.lemma = mix(self.endings.extended(stem.state, ending))
            script.folded = mix(self.endings.extended(stem.folded_state, ending))
            self.describe(word, script, ballot)

    cdef void describe(self, const Word* word, const Script* script, Ballot* ballot) noexcept nogil:
        cdef hash_t upos = word.fields[<int>UPOS], feats = word.fields[<int>FEATS] + word.fields[<int>XPOS]
        cdef int i, cut = script.cut, removed = word.length - cut, right = script.lemma == word.gold
        cdef int unchanged = script.lemma == word.spelled, size = min(cut + self.endings.length(script.ending), 8)
        cdef hash_t added = joint(upos, script.ending), rest = hash_span(word.letters + cut, removed)
        cdef hash_t whole = joint(added, rest), stem = 0, after = 0
        self.ranker.nominate(ballot, right)
        self.ranker.add(ballot, 0, joint(rest, script.ending))
        self.ranker.add(ballot, 1, whole)
        self.ranker.add(ballot, 2, joint(whole, feats))
        self.ranker.add(ballot, 3, joint(added + removed, feats))
        self.ranker.add(ballot, 4, joint(added, size + 16 * unchanged))
        self.ranker.add(ballot, 5, joint(whole, word.fields[<int>SHAPE]))
        for i in range(4):  # the letters on either side of the cut
            stem = extend(stem, word.letters[cut - 1 - i] if i < cut else 0)
            after = extend(after, word.letters[cut + i] if i < removed else 0)
            self.ranker.add(ballot, 10 + i, joint(added + (removed == 0), stem))
            self.ranker.add(ballot, 20 + i, joint(added, after))
            if i < 3:
                self.ranker.add(ballot, 30 + i, joint(whole, stem))
            if i < 2:
                self.ranker.add(ballot, 40 + i, joint(added + after, stem))
        if script.start:
            self.ranker.add(ballot, 50, joint(upos, script.start))
            self.ranker.add(ballot, 51, joint(feats, script.start))
            self.ranker.add(ballot, 52, joint(whole, script.start))
            self.ranker.add(ballot, 53, joint(hash_span(word.letters, min(word.length, 4)), script.start))

        # In training, a lemma is not known from the very example that asks for it.
        cdef int anywhere = magnitude(self.lemma_counts.find(script.lemma) - right)
        cdef int with_tag = magnitude(self.lemma_counts.find(joint(script.lemma, upos)) - right * word.own_tag)
        cdef int with_form = self.lemma_counts.find(joint(script.lemma, word.spelled)) - right > 0
        self.ranker.add(ballot, 60, joint(anywhere, with_tag + 8 * with_form))
        self.ranker.add(ballot, 61, joint(upos + unchanged, with_tag))
        self.ranker.add(ballot, 62, joint(upos + size, (with_tag > 0) + (anywhere > 0)))
        self.ranker.add(ballot, 63, joint(upos + unchanged, min(anywhere, 2) + 8 * with_form))
        if self.cut_counts is not None:  # a script that no other word has may lead to any lemma at all
            i = magnitude(self.cut_counts.find(joint(rest, self.endings.hashes[script.ending])) - right)
            self.ranker.add(ballot, 64, joint(min(i, 3), min(removed, 6) + 8 * (script.ending == NO_ENDING)))
            self.ranker.add(ballot, 65, joint(i, (with_tag > 0) + 2 * (script.ending == NO_ENDING)))
            self.ranker.add(ballot, 66, joint(min(i, 2), min(cut, 5) + 8 * (anywhere > 0)))
        if self.corpus is not None:
            i = self.in_corpus(script.folded) & FREQUENCY_MASK
            self.ranker.add(ballot, 70, joint(upos + unchanged, i))
            self.ranker.add(ballot, 71, joint(upos + unchanged, (i - word.frequency + 16) // 2 if i else 0))
            self.ranker.add(ballot, 72, joint(upos + size, (i + 3) // 4))
            self.ranker.add(ballot, 73, joint(added + unchanged, i > 0))
            self.ranker.add(ballot, 74, joint(joint(upos, word.fields[<int>CASE]) + unchanged, (i + 3) // 4))

    cdef int choose_casing(self, const Word* word, const Script* script, Ballot* ballot) noexcept nogil:
        cdef hash_t upos = word.fields[<int>UPOS], shape = word.fields[<int>SHAPE], choice
        cdef const hash_t* before = word.fields - <int>N_FIELDS
        cdef const hash_t* after = word.fields + <int>N_FIELDS
        cdef int casing, habit = self.in_corpus(script.folded) >> CASING_SHIFT & CASING_MASK
        ballot.count = 0
        for casing in range(N_CASINGS):
            choice = joint(upos, casing)
            self.ranker.nominate(ballot, word.casings >> casing & 1)
            self.ranker.add(ballot, 80, mix(casing))
            self.ranker.add(ballot, 81, choice)
            self.ranker.add(ballot, 82, joint(choice, shape))
            self.ranker.add(ballot, 83, joint(choice + shape, before[<int>UPOS]))
            self.ranker.add(ballot, 84, joint(choice + shape, after[<int>SHAPE]))
            self.ranker.add(ballot, 85, joint(choice, word.fields[<int>XPOS]))
            self.ranker.add(ballot, 86, joint(choice + shape, min(word.length, 6)))
            self.ranker.add(ballot, 87, joint(choice, habit))
            self.ranker.add(ballot, 88, joint(casing, script.lemma))
            self.ranker.add(ballot, 89, joint(choice, word.fields[<int>SUFFIX2]))
        return self.ranker.elect(ballot)
