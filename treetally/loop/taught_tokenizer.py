"""How the teacher of `run --teacher` teaches the tokenizer."""

from parser_core.learning.schedule import Schedule
from parser_core.text.surface import running_text
from parser_core.tokenizer.neural.teaching import taught_tokenizer
from parser_core.treebank.hidden_forms import with_shown_forms
from treetally.loop.step import Run
from treetally.model import Model


def with_taught_tokenizer(run: Run, baseline: Model, teacher: Model, words: int) -> Model:
    """The baseline, with a tokenizer that has learned from about so many words as the teacher segments them."""
    from treetally_jobs.job import Job
    from treetally_jobs.teaching_tokens import TextSampling, segmented_sample
    from treetally_stats.storage.store import Store

    counting, seed, model = run.settings.counting, run.settings.linear.seed, baseline._annotator
    treebank, dev = (list(map(with_shown_forms, trees)) for trees in (run.trainers.treebank, run.trainers.dev))
    characters = words * len(running_text(treebank)) // sum(map(len, treebank))
    sampling = TextSampling(run.corpus, counting.reading, characters, seed, counting.held_out or ())
    silver = segmented_sample(Job(run.cluster, Store(run.folder / "teacher-tokens"), teacher._annotator), sampling)
    state, schedule = model.state["tokenizer"], Schedule(seed, run.settings.threads)
    if silver:
        state = taught_tokenizer(state, silver, treebank, dev, model.lexicon, schedule)
    return Model(model.with_tokenizer(state))
