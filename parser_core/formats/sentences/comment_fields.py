"""The metadata of sentences that come with comments."""

from collections.abc import Iterable, Iterator, Sequence

from parser_core.sentence import Sentence
from parser_core.text.metadata import Value, key_of, value_in_cell

_OF_THE_SENTENCE = ("newpar", "sent_id", "text")


def fields_in(comments: Iterable[str]) -> tuple[dict[str, str], dict[str, str] | None]:
    """The values in `# name = value`, and those that hold for a whole document if one starts here.

    The latter stand after `# newdoc`, and before any `# newpar`, `# sent_id` or `# text`.
    """
    own: dict[str, str] = {}
    of_document: dict[str, str] | None = None
    is_heading = False
    for line in comments:
        name, equals, value = (part.strip() for part in line[1:].partition("="))
        name = name.removeprefix("meta::")
        if name.startswith("newdoc"):
            of_document, is_heading = of_document or {}, True
            name = "document" if name == "newdoc id" else name.removeprefix("newdoc ")
        is_heading = is_heading and name.removesuffix(" id") not in _OF_THE_SENTENCE
        if equals:
            own.setdefault(name, value)
            if of_document is not None and is_heading:
                of_document.setdefault(name, value)
    return own, of_document


def with_metadata(sentences: Iterable[Sentence], fields: Sequence[str]) -> Iterator[Sentence]:
    """Gives each sentence these fields of its own comments, or else of its document's."""
    inherited: dict[str, str] = {}
    for sentence in sentences:
        own, of_document = fields_in(sentence.comments)
        inherited = inherited if of_document is None else of_document
        found, kept = inherited | own, dict[str, Value]()
        for field in fields:
            if field in found:
                kept[key_of(field)] = value_in_cell(found[field])
            if field in found and field not in own:  # a part of the output may start with this sentence
                sentence.comments.insert(0, f"# {field} = {found[field]}")
        sentence.metadata = kept
        yield sentence
