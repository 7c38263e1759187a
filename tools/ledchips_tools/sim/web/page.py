"""Builds the page as one document, with a Content-Security-Policy that allows nothing else."""

import base64
import hashlib
from pathlib import Path
from string import Template
from typing import NamedTuple


class Page(NamedTuple):
    html: str
    policy: str


def load() -> Page:
    """Return the page. Its HTML holds no text from the user: such text is sent as data over the WebSocket."""
    html, style, script = (
        Path(__file__).with_suffix(suffix).read_text(encoding="utf-8") for suffix in (".html", ".css", ".js")
    )
    policy = (
        f"default-src 'none'; style-src {_csp_hash(style)}; script-src {_csp_hash(script)}; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    return Page(Template(html).substitute(style=style, script=script), policy)


def _csp_hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
