"""How time grows with awkward input, for every reader and the tokenizer. A ratio near 4 is linear, and 16 quadratic."""

import argparse
import io
import signal
from collections.abc import Callable
from contextlib import suppress

from timing import best_seconds

import treetally
from parser_core.formats import ReadOptions, open_stream

# Each is a start, a piece that is repeated, and an end.
TEXTS = {
    "one mark": ("a", "\u0301", ""),
    "marks out of order": ("a", "\u0301\u0323", ""),
    "Tibetan vowels": ("\u0f40", "\u0f73\u0f71", ""),
    "flags": ("", "\U0001f1eb\U0001f1f7", ""),
    "joined emoji": ("", "\U0001f469\u200d", ""),
    "jamo": ("", "\u1100", ""),
    "conjuncts": ("", "\u0915\u094d", ""),
    "viramas": ("\u0915", "\u094d", "\u0915"),
    "prepended marks": ("", "\u0600", " "),
    "vowel points": ("\u0628", "\u064e\u0651", ""),
    "tatweel": ("\u0628", "\u0640", ""),
    "invisible": ("a", "\u200b", ""),
    "soft hyphens": ("", "a\xad", ""),
    "ligatures": ("", "\ufb01", "n't"),
    "letters": ("", "a", ""),
    "digits": ("", "1", ""),
    "numbers": ("", "1.", ""),
    "stops": ("", ".", ""),
    "spaces": ("a", " ", "b"),
    "line ends": ("a", "\r", "b"),
    "spaced line ends": ("a\n", " ", "b"),
    "divided words": ("", "ab-\n", ""),
    "short lines": ("", "Ab Cd\n", ""),
    "bullets": ("", "- a\n", ""),
    "footnotes": ("It fell.", "[1]", ""),
    "stops with footnotes": ("", "a.[1] ", ""),
    "quotes": ("", '" ', ""),
    "speech": ("", 'a?" B c. ', ""),
    "guillemets": ("", "» ", ""),
    "brackets": ("www.a.org/", ")", ""),
    "at signs": ("", "a@", ""),
    "slashes": ("", "a/", ""),
    "hosts": ("", "a.", "com"),
    "tags": ("", "#a", ""),
    "pluses": ("", "a+", ""),
    "initials": ("", "A. ", ""),
    "Chinese lines": ("", "猫\n", ""),
    "less-than signs": ("", "<a ", ""),
}
FILES = {
    "html": [
        *(("", piece, "") for piece in ("<div>", "</x>", "<span></x>", "<ul><li>", "<!--", "<a ", "&", "<b x=1><p>a")),
        *(("", piece, "") for piece in ("<script ", '<a x="', "<svg><g>", "<table><td>", "<rt>", "<meta ", "\n ")),
        *(("", piece, "") for piece in ("<td><div>", "<div/>", "<dl><dd>", "<option><b>", "<li><dd>", "<p><a></p>")),
        ("<b>", "<div></b>", ""),
        ("<a ", "x ", ">"),
    ],
    "markdown": [
        *(("", piece, "") for piece in ("*a ", "[", "[a](", "`a ``", "> ", "- ", "![", "<", "a|", "~~a", "[^a]", "_a")),
        *(("", piece, "") for piece in ("[a]: b\n", "[^a]: b\n", "<!--", "a\n", "&a", "- [ ] a\n", "<a ", "a]")),
        ("a <!--", "<!--", ""),
        ("a|b\n-|-\n", "c|d\n", ""),
    ],
    "srt": [("1\n00:00:01,000 --> 00:00:02,000\n", piece, "") for piece in ("<a", "{\\", "[", "\n ", "1", " ", "a\n")],
    "vtt": [("WEBVTT\n\n00:01.000 --> 00:02.000\n", piece, "") for piece in ("<v ", "<", "\nNOTE a\n", "a\n", " ")],
    "tei": [("<TEI><p>", piece, "</p></TEI>") for piece in ('<lb break="no"/> ', "<note>a</note>", "<!-- -->", "a ")],
    "tokens": [("", piece, "") for piece in ("a", "a.", "<a ", "\n", "a\u0301\u0323", "aaaa", "\t")],
    "lines": [("", piece, "") for piece in ("1", " ", "\t", "a\t")],
    "vertical": [("<doc ", piece, ">\na\n") for piece in ("a=", 'a="', " ", "a ")],
    "wiki": [('<doc id="1">\n', piece, "\n</doc>") for piece in ("<a ", "__A", "&", "a\n")],
    "csv": [("text\n", piece, "") for piece in ('"', ",", "a\n", '"a"\n', " ")],
    "jsonl": [('{"text": "', piece, '"}') for piece in ("\\n", "\\n ", " ")],
    "json": [("[", piece, '{"text": "a"}]') for piece in (" ", '{"text": ""},', "\n")],
    "conllu": [("", piece, "") for piece in ("#\n\n", "\n", " ", "1 ")],
}
_PATIENCE = 5  # in seconds


def _give_up(*_: object) -> None:
    raise TimeoutError


def seconds(work: Callable[[str], object], text: str) -> float:
    """The time up to the work's end, a refusal, or the end of our patience."""

    def attempt() -> None:
        signal.alarm(_PATIENCE)
        with suppress(treetally.TreetallyError, TimeoutError):
            work(text)
        signal.alarm(0)

    return best_seconds(attempt)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--size", type=int, default=20_000, help="characters; four times as many are timed too")
    parser.add_argument("--only", help="`text`, or the name of a format")
    given = parser.parse_args()
    model = treetally.load(given.model)
    signal.signal(signal.SIGALRM, _give_up)

    def reading(format: str) -> Callable[[str], object]:
        def read(text: str) -> None:
            for named in (None, format):  # the first also runs the detection
                opened = next(open_stream(io.BytesIO(text.encode()), "a", ReadOptions(named)))
                _ = opened.doubt
            list(opened.sentences() if opened.format.sentences else opened.paragraphs(None))

        return read

    tag: Callable[[str], object] = model.tag
    cases = [("text", name, tag, shape) for name, shape in TEXTS.items()]
    cases += [(format, repr(shape[1]), reading(format), shape) for format, own in FILES.items() for shape in own]
    for kind, name, work, (start, piece, end) in cases:
        if given.only in (None, kind):
            small, large = (seconds(work, start + piece * (times * given.size // len(piece)) + end) for times in (1, 4))
            print(f"{kind:9}{name:24}{small:7.3f}{large:7.3f}  x{large / small:.1f}", flush=True)


if __name__ == "__main__":
    main()
