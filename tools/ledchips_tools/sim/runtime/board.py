"""One simulated board between two resets: its pins, its registers, and the shims that act on them."""

import builtins
import importlib
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, NoReturn, Self

from ledchips_tools.compatibility import Problem
from ledchips_tools.compatibility.firmware import RUNTIMES
from ledchips_tools.sim.chips.i2c import I2CSteps
from ledchips_tools.sim.circuit import Circuit, Wave, Wire, quantise_nanos
from ledchips_tools.sim.runtime.inputs import Inputs
from ledchips_tools.sim.runtime.interrupts import Interrupts
from ledchips_tools.sim.runtime.library import unload_runtime_modules, viper_modules_with_fallback
from ledchips_tools.wiring.mcus import MCUS

# Importing one of these modules is made to fail unless it has a shim. Otherwise a version installed on the PC, such as
# Blinka's, would be imported and bypass the simulated circuit.
HARDWARE_MODULES = {
    "micropython": (
        *("machine", "rp2", "esp", "esp32", "espnow", "bluetooth", "pyb", "neopixel", "framebuf", "uctypes", "vfs"),
        *("dht", "ds18x20", "onewire", "ntptime"),
    ),
    "circuitpython": (
        *("board", "microcontroller", "supervisor", "digitalio", "pwmio", "busio", "bitbangio", "rp2pio"),
        *("analogio", "keypad", "neopixel", "neopixel_write", "onewireio", "pulseio", "rotaryio", "touchio", "usb_hid"),
        *("rainbowio", "rtc", "alarm", "audiobusio", "audiocore", "audiopwmio", "countio", "displayio", "storage"),
        *("usb_cdc", "usb_midi", "watchdog", "_pixelmap"),
    ),
}
_SLEEP_STEP_NANOS = 1e8  # A light sleep, which may be endless, advances time by at most this much at once.
_ABSENT = object()
_active_boards: list["Board"] = []

ResetCause = Literal["power", "hard", "soft", "watchdog", "deep sleep"]


def current() -> "Board":
    """Return the board that the shims act on."""
    if not _active_boards:
        raise RuntimeError("board code is running outside its simulator's `with` block")
    return _active_boards[0]


@contextmanager
def temporarily_active(board: "Board") -> Iterator[None]:
    """Let the shims act on another board for a moment."""
    _active_boards.insert(0, board)
    try:
        yield
    finally:
        _active_boards.remove(board)


def is_active() -> bool:
    """Whether this thread is the one that runs a board."""
    return any(board.thread == threading.get_ident() for board in _active_boards)


