"""CoNLL-U Plus, whose `# global.columns` names its columns. Sentences get the usual ten, and then the others."""

import re
from collections.abc import Iterable, Iterator

from parser_core.base.errors import FormatError
from parser_core.formats.format import Format, InputFile
from parser_core.formats.sentences.blocks import Block, read_blocks, split_columns
from parser_core.formats.sentences.conll import parse_block
from parser_core.sentence import Sentence

_USUAL = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_OLDER_NAMES = {"UPOSTAG": "UPOS", "XPOSTAG": "XPOS"}
_DECLARATION = re.compile(r"\s*#\s*global\.columns\s*=(.*)")


def declaration(extra: Iterable[str]) -> str:
    return f"# global.columns = {' '.join([*_USUAL, *extra])}"


class _Parser:
    """A declaration holds until the next, as in files that were joined."""

    def __init__(self) -> None:
        self._names, self._extra = _USUAL, list[str]()

    def _declare(self, names: list[str], source: str, number: int) -> str:
        """Returns the declaration that fits the sentences as they are written."""
        names = [_OLDER_NAMES.get(name, name.upper() if name.upper() in _USUAL else name) for name in names]
        if "FORM" not in names or len(set(names)) < len(names):
            raise FormatError(source, number, "global.columns must name FORM, and no column twice; mend it")
        self._names, self._extra = names, [name for name in names if name not in _USUAL]
        return declaration(self._extra)

    def _is_comment(self, line: str) -> bool:
        return line.lstrip()[0] == "#" and (self._names[0] == "ID" or line.count("\t") + 1 != len(self._names))

    def __call__(self, block: Block, source: str) -> Sentence:
        usual: Block = []
        extras: dict[str, list[str]] = {}  # by ID
        for number, line in block:
            if declared := _DECLARATION.match(line):
                line = self._declare(declared[1].split(), source, number)
            elif not self._is_comment(line):
                cells = split_columns(line, (len(self._names),))
                if len(cells) != len(self._names):
                    cause = f"found {len(cells)} columns, and global.columns names {len(self._names)}; mend one of them"
                    raise FormatError(source, number, cause)
                row = {"ID": str(len(extras) + 1), **dict(zip(self._names, cells))}
                line = "\t".join(row.get(name, "_") for name in _USUAL)
                extras[row["ID"]] = [row[name] or "_" for name in self._extra]
            usual.append((number, line))
        return self._with_extras(parse_block(usual, source), extras)

    def _with_extras(self, sentence: Sentence, extras: dict[str, list[str]]) -> Sentence:
        def extended(start: str, id: str) -> str:
            return "\t".join([start, *extras.get(id, ["_"] * len(self._extra))])

        by_word = (extras[str(word)] for word in range(1, len(sentence) + 1))
        sentence.extra = {name: list(values) for name, values in zip(self._extra, zip(*by_word))}
        sentence.multiwords = [
            token._replace(rest=extended(token.rest, f"{token.first}-{token.last}")) for token in sentence.multiwords
        ]
        sentence.empty_nodes = [
            node._replace(line=extended(node.line, node.line.partition("\t")[0])) for node in sentence.empty_nodes
        ]
        return sentence


def _read(source: InputFile) -> Iterator[Sentence]:
    return read_blocks(source, _Parser(), comments=True)


def _recognises(source: InputFile) -> bool:
    return any(map(_DECLARATION.match, source.first_lines[:10]))


CONLLU_PLUS = Format(name="conllup", sentences=_read, suffixes=(".conllup", ".cupt"), recognises=_recognises)
