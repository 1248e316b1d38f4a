"""The manual's table of articles points only at what exists."""

import re

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.on_sqlite

DOCS = ROOT / "docs"


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)}


def test_every_code_path_and_link_exists():
    table = (DOCS / "articles.md").read_text("utf-8").partition("| Rulebook |")[2]
    paths, links = set(re.findall(r"`(\w+/[\w/.-]+)`", table)), set(re.findall(r"\]\(([^)#]+)#?([^)]*)\)", table))
    assert paths
    assert links
    assert {path for path in paths if not (ROOT / path).exists()} == set()
    assert {link for link in links if not (DOCS / link[0]).exists() or link[1] not in anchors(DOCS / link[0])} == set()
