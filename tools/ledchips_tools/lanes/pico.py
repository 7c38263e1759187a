"""Re-exports the emulated Pico of ``sim.firmware.pico``, for users' own scripts that import it from here."""

from ledchips_tools.sim.firmware.pico import BoardError, EmulatedPico, boot, boot_circuitpython

__all__ = ["BoardError", "EmulatedPico", "boot", "boot_circuitpython"]
