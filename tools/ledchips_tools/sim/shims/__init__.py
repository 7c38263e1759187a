"""CPython stand-ins for a board's built-in modules, under which board code runs unchanged on a Circuit."""

from ledchips_tools.sim.shims.board import Board

__all__ = ["Board"]