def _called_by_library() -> bool:
    """Return whether the nearest caller outside the simulator is the ledchips library."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    return next((name for name in callers if not name.startswith("ledchips_tools.")), "").startswith("ledchips.")


def no_restart(cause: ResetCause, _seconds: float) -> NoReturn:
    raise SystemExit(f"the board restarts ({cause}), and there is no script to run again")


class Board:
    """Inside a board's ``with`` block, ``import machine`` and the like give shims that act on ``circuit``.

    ``viper=False`` stands for a MicroPython build without the native emitter.
    """

    def __init__(
        self,
        circuit: Circuit,
        mcu: str = "rp2040",
        runtime: str = "micropython",
        hertz: int | None = None,
        *,
        viper: bool = True,
    ) -> None:
        if mcu not in MCUS:
            raise ValueError(f"mcu must be one of {', '.join(MCUS)}, not {mcu!r}")
        if runtime not in RUNTIMES:
            raise ValueError(f"runtime must be one of {', '.join(RUNTIMES)}, not {runtime!r}")
        self.circuit = circuit
        self.mcu = MCUS[mcu]
        self.runtime = runtime
        self._hertz = hertz or self.mcu.hertz
        self.viper = viper
        self.emulates_pio = True  # When this is true and pioemu is installed, pioemu runs the Pio bus's program.
        self.use_bursts = False  # When this is true, SPI and PIO pass the chip models many bits at once.
        self.call_nanos = 2000.0  # A firmware call that touches the hardware, such as a pin write, takes this long.
        self.state: dict[str, Any] = {}  # What the shims store here lasts until the next reset.
        # The shims add a reader or a writer under the address of each register that they handle.
        self.register_readers: dict[int, Callable[[], int]] = {}
        self.register_writers: dict[int, Callable[[int], None]] = {}
        self.busy_state_machines: set[object] = set()  # These state machines are in the middle of a transfer.
        # Called with True when the peripheral clocks stop, and with False when they restart.
        self.on_clock_gate: list[Callable[[bool], None]] = []
        self.thread = threading.get_ident()
        self.inputs = Inputs(circuit)
        self.interrupts = Interrupts(circuit)
        self.cause: ResetCause = "power"  # Why the board last started.
        self.boot_nanos = 0.0  # The board's tick counters were 0 at this time on the circuit's clock.
        # What the shims store here survives a soft reset. Except on an RP2, it also survives deep sleep.
        self.retained: dict[str, Any] = {}
        self.sleep_memory: dict[str, Any] = {}  # What the shims store here survives soft reset and deep sleep.
        self.flash_memory: dict[str, Any] = {}  # What the shims store here survives every reset.
        # This is true if the board's type was guessed. The board then accepts an Adafruit Feather's pin names too.
        self.has_all_pin_names = False
        self.on_sleep: Callable[[float], None] = lambda _seconds: None
        # Called when the script reconfigures a pin that belongs to a bus or a driver.
        self.on_pin_reused: Callable[[int], None] = lambda _gpio: None
        # Called when the script does something that works here and fails on a real board.
        self.on_problem: Callable[[Problem], None] = lambda _problem: None
        # Called to restart the board, with the cause and the seconds until the restart.
        self.reset: Callable[[ResetCause, float], NoReturn] = no_restart
        self._output_wires: dict[int, Wire] = {}
        self._pwm_pins: dict[int, float] = {}  # Each PWM pin maps to the time when it was routed to PWM.
        self._output_register = 0
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if _active_boards:
            raise RuntimeError("only one simulated board can run at a time")
        with ExitStack() as self._cleanup:
            _active_boards.append(self)
            self._cleanup.callback(_active_boards.clear)
            self._cleanup.callback(self.interrupts.close)
            unload_runtime_modules()
            self._cleanup.callback(unload_runtime_modules)
            for names in HARDWARE_MODULES.values():
                for name in names:
                    self.provide(name, None)
            # Hide the effects' viper modules, which are slow on CPython. An effect chooses between viper and plain
            # Python only once, so it would keep the slow version after this board is gone.
            for name in viper_modules_with_fallback():
                if name.startswith("ledchips.effects."):
                    self.provide(name, None)
            importlib.import_module(f"{__package__}.{self.runtime}.registry").install(self)
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def hertz(self) -> int:
        return self._hertz

    @hertz.setter
    def hertz(self, hertz: int) -> None:
        self.circuit.catch_up()
        self._hertz = hertz

    def provide(self, name: str, module: object) -> None:
        """Make ``import name`` give ``module`` until the board's ``with`` block ends. None makes the import fail."""
        self.replace(sys.modules, name, module)

    def provide_builtin(self, name: str, value: object) -> None:
        self.replace(vars(builtins), name, value)

    def replace(self, mapping: MutableMapping[str, Any], key: str, value: object) -> None:
        """Set ``mapping[key]``, and undo the change when the board's ``with`` block ends."""
        before = mapping.get(key, _ABSENT)
        self._cleanup.callback(lambda: mapping.pop(key, None) if before is _ABSENT else mapping.update({key: before}))
        mapping[key] = value

    def on_exit(self, action: Callable[[], None]) -> None:
        """Call ``action`` when the board's ``with`` block ends."""
        self._cleanup.callback(action)

    def charge_call(self) -> None:
        """Advance the clock by the time that one call into the firmware takes."""
        self.circuit.advance(self.call_nanos)

    def poll(self) -> None:
        """Advance the clock by one firmware call, and run the interrupt handlers that are due."""
        self.circuit.advance(self.call_nanos)
        if self.interrupts.pending:
            self.interrupts.serve()

    def sleep(self, nanos: float) -> None:
        """Let time pass, and run the interrupt handlers meanwhile."""
        self.interrupts.wait(max(nanos, self.call_nanos))
        self.on_sleep(nanos / 1e9)

    def light_sleep(self, nanos: float, until: Callable[[], object] = lambda: False) -> None:
        """Sleep with the clocks of PWM and PIO stopped. Wake after ``nanos``, or once ``until()`` is true.

        The clocks restart for as long as an interrupt handler runs.
        """
        circuit, interrupts = self.circuit, self.interrupts
        end = circuit.now + nanos
        self.poll()
        while circuit.now < end and not until():
            with self._clocks_stopped():
                circuit.advance_to_next_event(min(end, circuit.now + _SLEEP_STEP_NANOS))
                while circuit.now < end and not interrupts.pending and not until():
                    circuit.advance_to_next_event(min(end, circuit.now + _SLEEP_STEP_NANOS))
            interrupts.serve()
        self.on_sleep(nanos / 1e9)

    @contextmanager
    def _clocks_stopped(self) -> Iterator[None]:
        waves = {gpio: wave for gpio in self._pwm_pins if (wave := self.circuit.wire(gpio).wave)}
        for gpio in waves:
            self.freeze_pwm(gpio)
        for gate in self.on_clock_gate:
            gate(True)
        yield  # There is no ``finally``, because a run that ends here must leave the board asleep.
        for gate in self.on_clock_gate:
            gate(False)
        for gpio, wave in waves.items():
            self.set_pwm(gpio, wave.hertz, wave.high)

    def finish_transfers(self, latest: float) -> None:
        """Let the state machines finish their transfers, but advance the clock no further than ``latest``."""
        while self.busy_state_machines and self.circuit.now < latest:
            self.circuit.advance_to_next_event(latest)

    def inherit_from(self, earlier: "Board") -> None:
        """Copy the state that survives this kind of reset from the ``earlier`` board."""
        self.boot_nanos = earlier.boot_nanos if self.cause == "soft" else self.circuit.now
        if self.cause == "soft" or (self.cause == "deep sleep" and not self.mcu.is_rp2):
            self.retained = earlier.retained
        if self.cause in ("soft", "deep sleep"):
            self.sleep_memory = earlier.sleep_memory
        self.flash_memory = earlier.flash_memory
        if self.cause != "soft":
            self.retained["cause"] = self.cause

    def is_output(self, gpio: int) -> bool:
        return gpio in self._output_wires

    def release_pins(self) -> None:
        """Stop driving the pins, as at a reset."""
        self.circuit.catch_up()
        for gate in self.on_clock_gate:
            gate(True)
        for wire in list(self.circuit.wires.values()):
            for source in wire.drivers():
                # An I2C transfer that was cut off may still be driving the wire, so its drive is released too.
                if source is self or isinstance(source, I2CSteps):
                    wire.drive(source, None)
            wire.play(None)

    def assign_to_peripheral(self, gpio: int) -> Wire:
        """Give a pin to a peripheral, which drives the returned wire on the board's behalf."""
        self._output_wires.pop(gpio, None)
        self._pwm_pins.pop(gpio, None)
        wire = self.circuit.wire(gpio)
        wire.play(None)
        return wire

    def check_pin_reuse(self, gpio: int) -> None:
        """Call ``on_pin_reused`` if the script is about to reconfigure a pin that belongs to a bus or a driver."""
        if gpio in self.inputs.claimed and not _called_by_library():
            self.on_pin_reused(gpio)

    def make_output(self, gpio: int) -> None:
        if gpio in self.mcu.inputs_only:
            raise ValueError("pin can only be input")
        if gpio not in self._output_wires:
            self.check_pin_reuse(gpio)
        self.inputs.clear_input(gpio)
        self._output_wires[gpio] = self.assign_to_peripheral(gpio)
        self._output_wires[gpio].drive(self, self._output_register >> gpio & 1)

    def make_input(self, gpio: int, pull: int | None) -> None:
        self.check_pin_reuse(gpio)
        wire = self.assign_to_peripheral(gpio)
        wire.drive(self, None)
        if _called_by_library():
            self.inputs.claim(gpio)
        self.inputs.set_input(gpio, pull)
        if wire.floating and pull is not None:  # An internal pull is weak, so it only sets the starting level.
            wire.pull(pull)
            wire.pull(None)

    def connect_pwm(self, gpio: int) -> None:
        """Route a pin to the PWM peripheral, until the pin is reconfigured."""
        self.check_pin_reuse(gpio)
        self.inputs.clear_input(gpio)
        self._output_wires.pop(gpio, None)
        self._pwm_pins.setdefault(gpio, self.circuit.now)

    def is_pwm(self, gpio: int) -> bool:
        return gpio in self._pwm_pins

    def freeze_pwm(self, gpio: int) -> None:
        """Stop a pin's PWM counter. The pin stays at the level that it has at this point in the PWM period."""
        wire = self.circuit.wire(gpio)
        if wave := wire.wave:
            periods = (self.circuit.now - self._pwm_pins[gpio]) * wave.hertz / 1e9
            wire.drive(self, int(periods % 1 < wave.high))
            wire.play(None)

    def set_pwm(self, gpio: int, hertz: float, high: float) -> None:
        """Put hardware PWM on a pin. ``high`` is the duty cycle, from 0 to 1."""
        if not self.is_pwm(gpio):
            self.connect_pwm(gpio)
        wire = self.circuit.wire(gpio)
        if 0 < high < 1:
            wire.play(Wave(hertz, high))
        else:
            wire.drive(self, int(high))
            wire.play(None)

    def latched(self, gpio: int) -> int:
        """Return a pin's bit in the output register, whether or not the pin is an output."""
        return self._output_register >> gpio & 1

    def write(self, gpio: int, level: int) -> None:
        self._set_output_register(self._output_register & ~(1 << gpio) | level << gpio)

    def _set_output_register(self, levels: int) -> None:
        changed, self._output_register = levels ^ self._output_register, levels
        while changed:
            self.circuit.catch_up()
            gpio = changed.bit_length() - 1
            changed ^= 1 << gpio
            if gpio in self._output_wires:
                self._output_wires[gpio].drive(self, levels >> gpio & 1)

    def _look_up_register(self, address: int) -> tuple[str, int]:
        """Return a GPIO register's action, such as "set" or "in", and the GPIO that its bit 0 stands for."""
        try:
            return self.mcu.registers[address]
        except KeyError:
            raise ValueError(f"the simulated {self.mcu.name} has no register at {address:#010x}") from None

    def store(self, address: int, value: int) -> None:
        """Write a 32-bit register."""
        if address in self.register_writers:
            return self.register_writers[address](value)
        action, first_gpio = self._look_up_register(address)
        self.circuit.advance(quantise_nanos(self.mcu.store_nanos(self._hertz, value)))
        bits = value << first_gpio
        if action == "set":
            self._set_output_register(self._output_register | bits)
        elif action == "clear":
            self._set_output_register(self._output_register & ~bits)
        elif action == "toggle":
            self._set_output_register(self._output_register ^ bits)
        elif action == "out":
            self._set_output_register(self._output_register & ~(0xFFFFFFFF << first_gpio) | bits)

    def load(self, address: int) -> int:
        """Read a 32-bit register."""
        if address in self.register_readers:
            return self.register_readers[address]()
        action, first_gpio = self._look_up_register(address)
        levels = self._output_register
        if action == "in":
            self.circuit.catch_up()
            levels = sum(wire.level << gpio for gpio, wire in self.circuit.wires.items())
        return levels >> first_gpio & 0xFFFFFFFF
