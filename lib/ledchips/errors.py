"""What goes wrong on the wire. Bad arguments raise the built-in exceptions instead."""


class ChipError(OSError):
    """A chip did not do as it was told. ``chip`` is its position, or None if that cannot be told."""

    chip: "int | None" = None


class NoReplyError(ChipError):
    """A chip did not answer."""


class VerifyError(ChipError):
    """A chip answered, but does not hold what was written."""


class BusError(OSError):
    """The bus cannot do what was asked: it is write-only, released, in use or timed out, or it lacks hardware."""
