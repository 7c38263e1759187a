"""Records the buses, drivers and pixels that a script creates, by hooking the library's constructors."""

import functools
import importlib
import inspect
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, NamedTuple
from unittest.mock import patch

from ledchips_tools.sim.chips.base import LedModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.rig import Rig, gpios_of
from ledchips_tools.sim.runtime.inputs import Inputs
from ledchips_tools.sim.runtime.loader import current_user_line
from ledchips_tools.sim.runtime.micropython.machine_pins import gpio_of
from ledchips_tools.wiring.settings import CHIPS

Arguments = dict[str, Any]

_OUTPUT_PIN_ROLES = ("clock", "data", "latch")
_SERIAL_PIN_ROLES = (*_OUTPUT_PIN_ROLES, "sdo")
_I2C_PIN_ARGUMENTS = {"scl": "scl", "sda": "sda"}
# These are the simulated bus classes. Each has a map from a pin's role to the constructor argument that gives the pin.
# The hardware SPI classes are not listed, because they derive from SoftSPI. MicroPython's I2C has a separate hook.
_BUS_SHIMS = {
    "micropython.machine_buses.SoftSPI": {"clock": "sck", "data": "mosi", "sdo": "miso"},
    "circuitpython.buses.SoftSPI": {"clock": "clock", "data": "MOSI", "sdo": "MISO"},
    "circuitpython.buses.SoftI2C": _I2C_PIN_ARGUMENTS,
    "circuitpython.buses.I2C": _I2C_PIN_ARGUMENTS,
}
_BD81849_START_UP_NANOS = 5e6
_BD81849_DEFAULT_ADDRESS = 0x74
_ANIMATION_PACKAGE = "adafruit_led_animation"


@dataclass
class DriverRecord:
    """A driver that the script has constructed.

    ``key`` is the name of its chips in ``rig.chips``, or None if the wiring file does not declare them.
    ``source_lines`` says where each setting was given.
    """

    instance: Any
    chip: str
    key: str | None
    settings: dict[str, Any]
    source_lines: dict[str, str]
    bus: object  # This becomes None after the bus's deinit().
    ready: bool = False  # This becomes true once the driver's constructor has returned.
    # The bus pins that the script has set up for another use. Each role, such as "clock", maps to the source line.
    reused_pins: dict[str, str] = field(default_factory=dict)


class Strip(NamedTuple):
    """One ``Pixels`` object.

    ``channels`` has an entry for each colour of each pixel, in wired order. The entry is the channel's number in the
    chip model, or None where no chip is fitted.
    """

    chip: str
    start: int
    n: int
    order: str
    channels: tuple[int | None, ...]


class Grid(NamedTuple):
    """One matrix. ``pixels[y * width + x]`` is an index into ``strip``, or None at a gap."""

    strip: Strip
    width: int
    height: int
    pixels: tuple[int | None, ...]


class _RecordingStrip(list[Any]):
    """A list that replaces the pixel strip of Adafruit's PixelGrid, to record what the grid writes to each pixel."""

    auto_write = False


