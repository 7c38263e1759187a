"""The chips on a circuit: those that a wiring file declares, or those that a script's drivers ask for."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ledchips_tools.sim.chips.base import Model
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.chips.bd18377 import BD18377Model
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.wiring import Wiring
from ledchips_tools.wiring.settings import CHIPS

Settings = Mapping[str, Any]  # The settings of one kind of chip, as in ``Wiring.chips``.

MODELS: dict[str, Any] = {
    model.NAME: model
    for model in (BD2808Model, BD18377Model, BD18378Model, STP1612PW05Model, BD81849Model, EepromModel)
}
_PINS_DRIVEN_BY_CHIP = ("sdo", "xerr", "err", "scl", "sda")
_BUS_SETTINGS = ("clock", "data", "latch", "scl", "sda", "address")


def chip_type(key: str) -> str:
    """Return the chip type for a key of ``Rig.chips``. A second bus of BD2808s has the key ``"BD2808_2"``."""
    return key.partition("_")[0]


def pins_of(key: str, settings: Settings) -> Iterator[tuple[str, str, int]]:
    """Yield the setting, the name and the GPIO number of each wired pin."""
    for setting, value in settings.items():
        if CHIPS[chip_type(key)][setting].pin:
            numbered = enumerate(value) if isinstance(value, tuple) else [("", value)]
            for index, gpio in numbered:
                if gpio is not None:
                    yield setting, f"{key}_{setting.upper()}{index}", gpio


def attach(circuit: Circuit, wiring: Wiring) -> dict[str, Model]:
    """Put the declared chips on the circuit's wires. Return them by name, a BD81849's EEPROM as ``"EEPROM"``."""
    rig = Rig(circuit)
    rig.load(wiring, from_script=False)
    return rig.models


class Rig:
    """The simulated chips. ``chips`` holds each chip's settings and ``models`` its model, by key. Both change in place.

    With ``from_script`` there is no wiring file, and ``wiring`` names only the script, the MCU and the runtime.
    """

    wiring: Wiring

    def __init__(self, circuit: Circuit) -> None:
        self.from_script = False
        self.chips: dict[str, dict[str, Any]] = {}
        self.models: dict[str, Model] = {}
        self.on_add: list[Callable[[str], None]] = []  # Each callback receives the new model's key.
        self.on_remove: list[Callable[[str], None]] = []
        self._circuit = circuit
        # The keys of placeholders, and of chips left from an earlier script, that no driver has asked for yet.
        self._unclaimed_keys: set[str] = set()
        # The callbacks that each chip has put on its wires, by chip key and then by GPIO.
        self._listeners: dict[str, dict[int, list[Callable[..., None]]]] = {}

    @property
    def name(self) -> str:
        return self.wiring.path.name

    @property
    def mcu(self) -> str:
        return self.wiring.mcu

    @property
    def runtime(self) -> str:
        return self.wiring.runtime

    def pins(self) -> dict[str, int]:
        """Return the GPIO number of every wired pin, by names such as ``BD2808_CLOCK`` and ``BD18378_PWM0``."""
        return {name: gpio for key, settings in self.chips.items() for _, name, gpio in pins_of(key, settings)}

    def clock(self, key: str) -> Wire:
        """Return the wire that clocks a chip."""
        settings = self.chips[key]
        return self._circuit.wire(settings["scl" if "scl" in settings else "clock"])

    def possible_models(self) -> Mapping[str, Any]:
        """Return the rig's models, plus the model class of each chip type that the script may yet construct."""
        return MODELS | self.models if self.from_script else self.models

    def load(self, wiring: Wiring, *, from_script: bool) -> None:
        """Replace the chips with those of ``wiring``.

        If both rigs come from scripts, the old chips stay until a constructor needs their key or one of their pins.
        """
        keep_chips = from_script and self.from_script
        self._unclaimed_keys = set(self.chips) if keep_chips else set()
        for key in [] if keep_chips else list(self.chips):
            self._remove_chips(key)
        self.wiring, self.from_script = wiring, from_script
        for key, settings in wiring.chips.items():
            self._add_chips(key, settings)

    def ensure_chips(self, chip: str, settings: Settings, *, placeholder: bool = False) -> str:
        """Add the chips that a driver is about to use, unless they are there already, and return their key.

        A ``placeholder`` is a provisional chip. The next request for its type reuses it if the settings match, and
        otherwise replaces it. A replaced EEPROM's contents are carried over if the new EEPROM has the same size.
        """
        key = next((key for key in self._keys_on_same_bus(settings) if chip_type(key) == chip), "")
        # Chips that are left from an earlier script are reused only if they have exactly the same addresses.
        reusable = key not in self._unclaimed_keys or settings.get("addresses") == self.chips[key].get("addresses")
        if key and reusable and _is_compatible(self.chips[key], settings):
            self._unclaimed_keys.discard(key)
            return key
        wanted = gpios_of(chip, settings)
        conflicting = [old for old in self._unclaimed_keys if old == chip or wanted & gpios_of(old, self.chips[old])]
        eeprom_contents = bytearray()
        for other in sorted({*self._keys_on_same_bus(settings), *conflicting}):
            eeprom_contents = getattr(self.models.get(_eeprom_key(other)), "memory", eeprom_contents)
            self._unclaimed_keys.discard(other)
            self._remove_chips(other)
        numbered = (f"{chip}_{number}" for number in itertools.count(2))
        key = next(key for key in itertools.chain([chip], numbered) if key not in self.chips)
        self._add_chips(key, dict.fromkeys(CHIPS[chip]) | dict(settings))
        eeprom = self.models.get(_eeprom_key(key))
        if isinstance(eeprom, EepromModel) and len(eeprom_contents) == len(eeprom.memory):
            eeprom.memory[:] = eeprom_contents
        if placeholder:
            self._unclaimed_keys.add(key)
        return key

    def _keys_on_same_bus(self, settings: Settings) -> list[str]:
        bus = [settings.get(name) for name in _BUS_SETTINGS]
        return [key for key, other in self.chips.items() if [other.get(name) for name in _BUS_SETTINGS] == bus]

    def _add_chips(self, key: str, settings: Settings) -> None:
        circuit, chip = self._circuit, chip_type(key)
        before = {gpio: circuit.wire(gpio).listeners() for gpio in gpios_of(key, settings)}
        options = {
            name: self._pins_to_wires(value) if CHIPS[chip][name].pin else value
            for name, value in settings.items()
            if value is not None
        }
        new_models: dict[str, Model] = {}
        if kbit := options.pop("eeprom_kbit", None):
            # The BD81849's A2 pin sets the lowest bit of the EEPROM's I2C address. A 1 or 2 kbit EEPROM has an address
            # pin for that bit. A 4 kbit EEPROM has none, and uses the bit to select a 256-byte block.
            pins = 0 if kbit == 4 else int(options.get("a2", 0))
            new_models[_eeprom_key(key)] = EepromModel(circuit, options["scl"], options["sda"], kbit=kbit, pins=pins)
        new_models[key] = MODELS[chip](circuit, **options)
        self._listeners[key] = {
            gpio: [each for each in circuit.wire(gpio).listeners() if each not in earlier]
            for gpio, earlier in before.items()
        }
        self.chips[key] = dict(settings)
        self.models.update(new_models)
        for name, callback in itertools.product(new_models, self.on_add):
            callback(name)

    def _remove_chips(self, key: str) -> None:
        for name in self.models.keys() & {key, _eeprom_key(key)}:
            for callback in self.on_remove:
                callback(name)
            del self.models[name]
        listeners = self._listeners.pop(key)
        pins = list(pins_of(key, self.chips.pop(key)))
        shared = set(self.pins().values())
        for setting, _, gpio in pins:
            self._circuit.wire(gpio).remove_listeners(listeners[gpio])
            if gpio not in shared:
                self._circuit.wire(gpio).release(drivers=setting in _PINS_DRIVEN_BY_CHIP)

    def _pins_to_wires(self, pins: Any) -> Any:
        if isinstance(pins, tuple):
            return tuple(self._pins_to_wires(gpio) for gpio in pins)
        return None if pins is None else self._circuit.wire(pins)


def gpios_of(key: str, settings: Settings) -> set[int]:
    return {gpio for _, _, gpio in pins_of(key, settings)}


def _eeprom_key(key: str) -> str:
    return key.replace("BD81849", "EEPROM")


def _is_compatible(present: Settings, wanted: Settings) -> bool:
    """Return whether a driver with the ``wanted`` settings can use chips that have the ``present`` settings."""
    return all(
        set(value) <= set(present[name]) if name == "addresses" else value == present[name]
        for name, value in wanted.items()
        if value not in (None, ())
    )
