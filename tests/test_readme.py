"""The README's first study does what the README says, and the docs' links lead somewhere."""

import re
from pathlib import Path

import pytest

import headrace
from helpers import entries

ROOT = Path(__file__).parents[1]


def test_the_first_study(tmp_path):
    files = re.findall(
        r"^`(first/[^`]+)`.*\n```\w+\n([^`]+)```", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    for name, text in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert entries(headrace.solve(tmp_path / "first" / "study.yaml")) == {("Gas", 2031): 1}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_lead_to_a_page_and_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
