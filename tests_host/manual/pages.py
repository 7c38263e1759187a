"""The README and the pages of docs/, taken apart into code blocks, inline code, links and headings."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


class Block(NamedTuple):
    page: "Page"
    line: int
    language: str
    text: str
    saved_as: str | None  # The file name under which the page tells the reader to save this block.

    def __str__(self):
        return f"{self.page}:{self.line}"


class Page:
    def __init__(self, path):
        self.path = path
        self.text = path.read_text(encoding="utf-8")
        tokens = MarkdownIt().enable("table").parse(self.text)
        spans = [span for token in tokens for span in token.children or ()]
        self.blocks = [
            self._parse_block(tokens, at) for at, t in enumerate(tokens) if t.type in ("fence", "code_block")
        ]
        self.code = [span.content for span in spans if span.type == "code_inline"]
        self.links = [link for span in spans if (link := span.attrs.get("href") or span.attrs.get("src"))]
        headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
        self.anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    def _parse_block(self, tokens, at):
        token = tokens[at]
        before, after = tokens[at - 2].content, "".join(each.content for each in tokens[at + 2 : at + 3])
        saved = re.search(r"Save this as `(\S+)`", before) or re.match(r"Save that as `(\S+)`", after)
        return Block(self, token.map[0] + 1, token.info, token.content, saved and saved[1])

    def __str__(self):
        return self.path.relative_to(DOCS if self.path.is_relative_to(DOCS) else ROOT).as_posix()

    def block_with(self, words):
        (block,) = [block for block in self.blocks if words in block.text]
        return block

    def save_files(self, folder):
        for block in self.blocks:
            if block.saved_as:
                (folder / block.saved_as).write_text(block.text, encoding="utf-8")


_PAGE_PATHS = [*ROOT.glob("README.md"), *ROOT.glob("CONTRIBUTING.md"), *sorted(DOCS.rglob("*.md"))]
# The key is a page's path below docs/. For README.md and CONTRIBUTING.md, it is the file's name.
PAGES = {str(page): page for page in map(Page, _PAGE_PATHS)}
BLOCKS = [block for page in PAGES.values() for block in page.blocks]
