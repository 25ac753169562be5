from html import escape

import pytest
from markdown_it import MarkdownIt

from flows.monitoring.summary import Section
from flows.orchestration.markdown import markdown


@pytest.mark.parametrize(
    "text",
    ["<b>x</b> &amp;", "![a](b.png) [c](d)", "a | b", "# *c* `d` _e_ ~~f~~", "1. C:\\[x]", "---"],
)
def test_users_text_comes_out_of_an_independent_renderer_as_it_went_in(text):
    page = markdown([Section(text, [text], [{text: text}])])
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(page)
    for tag in ("h2", "th", "td", "p"):
        assert f"<{tag}>{escape(text)}</{tag}>" in html


def test_a_line_break_does_not_end_a_row():
    page = markdown([Section("T", rows=[{"file": "a\n\nb", "count": None}])])
    assert page.splitlines()[-1] == r"| a b | \- |"
