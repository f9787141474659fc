"""One greedy pass of the tagger over sentences, to predict or to learn."""

from libc.stdint cimport int64_t

from parser_core.features.batch cimport RIVAL, TAG_ID, Batch, Tokens, hash_t, token
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision


cdef inline int runner_up(const Decision* decision) noexcept nogil:
    """The second-best class if it came close, else the best."""
    cdef int choice, rival = decision.best
    cdef int needed = decision.scores[decision.best - decision.first] - 2 * <int>CLASSIFIER_UNIT
    for choice in range(decision.first, decision.stop):
        if decision.scores[choice - decision.first] > needed and choice != decision.best:
            rival, needed = choice, decision.scores[choice - decision.first]
    return rival


def tag_pass(
    Classifier model, Batch batch, const int64_t[::1] sentences, int[::1] classes, int field,
    const hash_t[::1] values, bint backwards=False, bint within_tag=False, bint note_rival=False
):
    """Writes values[class] to each word's `field`. `classes` has the gold classes by row, or gets the chosen ones."""
    cdef Tokens tokens
    cdef Decision decision
    cdef Py_ssize_t i
    cdef int step, position, choice
    cdef hash_t* row
    with nogil:
        for i in range(sentences.shape[0]):
            tokens = batch.sentence(sentences[i])
            for step in range(tokens.n):
                position = tokens.n - step if backwards else step + 1
                row = token(&tokens, position)
                choice = model.decide(
                    &tokens, &position, 0, row[<int>TAG_ID] - 1 if within_tag else 0, classes[tokens.row + position],
                    &decision
                )
                row[field] = values[choice]
                if not model.training:
                    classes[tokens.row + position] = choice
                    if note_rival:
                        row[<int>RIVAL] = values[runner_up(&decision)]
