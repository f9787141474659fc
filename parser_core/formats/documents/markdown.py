"""Markdown, as the text that its page would show, less blocks of code. markdown-it is imported only to read it."""

from functools import cache, partial
from typing import Any

from parser_core.formats.documents.whole_files import read_whole
from parser_core.formats.format import Format
from parser_core.formats.markup.html_text import text_of_html

_UNSHOWN = ("fence", "code_block", "image", "footnote_ref", "footnote_anchor")


@cache
def _renderer() -> Any:
    """CommonMark with GitHub's additions, and front matter."""
    from markdown_it import MarkdownIt
    from mdit_py_plugins.footnote import footnote_plugin
    from mdit_py_plugins.front_matter import front_matter_plugin
    from mdit_py_plugins.tasklists import tasklists_plugin

    renderer = MarkdownIt("commonmark", {"maxNesting": 40}).enable(["table", "strikethrough"])
    renderer.use(front_matter_plugin).use(footnote_plugin, inline=False).use(tasklists_plugin)
    for kind in _UNSHOWN:
        renderer.add_render_rule(kind, lambda *_: "")
    return renderer


def _text_of(content: str) -> str:
    return text_of_html(_renderer().render(content))


MARKDOWN = Format(
    name="markdown", paragraphs=partial(read_whole, text_of=_text_of), suffixes=(".md", ".markdown"), has_markup=True
)
