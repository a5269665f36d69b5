"""The manager's page prints on one sheet, however much there is to say."""

import re

import pytest

from firmwatt.reports.planning.brief_page import render
from tests.support.briefs import HOSTILE, crowded_brief

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("with_doubts", [True, False])
def test_the_fullest_page_prints_on_one_sheet(context, with_doubts):
    page = context.new_page()
    page.set_content(render(crowded_brief(with_doubts)))
    assert page.title().startswith(HOSTILE)
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth"), "a wider page would be shrunk"
    clipped = "[...document.querySelectorAll('td:not(.text)')].filter((cell) => cell.scrollWidth > cell.clientWidth)"
    assert page.evaluate(f"{clipped}.map((cell) => cell.textContent)") == [], "a figure is never cut short"
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1, paper
