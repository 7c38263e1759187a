"""Keeps a MicroPython board's watchdog from resetting it while its script is stopped.

CircuitPython needs none of this, because it stops its watchdog when Ctrl-C ends a script.
"""

from enum import Enum

from ledchips_tools.deploy.raw_repl import RawRepl

# RP2: the watchdog's CTRL register has an ENABLE bit, which can be read and cleared.
# ESP32: the watchdog can be neither stopped nor read, and giving it a timeout starts it. So the timeout is extended
# only if an earlier call found it running, the script has left a WDT object behind, or it caused the last reset.
_SUSPEND_SCRIPT = """
def _suspend_watchdog(known_to_run):
    import sys
    if sys.implementation.name != "micropython":
        return "not found"
    import machine
    if sys.platform == "rp2":
        chip = getattr(sys.implementation, "_machine", "").split(" with ")[-1][:6]
        ctrl, enable = {"RP2040": 0x40058000, "RP2350": 0x400D8000}.get(chip), 1 << 30
        if ctrl and machine.mem32[ctrl] & enable:
            machine.mem32[ctrl] &= ~enable
            return "stopped"
    elif sys.platform == "esp32":
        scopes = [globals()] + [getattr(module, "__dict__", {}) for module in sys.modules.values()]
        has_object = any(type(value) is machine.WDT for scope in scopes for value in scope.values())
        if known_to_run or has_object or machine.reset_cause() == machine.WDT_RESET:
            machine.WDT(timeout=30 * 60 * 1000)
            return "extended"
    return "not found"
"""


class Watchdog(Enum):
    """What was done to the watchdog. An ``EXTENDED`` one is still running, and only a hard reset ends it."""

    NOT_FOUND = "not found"
    STOPPED = "stopped"
    EXTENDED = "extended"


def suspend(repl: RawRepl, earlier: Watchdog) -> Watchdog:
    """Stop the watchdog or extend its timeout, and return what was done.

    ``earlier`` is the result from before the last soft reset. It is returned again if no watchdog is found.
    """
    repl.run(f"{_SUSPEND_SCRIPT}_watchdog = _suspend_watchdog({earlier is Watchdog.EXTENDED})")
    state = Watchdog(repl.value("_watchdog"))
    return earlier if state is Watchdog.NOT_FOUND else state
