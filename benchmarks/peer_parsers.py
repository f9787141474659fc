"""Training and running spaCy, Stanza and UDPipe 1. The training is short: enough to time them, not to score them."""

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
    """Its own BLIS has only generic kernels for a processor that it does not know. NumPy's OpenBLAS is faster then."""
    import spacy
    from spacy.tokens import Doc
    from thinc.api import NumpyOps, set_current_ops

    set_current_ops(NumpyOps(use_blis=False))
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


def train_stanza(treebank: list[Sentence], path: Path) -> None:
    """Its tagger and parser in their usual sizes, without the character language models that slow its default."""
    import torch
    from stanza.models import parser, tagger
    from stanza.models.common.pretrain import PretrainedWordVocab

    folder = path.with_name("stanza-training")
    folder.mkdir(exist_ok=True)
    treetally.write(treebank[:TRAINING_SENTENCES], folder / "train.conllu")
    treetally.write(treebank[:20], folder / "dev.conllu")
    words = sorted({form.lower() for tree in treebank[:TRAINING_SENTENCES] for form in tree.forms if " " not in form})
    vocabulary = PretrainedWordVocab(words)
    torch.save({"vocab": vocabulary.state_dict(), "emb": torch.randn(len(vocabulary), 100)}, folder / "vectors.pt")
    shared = "--mode train --shorthand en_ewt --lang en --max_steps 2 --eval_interval 2 --batch_size 100 --cpu".split()
    files = {
        "train_file": "train.conllu",
        "eval_file": "dev.conllu",
        "wordvec_pretrain_file": "vectors.pt",
        "save_dir": "",
    }
    shared += [part for flag, name in files.items() for part in (f"--{flag}", str(folder / name))]
    tagger.main([*shared, "--save_name", "tagger.pt"])
    parser.main([*shared, "--save_name", "parser.pt"])
    for name in ("tagger.pt", "parser.pt"):  # Stanza writes them in a format that PyTorch no longer opens by default
        torch.save(torch.load(folder / name, weights_only=False), folder / name)
    folder.rename(path)


def load_stanza(path: Path) -> Parse:
    import stanza

    vectors = {f"{processor}_pretrain_path": str(path / "vectors.pt") for processor in ("pos", "depparse")}
    (path / "resources.json").write_text("{}")
    pipeline = stanza.Pipeline(
        "en",
        dir=str(path),
        processors="tokenize,pos,lemma,depparse",
        tokenize_pretokenized=True,
        lemma_use_identity=True,
        pos_model_path=str(path / "tagger.pt"),
        depparse_model_path=str(path / "parser.pt"),
        download_method=None,
        allow_unknown_language=True,
        logging_level="ERROR",
        **vectors,
    )
    return lambda tokens: iter([f"{pipeline(list(tokens)):C}\n\n"])


PEERS = {
    "spaCy": (train_spacy, load_spacy),
    "Stanza": (train_stanza, load_stanza),
    "UDPipe": (train_udpipe, load_udpipe),
}
