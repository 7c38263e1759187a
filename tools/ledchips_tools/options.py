"""Types for command-line options."""

import argparse
import re
from collections.abc import Callable


def number(low: float, high: float, unit: str = "") -> Callable[[str], float]:
    """Return a parser for a number in a range. Ohms may be written 56k, 4k7 or 56kOhm."""

    def parse(text: str) -> float:
        bare = re.sub(r"(?i) ?(ohms?|\u03a9|\u2126)$", "", text) if unit == "ohms" else text
        kilo = re.fullmatch(r"([\d.]+) ?[kK](\d*)", bare) if unit == "ohms" else None
        try:
            value = float(f"{kilo[1]}.{kilo[2]}".rstrip(".")) * 1000 if kilo else float(bare)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be {low:g} to {high:g} {unit}".rstrip() + f", not {text}")
        return value

    return parse
