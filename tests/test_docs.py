"""The examples in the docs are taken from the pages themselves, and run."""

import re
import shlex
from pathlib import Path

import pytest

import subcover as sc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh|json)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, command, write, capsys):
    for language, text in blocks(page):
        if language == "json":
            assert command("solve", write("problem.json", text)).code == 0
        elif language == "python":
            exec(text, {})
            assert capsys.readouterr().out.splitlines() == re.findall(
                r"^print.*  # (.*)", text, re.M
            )
        else:
            for line in text.splitlines():
                words = shlex.split(line, comments=True)[1:]
                hurry = ["--time-limit", 0.3] * (
                    words[0] in ("solve", "curve", "alternatives", "order")
                )
                assert command(*words, *hurry).code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / file).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / file).read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings
            ]


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    names = [*sc.__all__, *sc.Result.__dataclass_fields__, *sc.Alternatives.__dataclass_fields__]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []
