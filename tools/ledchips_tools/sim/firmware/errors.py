"""The error of code on the emulated board. It has a module of its own, which needs none of the emulator's packages."""


class BoardError(Exception):
    """The code on the board raised. The message is its traceback."""
