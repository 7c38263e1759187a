"""The exceptions for chip and bus failures. Bad arguments raise the built-in exceptions instead."""


class ChipError(OSError):
    """A chip did not respond as expected. ``chip`` is its position, or None if the position is unknown."""

    chip: "int | None" = None


class NoReplyError(ChipError):
    """A chip did not answer."""


class VerifyError(ChipError):
    """A chip answered, but does not hold what was written."""


class BusError(OSError):
    """The bus cannot do what was asked: it is write-only, released, in use or timed out, or it lacks hardware."""