class ConstructorTracker:
    """Records the drivers, strips and matrices that a script constructs, in lists that change in place.

    ``on_driver`` is called when a driver's chips have been added to the rig, before the driver starts them.
    """

    def __init__(self, circuit: Circuit, rig: Rig, inputs: Inputs, on_driver: Callable[[], None]) -> None:
        self.drivers: list[DriverRecord] = []
        self.strips: list[Strip] = []
        self.matrices: list[Grid] = []
        self.pixels: list[tuple[Any, DriverRecord]] = []
        self._circuit = circuit
        self._rig = rig
        self._inputs = inputs
        self._on_chips_added = on_driver
        # Each bus maps to its pins and the source line that constructed it.
        self._buses: dict[object, tuple[dict[str, int | None], str]] = {}
        self._strip_by_pixels: dict[object, Strip] = {}
        # Each EEPROM adds settings to the BD81849 on its bus. They are stored by the bus's (SCL, SDA) pins.
        self._eeprom_settings: dict[tuple[int | None, ...], Arguments] = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Clear the records, and wrap the constructors for the length of the block. A board must be active."""
        for found in (self.drivers, self.strips, self.matrices, self.pixels, self._buses, self._strip_by_pixels):
            found.clear()
        with ExitStack() as stack:
            for name, roles in _BUS_SHIMS.items():
                _hook_method(
                    stack, f"ledchips_tools.sim.runtime.{name}", before=functools.partial(self._on_shim_bus, roles)
                )
            for name in ("I2C", "SoftI2C"):
                _hook_method(
                    stack, f"ledchips_tools.sim.runtime.micropython.machine_buses.{name}", after=self._on_machine_i2c
                )
            for name in ("bitbang.BitBang", "pio.Pio"):
                _hook_method(stack, f"ledchips.bus.{name}", before=self._on_bitbang_or_pio_bus)
            _hook_method(stack, "ledchips.bus.spi.Spi", before=self._on_spi_bus)
            _hook_method(stack, "ledchips.bus.Bus", method="deinit", after=self._on_bus_deinit)
            for chip in CHIPS:
                name = f"ledchips.{chip.lower()}.{chip}"
                _hook_method(
                    stack, name, before=functools.partial(self._on_new_driver, chip), after=self._on_driver_ready
                )
            _hook_method(stack, "ledchips.bd81849_eeprom.Eeprom", before=self._on_eeprom)
            _hook_method(stack, "ledchips.pixels.Pixels", after=self._on_pixels)
            _hook_method(stack, "ledchips.matrix.Matrix", after=self._on_matrix)
            yield

    @contextmanager
    def watching_adafruit(self, imports: Collection[str]) -> Iterator[None]:
        """Also wrap the grid inside Adafruit's PixelFramebuffer, if a script with these ``imports`` may use it."""
        with ExitStack() as stack:
            wanted = _ANIMATION_PACKAGE in imports or "adafruit_pixel_framebuf" in imports
            if wanted and find_spec(_ANIMATION_PACKAGE):
                _hook_method(stack, f"{_ANIMATION_PACKAGE}.grid.PixelGrid", after=self._on_adafruit_grid)
            yield

    def pins_of(self, bus: object) -> dict[str, int | None]:
        """Return the GPIO of each of a bus's roles."""
        return self._bus_pins_and_line(bus)[0]

    def pin_reused(self, gpio: int) -> None:
        """Note that the script has set a pin up again, which takes it from any bus that sends on it."""
        for driver, role in itertools.product(self.drivers, _OUTPUT_PIN_ROLES):
            if driver.bus is not None and driver.settings.get(role) == gpio:
                driver.reused_pins.setdefault(role, current_user_line())

    def _on_bus_deinit(self, arguments: Arguments) -> None:
        for driver in self.drivers:
            if driver.bus is arguments["self"]:
                driver.bus = None

    def _on_shim_bus(self, roles: dict[str, str], arguments: Arguments) -> None:
        pins = {role: gpio_of(arguments[name]) for role, name in roles.items()}
        self._buses[arguments["self"]] = pins, current_user_line()
        if "scl" in pins:
            self._claim_pins(pins.values())
            if self._rig.from_script:  # Add the I2C pull-ups, which the bus needs before its chip is known.
                for gpio in pins.values():
                    if gpio is not None:
                        self._circuit.wire(gpio).pull(1)

    def _on_machine_i2c(self, arguments: Arguments) -> None:
        """Record an I2C bus. Read its pins from the constructed object, since the arguments may omit default pins."""
        self._on_shim_bus(
            _I2C_PIN_ARGUMENTS, arguments | dict(zip(_I2C_PIN_ARGUMENTS, arguments["self"].gpios, strict=True))
        )

    def _on_bitbang_or_pio_bus(self, arguments: Arguments) -> None:
        self._add_bus(
            arguments["self"], {role: gpio_of(arguments[role]) for role in _SERIAL_PIN_ROLES}, current_user_line()
        )

    def _on_spi_bus(self, arguments: Arguments) -> None:
        pins, source_line = self._bus_pins_and_line(arguments["spi"])
        sdo = pins.get("sdo") if arguments["readback"] else None
        self._add_bus(arguments["self"], pins | {"latch": gpio_of(arguments["latch"]), "sdo": sdo}, source_line)

    def _add_bus(self, bus: object, pins: dict[str, int | None], source_line: str) -> None:
        self._buses[bus] = pins, source_line
        self._claim_pins(pins.values())
        for driver in self.drivers:  # A new bus on the same pins takes back the pins that the script had reused.
            if all(driver.settings.get(role) == pins.get(role) for role in _OUTPUT_PIN_ROLES):
                driver.reused_pins.clear()

    def _bus_pins_and_line(self, bus: object) -> tuple[dict[str, int | None], str]:
        return next((found for known, found in self._buses.items() if known is bus), ({}, ""))

    def _claim_pins(self, pins: Iterable[int | None]) -> None:
        for gpio in pins:
            if gpio is not None:
                self._inputs.claim(gpio)

    def _on_new_driver(self, chip: str, arguments: Arguments) -> None:
        pins, bus_line = self._bus_pins_and_line(arguments.get("bus", arguments.get("i2c")))
        if isinstance(arguments.get("addresses"), Iterator):
            arguments["addresses"] = tuple(arguments["addresses"])
        settings = {name: pins[name] for name in CHIPS[chip] if name in pins}
        settings |= {name: _as_setting(chip, name, arguments[name]) for name in CHIPS[chip] if name in arguments}
        if not _settings_are_valid(chip, settings):
            return  # The driver's constructor will raise its own error.
        self._claim_pins(gpios_of(chip, settings))
        if not self._rig.from_script:
            key = chip if chip in self._rig.chips else None
        elif chip == "BD81849":
            default_eeprom = {"eeprom_kbit": 2} if settings["auto_read"] else {}
            key = self._rig.ensure_chips(
                chip, settings | self._eeprom_settings.get((pins["scl"], pins["sda"]), default_eeprom)
            )
        else:
            broadcast = "addresses" in settings and settings["addresses"] is None
            key = self._rig.ensure_chips(chip, settings | {"addresses": (0,)} if broadcast else settings)
        source_lines = {name: bus_line if name in pins else current_user_line() for name in settings}
        self.drivers.append(DriverRecord(arguments["self"], chip, key, settings, source_lines, arguments.get("bus")))
        self._on_chips_added()

    def _on_driver_ready(self, arguments: Arguments) -> None:
        for driver in self.drivers:
            driver.ready = driver.ready or driver.instance is arguments["self"]

    def _on_eeprom(self, arguments: Arguments) -> None:
        """Record an EEPROM. Its arguments also give the levels on the A1 and A2 pins of its BD81849."""
        pins, _ = self._bus_pins_and_line(arguments["i2c"])
        extra = {"eeprom_kbit": arguments["kbit"], "a1": arguments["a1"], "a2": arguments["a2"]}
        if not self._rig.from_script or not _settings_are_valid("BD81849", pins | extra):
            return
        self._eeprom_settings[pins["scl"], pins["sda"]] = extra
        rig = self._rig
        keys = [key for key, settings in rig.chips.items() if pins.items() <= settings.items()]
        settings = rig.chips[keys[0]] if keys else pins | {"address": _BD81849_DEFAULT_ADDRESS}
        old_model: Any = rig.models[keys[0]] if keys else None
        model: Any = rig.models[rig.ensure_chips("BD81849", settings | extra, placeholder=not keys)]
        if model is not old_model:
            # The rig has made a new BD81849 model with an EEPROM. Let it start up, then copy any old model's registers.
            self._circuit.advance(_BD81849_START_UP_NANOS)
            if old_model:
                model.chips[0].banks[:] = old_model.chips[0].banks
        self._on_chips_added()

    def _on_pixels(self, arguments: Arguments) -> None:
        driver = next((each for each in reversed(self.drivers) if each.instance is arguments["driver"]), None)
        if driver is None:
            return
        pixels, start, order = arguments["self"], arguments["start"], arguments["order"]
        self.pixels.append((pixels, driver))
        if driver.key:
            channels = self._model_channels(driver, driver.key)[start : start + len(pixels) * len(order)]
            strip = self._strip_by_pixels[pixels] = Strip(driver.key, start, len(pixels), order, channels)
            wired = set(channels) - {None}
            self.strips[:] = [old for old in self.strips if old.chip != strip.chip or wired.isdisjoint(old.channels)]
            self.strips.append(strip)
            self.matrices[:] = [grid for grid in self.matrices if grid.strip in self.strips]

    def _on_matrix(self, arguments: Arguments) -> None:
        matrix = arguments["self"]
        self._add_grid(matrix.pixels, matrix.width, matrix.height, matrix.index)

    def _on_adafruit_grid(self, arguments: Arguments) -> None:
        """Record the layout of Adafruit's grid.

        The grid does not expose its layout. So build a copy on a plain list, and write each cell's coordinates through
        the copy. The place where they land in the list is that cell's pixel index.
        """
        grid = arguments["self"]
        options = {name: value for name, value in arguments.items() if name not in ("self", "strip")}
        if self._strip_of(arguments["strip"]):
            recorded = _RecordingStrip([None] * len(arguments["strip"]))
            copy = type(grid)(recorded, **options)
            for cell in itertools.product(range(grid.width), range(grid.height)):
                copy[cell] = cell
            indices = {cell: index for index, cell in enumerate(recorded)}
            self._add_grid(arguments["strip"], grid.width, grid.height, lambda x, y: indices.get((x, y)))

    def _strip_of(self, pixels: object) -> Strip | None:
        return next((strip for known, strip in self._strip_by_pixels.items() if known is pixels), None)

    def _add_grid(self, pixels: object, width: int, height: int, index: Callable[[int, int], int | None]) -> None:
        if strip := self._strip_of(pixels):
            cells = tuple(index(x, y) for y in range(height) for x in range(width))
            used = set(cells) - {None}
            self.matrices[:] = [old for old in self.matrices if old.strip != strip or used.isdisjoint(old.pixels)]
            self.matrices.append(Grid(strip, width, height, cells))

    def _model_channels(self, driver: DriverRecord, key: str) -> tuple[int | None, ...]:
        """Map each of the driver's channels to the model's channel, or to None where no chip is fitted."""
        model = self._rig.models[key]
        assert isinstance(model, LedModel)
        chips: list[int | None]
        if addresses := driver.settings.get("addresses"):
            fitted = self._rig.chips[key]["addresses"]
            chips = [fitted.index(address) if address in fitted else None for address in addresses]
        else:
            chips = [chip if chip < model.count else None for chip in range(driver.settings.get("count", 1))]
        return tuple(
            None if chip is None else chip * model.CHANNELS + channel
            for chip in chips
            for channel in range(model.CHANNELS)
        )


