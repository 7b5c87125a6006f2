"""Makes the README the site's home page, and orders the site's menu as its table of pages."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]


def _text(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def on_config(config: MkDocsConfig) -> None:
    table = "\n".join(line for line in _text("README.md").splitlines() if line.startswith("|"))
    listed = re.findall(r"\]\(docs/([^)#]+\.md)", table)
    others = sorted(page.name for page in ROOT.glob("docs/*.md"))
    config.nav = [{"Home": "index.md"}, *dict.fromkeys([*listed, *others])]


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("](../README.md", "](index.md")


def on_files(files: Files, config: MkDocsConfig) -> None:
    home = _text("README.md").replace("](docs/", "](").replace("](LICENSE)", "](LICENSE.txt)")
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "LICENSE.txt", content=_text("LICENSE")))
