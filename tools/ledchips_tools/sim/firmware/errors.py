"""``BoardError`` is kept apart, so that it can be imported without the emulator's optional packages."""


class BoardError(Exception):
    """The code on the board failed. The message is its traceback, or reports its ``sys.exit()`` code."""
