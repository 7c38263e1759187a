"""The error that the command line shows as a plain message."""


class UserError(Exception):
    """Something that the user can put right. The message names the cause."""
