"""The error that the command line shows as a plain message."""


class UserError(Exception):
    """A mistake that the user can correct. The message names the cause."""
