"""Training and running spaCy and UDPipe 1. The training is short: enough to time them, not to score them."""

import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import treetally
from treetally import Sentence

Parse = Callable[[Iterable[list[str]]], Iterator[str]]  # from tokens to CoNLL-U
TRAINING_SENTENCES = 2000


def train_spacy(treebank: list[Sentence], path: Path) -> None:
    from spacy.tokens import DocBin

    folder = path.with_name("spacy-training")
    folder.mkdir(exist_ok=True)
    for name, some in (("train", treebank[:TRAINING_SENTENCES]), ("dev", treebank[-100:])):
        DocBin(docs=[treetally.to_spacy(sentence) for sentence in some]).to_disk(folder / f"{name}.spacy")
    setup = ["init", "config", "config.cfg", "--force", "--pipeline", "tagger,parser", "--optimize", "efficiency"]
    train = ["train", "config.cfg", "-o", ".", "--paths.train", "train.spacy", "--paths.dev", "dev.spacy"]
    for arguments in (setup, [*train, "--training.max_steps", "400"]):
        subprocess.run([sys.executable, "-m", "spacy", *arguments], cwd=folder, check=True, stdout=sys.stderr)
    (folder / "model-last").rename(path)


def load_spacy(path: Path) -> Parse:
    import spacy
    from spacy.tokens import Doc

    nlp = spacy.load(path)

    def parse(tokens: Iterable[list[str]]) -> Iterator[str]:
        for doc in nlp.pipe((Doc(nlp.vocab, words=forms) for forms in tokens), batch_size=256):
            for word in doc:
                head = 0 if word.head == word else word.head.i + 1
                yield f"{word.i + 1}\t{word.text}\t_\t_\t{word.tag_}\t_\t{head}\t{word.dep_}\t_\t_\n"
            yield "\n"

    return parse


def train_udpipe(treebank: list[Sentence], path: Path) -> None:
    from ufal import udpipe

    reader, sentences, error = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences(), udpipe.ProcessingError()
    reader.setText("".join(sentence.to_conllu() for sentence in treebank[:TRAINING_SENTENCES]))
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.append(sentence)
    options = "none", "iterations=2", "iterations=2;structured_interval=0"
    model = udpipe.Trainer.train("morphodita_parsito", sentences, udpipe.Sentences(), *options, error)
    if error.occurred():
        sys.exit(error.message)
    path.write_bytes(model if isinstance(model, bytes) else model.encode("utf-8", "surrogateescape"))


def load_udpipe(path: Path) -> Parse:
    from ufal import udpipe

    model, writer = udpipe.Model.load(str(path)), udpipe.OutputFormat.newConlluOutputFormat()

    def parse(tokens: Iterable[list[str]]) -> Iterator[str]:
        for forms in tokens:
            sentence = udpipe.Sentence()
            for form in forms:
                sentence.addWord(form)
            model.tag(sentence, model.DEFAULT)
            model.parse(sentence, model.DEFAULT)
            yield writer.writeSentence(sentence)

    return parse


PEERS = {"spaCy": (train_spacy, load_spacy), "UDPipe": (train_udpipe, load_udpipe)}
