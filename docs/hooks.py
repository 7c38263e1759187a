"""What MkDocs needs to build the website: its front page, and a correction to the API reference."""

import re
from pathlib import Path

import griffe
from mkdocs.structure.pages import Page

_README = Path(__file__).parents[1] / "README.md"
_LINK_OUTSIDE_DOCS = re.compile(r"\[([^\]]+)\]\((?!docs/|#|https://)[^)]+\)")


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Replace index.md with the README. A link to a file that the website lacks becomes plain text."""
    if page.file.src_uri != "index.md":
        return markdown
    return _LINK_OUTSIDE_DOCS.sub(r"\1", _README.read_text(encoding="utf-8")).replace("](docs/", "](")


class InheritDocumentation(griffe.Extension):
    """Shows the base class's entry for a name that a subclass only assigns, as in ``show = LedDriver.show``."""

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        for name, member in list(cls.members.items()):
            if member.is_attribute and not member.docstring and any(name in base.members for base in cls.mro()):
                cls.del_member(name)
