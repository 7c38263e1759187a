"""Which files on a board deploy wrote itself. A script says so in its last line, and a ledger lists the others."""

from collections.abc import Iterable
from hashlib import sha256

from ledchips_tools.deploy.targets import Target

CHECKSUM_FILE = "ledchips.sums"
_STAMP = b"# ledchips deploy "
_DIGITS = 16
# The first release kept no ledger. These are its private modules, and the two that have become packages.
FIRST_RELEASE = frozenset(
    f"lib/ledchips/{stem}{ending}"
    for ending in (".py", ".mpy")
    for stem in """
    _bd2808_stream _chain _leds _pixel_budget _pixel_colours _pixel_levels _probe _selftest_bd1837x _selftest_bd2808
    _selftest_bd81849 _selftest_leds _selftest_report _selftest_stp1612pw05 _wide pixels selftest
    bus/_bus bus/_cp_bitbang bus/_cp_i2c bus/_cp_lock bus/_cp_pins bus/_cp_pio bus/_cp_pwm bus/_cp_spi bus/_load
    bus/_mp_bitbang bus/_mp_i2c bus/_mp_pins bus/_mp_pio bus/_mp_pwm bus/_mp_spi bus/_pin_link bus/_pio_link
    bus/_plain_bd2808 bus/_plain_chain bus/_plain_pixels bus/_plain_spi bus/_spi_link bus/_viper_bd2808
    bus/_viper_chain bus/_viper_gpio bus/_viper_pixels bus/_viper_rp2040 bus/_viper_spi
    net/_claim net/_receiver net/_udp net/_universes
    """.split()  # noqa: SIM905
)


def digest(contents: bytes) -> str:
    return sha256(contents).hexdigest()


def stamped(text: bytes) -> bytes:
    """Add a last line by which a later deploy knows that the file is its own, and unchanged."""
    text = text if text.endswith(b"\n") else text + b"\n"
    return text + _STAMP + digest(text)[:_DIGITS].encode() + b"\n"


def is_stamped(contents: bytes) -> bool:
    return stamped(contents.rpartition(_STAMP)[0]) == contents


class Checksums:
    """A line for each content that deploy wrote, or was about to write: the start of its SHA-256, and its path."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._text = target.read(CHECKSUM_FILE) if CHECKSUM_FILE in target.entries("") else b""
        self._lines = set(self._text.decode(errors="replace").splitlines())

    def names(self) -> set[str]:
        return {line[_DIGITS + 1 :] for line in self._lines}

    def has(self, name: str, file_digest: str | None) -> bool:
        return file_digest is not None and _line(name, file_digest) in self._lines

    def revise(self, names: Iterable[str], entries: Iterable[tuple[str, str]]) -> None:
        """Put ``entries``, each a name and a digest, in the place of all that it says of ``names``."""
        forgotten = set(names)
        self._lines = {line for line in self._lines if line[_DIGITS + 1 :] not in forgotten}
        self._lines |= {_line(*entry) for entry in entries}
        text = "".join(f"{line}\n" for line in sorted(self._lines)).encode()
        if text != self._text:
            self._target.write(CHECKSUM_FILE, text)
            self._text = text


def _line(name: str, file_digest: str) -> str:
    return f"{file_digest[:_DIGITS]} {name}"
