"""Distinguishes the files that deploy wrote from the other files on a board.

Each of the project's .py files gets a stamp, which is a last line that holds the file's checksum. The other files that
deploy writes are listed in a checksum file.
"""

from collections.abc import Iterable
from hashlib import sha256

from ledchips_tools.deploy.targets import Target

CHECKSUM_FILE = "ledchips.sums"
_STAMP_PREFIX = b"# ledchips deploy "
_DIGEST_HEX_DIGITS = 16  # Only this many digits of a SHA-256 are stored.


def digest(contents: bytes) -> str:
    """Return the SHA-256 of a file's contents, in hexadecimal."""
    return sha256(contents).hexdigest()


def stamped(text: bytes) -> bytes:
    """Append a comment with the file's checksum, so that a later deploy can tell that nobody has edited it."""
    text = text if text.endswith(b"\n") else text + b"\n"
    return text + _STAMP_PREFIX + digest(text)[:_DIGEST_HEX_DIGITS].encode() + b"\n"


def is_stamped(contents: bytes) -> bool:
    """Return whether deploy wrote a .py file, and nobody has changed it since."""
    return stamped(contents.rpartition(_STAMP_PREFIX)[0]) == contents


class Checksums:
    """The board's checksum file.

    Each line has the digest and the path of a file that deploy wrote, or began to write.
    """

    def __init__(self, target: Target) -> None:
        self._target = target
        self._saved_text = target.read(CHECKSUM_FILE) if CHECKSUM_FILE in target.entries("") else b""
        self._lines = set(self._saved_text.decode(errors="replace").splitlines())

    def names(self) -> set[str]:
        """Return the paths that are listed."""
        return set(map(_path_in_line, self._lines))

    def has(self, name: str, file_digest: str | None) -> bool:
        """Return whether deploy wrote a file with this path and digest."""
        return file_digest is not None and _format_line(name, file_digest) in self._lines

    def replace(self, names: Iterable[str], entries: Iterable[tuple[str, str]]) -> None:
        """Remove the lines of ``names``, add a line for each (name, digest) in ``entries``, and save the file."""
        removed = set(names)
        self._lines = {line for line in self._lines if _path_in_line(line) not in removed}
        self._lines |= {_format_line(*entry) for entry in entries}
        text = "".join(f"{line}\n" for line in sorted(self._lines)).encode()
        if text != self._saved_text:
            self._target.write(CHECKSUM_FILE, text)
            self._saved_text = text


def _format_line(name: str, file_digest: str) -> str:
    return f"{file_digest[:_DIGEST_HEX_DIGITS]} {name}"


def _path_in_line(line: str) -> str:
    return line[_DIGEST_HEX_DIGITS + 1 :]
