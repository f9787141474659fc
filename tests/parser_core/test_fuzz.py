"""No bytes may crash a reader or the model loader. `.ci/checked` runs these under AddressSanitizer."""

import os
import random

import numpy as np
from containers import CONTAINERS, PACKINGS, as_tar
from marked_up import SAMPLES
from oracles import is_tree

import treetally
from parser_core.formats import WRITERS
from treetally.loop.demo import sample
from treetally_stats.words import clusters, embedding_files

ROUNDS = int(os.environ.get("TREETALLY_FUZZ_ROUNDS", 300))
PIECES = [b"\t", b"\n", b"\n\n", b"\r", b" ", b"_", b"#", b"-", b".", b"0", b"9" * 30, b"\0", b"\xff", b"\xef\xbb\xbf"]
PIECES += [text.encode() for text in ("İ", "\u0301", "\u200d", "\u2028", "²", "猫", "\\ud800", "{", '"', "\x1c")]


def mutants(seed, original):
    rng = random.Random(seed)
    for _ in range(ROUNDS):
        data = bytearray(original)
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 0, 1, 5, 200])] = rng.choice([*PIECES, rng.randbytes(3)])
        yield bytes(data)
    for at in rng.choices(range(len(original)), k=ROUNDS // 10):  # these keep a binary file's offsets true
        yield original[:at] + rng.randbytes(1) + original[at + 1 :]


def outcomes(path, original, read):
    accepted = refused = 0
    for data in mutants(path.name, original):
        path.write_bytes(data)
        try:
            read(path)
            accepted += 1
        except treetally.TreetallyError:
            refused += 1
    return accepted, refused


def test_any_input_is_parsed_into_trees_or_refused(inflecting, tmp_path):
    def parse(path, format):
        for sentence in inflecting.parse_file(path, format):
            assert is_tree(sentence.heads) and sentence.heads.count(0) == 1
            assert sentence.to_conllu().encode().count(b"\t") >= 9 * len(sentence)

    trees = "".join(sentence.to_conllu() for sentence in sample(3, 1)).encode()
    for name, format, original in [
        ("a.conllu", None, trees),
        ("a.tab", None, b"Ada\tN\t2\tsub\nworked\tV\t0\troot\n\n" * 3),
        ("a.txt", None, b"Ada worked with a rope .\n" * 3),
        ("b.txt", "text", b"Ada worked with a rope. The box fell.\n\n" * 3),
        ("a.jsonl", None, b'{"text": "Ada worked with a rope. The box fell, and the door broke."}\n'),
        ("c.txt", "lines", b"1\tAda worked with a rope.\n2\tThe box fell.\n"),
        *((name, None, content) for name, content in SAMPLES.items()),
        ("d.txt", "paragraphs", b"Ada worked with a rope.\nThe box fell.\n"),
        ("a.vert", None, "".join(WRITERS["vertical"](inflecting.parse("Ada worked. The box fell."))).encode()),
        ("a.cupt", None, b"# global.columns = ID FORM HEAD A:B\n1-2\tab\t_\t*\n1\ta\t2\t*\n2\tb\t0\t*\n\n" * 3),
        ("a.conll", None, b"1\ta\t_\t_\tN\tN\t_\t_\t0\t0\troot\troot\t_\t_\n\n" * 3),
        *(
            (name, None, container({"a": 'Ada "worked", too.\nIt fell.', "b": "No."}))
            for name, container in CONTAINERS.items()
            if "gz" not in name
        ),
    ]:
        assert all(outcomes(tmp_path / name, original, lambda path, format=format: parse(path, format)))
    for name, pack in {**PACKINGS, "tar": lambda content: as_tar({"a": content})[:3072]}.items():
        assert outcomes(tmp_path / name, pack(trees), lambda path: parse(path, None))[1]


def test_word_files_are_read_or_refused(tmp_path):
    def read_paths(path):
        with open(path, "rb") as stream:
            clusters.read_paths(stream, "paths")

    vector = np.array([0.5, -1.25, 3], "<f4").tobytes()
    assert all(outcomes(tmp_path / "paths", b"010\tcat\t7\n011\tdog\t5\n", read_paths))
    assert all(outcomes(tmp_path / "glove", b"cat 0.5 1 2\ndog 1 2 3\n", embedding_files.read_file))
    assert all(outcomes(tmp_path / "bin", b"2 3\ncat " + vector + b"\ndog " + vector, embedding_files.read_file))


def test_a_changed_model_is_always_refused(model, tmp_path):
    with open(model.path, "rb") as stream:
        original = stream.read()
    rng = random.Random(4)
    for _ in range(ROUNDS):
        data, at = bytearray(original), rng.randrange(rng.choice([48, 5000, len(original)]))
        data[at] ^= 1 << rng.randrange(8)
        (tmp_path / "m").write_bytes(data[: rng.choice([at, len(data)])])
        try:
            treetally.load(tmp_path / "m")
        except treetally.TreetallyError:
            continue
        raise AssertionError(f"byte {at} changed unnoticed")