def _hook_method(
    stack: ExitStack,
    name: str,
    *,
    method: str = "__init__",
    before: Callable[[Arguments], None] = lambda _: None,
    after: Callable[[Arguments], None] = lambda _: None,
) -> None:
    """Call ``before`` and ``after`` around a method, with a dict of its arguments. ``before`` may change them."""
    module, _, member = name.rpartition(".")
    if not find_spec(module):  # The module may be absent, since a deployed library has only what its rig needs.
        return
    kind = getattr(importlib.import_module(module), member)
    original = getattr(kind, method)
    signature = inspect.signature(original)

    @functools.wraps(original)
    def watched(*args: Any, **options: Any) -> None:
        try:
            bound = signature.bind(*args, **options)
        except TypeError:
            bound = None
        if bound is None:
            original(*args, **options)  # The arguments do not fit, so this raises the method's own error.
            return
        bound.apply_defaults()
        before(bound.arguments)
        original(*bound.args, **bound.kwargs)
        after(bound.arguments)

    stack.enter_context(patch.object(kind, method, watched))


def _as_setting(chip: str, name: str, value: Any) -> Any:
    """Return an argument as a wiring file would hold it."""
    setting = CHIPS[chip][name]
    if setting.pin and setting.default == ():
        return tuple(map(gpio_of, value)) if isinstance(value, tuple | list) else ()
    if setting.pin:
        return gpio_of(value)
    if name == "auto_read":
        return bool(value)
    return tuple(value) if isinstance(value, Iterable) else value


def _settings_are_valid(chip: str, settings: Arguments) -> bool:
    needed = [name for name in ("clock", "data", "latch", "scl", "sda") if name in CHIPS[chip]]
    options = {name: value for name, value in settings.items() if value is not None and not CHIPS[chip][name].pin}
    return all(settings.get(name) is not None for name in needed) and all(
        CHIPS[chip][name].accepts(value) for name, value in options.items()
    )
