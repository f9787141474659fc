"""One greedy pass of the tagger over sentences, to predict or to learn."""

from libc.stdint cimport int64_t

from parser_core.features.batch cimport RIVAL, TAG_ID, Batch, Tokens, hash_t, token
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision, Question

cdef enum:
    RIVAL_MARGIN = 2  # in log-odds


cdef inline int runner_up(const Decision* decision) noexcept nogil:
    """The second-best class if it came close, else the best."""
    cdef int choice, rival = decision.best
    cdef int needed = decision.scores[decision.best - decision.first] - RIVAL_MARGIN * <int>CLASSIFIER_UNIT
    for choice in range(decision.first, decision.stop):
        if decision.scores[choice - decision.first] > needed and choice != decision.best:
            rival, needed = choice, decision.scores[choice - decision.first]
    return rival


cdef class TagPass:
    cdef const hash_t[::1] values
    cdef int field
    cdef bint backwards, within_class

    def __init__(self, int field, values, *, bint backwards=False, bint within_class=False):
        """Writes values[choice] to each word's `field`.

        A pass `within_class` chooses among the tags of the word's class. Any other also notes its second choice.
        """
        self.field, self.values, self.backwards, self.within_class = field, values, backwards, within_class

    def run(self, Classifier model, Batch batch, const int64_t[::1] sentences, int[::1] choices):
        """`choices` has the right ones by row in training, and otherwise gets the chosen ones."""
        cdef Tokens tokens
        cdef Decision decision
        cdef Py_ssize_t i
        cdef int step, choice, position = 0
        cdef Question question = Question(tokens=&tokens, at=&position, salt=0, group=0, gold=0)
        cdef hash_t* row
        with nogil:
            for i in range(sentences.shape[0]):
                tokens = batch.sentence(sentences[i])
                for step in range(tokens.n):
                    position = tokens.n - step if self.backwards else step + 1
                    row = token(&tokens, position)
                    question.group = row[<int>TAG_ID] - 1 if self.within_class else 0
                    question.gold = choices[tokens.row + position]
                    choice = model.decide(&question, &decision)
                    row[self.field] = self.values[choice]
                    if model.training:
                        continue
                    choices[tokens.row + position] = choice
                    if not self.within_class:
                        row[<int>RIVAL] = self.values[runner_up(&decision)]
