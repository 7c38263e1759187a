"""Building the chip models that a wiring file declares."""

from collections.abc import Callable
from typing import Any

from ledchips_tools.sim.chips.base import Model
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.chips.bd18377 import BD18377Model
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.settings import CHIPS

_MODELS: dict[str, Callable[..., Model]] = {
    model.NAME: model for model in (BD2808Model, BD18377Model, BD18378Model, STP1612PW05Model, BD81849Model)
}


def attach(circuit: Circuit, wiring: Wiring) -> dict[str, Model]:
    """Put the declared chips on the circuit's wires. Return them by name, a BD81849's EEPROM as ``"EEPROM"``."""
    models: dict[str, Model] = {}
    for chip, settings in wiring.chips.items():
        options = {
            key: _wires(circuit, value) if CHIPS[chip][key].pin else value
            for key, value in settings.items()
            if value is not None
        }
        if kbit := options.pop("eeprom_kbit", None):
            # The BD81849's A2 is the lowest address pin of a 1 or 2 kbit EEPROM, and a page of a 4 kbit one.
            pins = 0 if kbit == 4 else int(options["a2"])
            models["EEPROM"] = EepromModel(circuit, options["scl"], options["sda"], kbit=kbit, pins=pins)
        models[chip] = _MODELS[chip](circuit, **options)
    return models


def _wires(circuit: Circuit, pins: Any) -> Any:
    return tuple(circuit.wire(gpio) for gpio in pins) if isinstance(pins, tuple) else circuit.wire(pins)
