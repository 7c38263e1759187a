"""Arguments as the firmware takes them."""

import operator
from typing import Any


def integer(value: Any) -> int:
    """The firmware rounds nothing: a float where it wants an integer is an error."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"can't convert {type(value).__name__} to int") from None
