"""Wiring files: which chips a rig has, and on which pins. They are read, never run."""

from ledchips_tools.wiring.loader import Wiring, board_names, load_wiring

__all__ = ["Wiring", "board_names", "load_wiring"]
