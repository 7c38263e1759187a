"""The emulated Pico, under the name by which tests and users' own scripts import it."""

from ledchips_tools.sim.firmware.pico import BoardError, EmulatedPico, boot, boot_circuitpython

__all__ = ["BoardError", "EmulatedPico", "boot", "boot_circuitpython"]
