"""Real firmware on an emulated RP2040, with a Circuit on its pins."""

import ast
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rp2040py.boards import resolve_board_spec
from rp2040py.device import MicroPythonDevice
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS

from ledchips_tools import library
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.bridge import Bridge
from ledchips_tools.sim.firmware.console import ConsoleInput
from ledchips_tools.sim.firmware.errors import BoardError as BoardError
from ledchips_tools.sim.firmware.volumes import fat, littlefs

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_CIRCUITPYTHON_BOOT_SPEEDUP = 25


class EmulatedPico:
    """Boots an image with ``files`` (path to contents) on its filesystem. The board runs only during method calls.

    ``image`` defaults to the one that ``images.find`` returns. ``poll`` is called between batches of instructions, so
    it may raise without corrupting the emulator. ``resets`` counts the watchdog's resets. They include each
    ``machine.reset()``, which works through the watchdog.
    """

    def __init__(
        self,
        files: Mapping[str, bytes],
        runtime: str = "micropython",
        image: Path | None = None,
        *,
        poll: Callable[[], None] = lambda: None,
    ) -> None:
        self.poll, self.resets, self._runtime = poll, 0, runtime
        image = image or images.find(runtime)
        if image is None:
            raise FileNotFoundError(images.how_to_get(runtime))
        board = resolve_board_spec("pico", images.FAMILIES[runtime], str(image))
        self._device: Any = MicroPythonDevice(board=board, circuitpython=runtime == "circuitpython")
        self.mcu = self._device.mcu
        self._bridge = Bridge(self.mcu)
        self.received = bytearray()
        self._console_input = ConsoleInput(self._device.cdc)
        self._stop_when: Callable[[], bool] = lambda: False
        self._device.cdc.on_serial_data = self._on_serial_data
        layout: Any = board.layout
        volume = (fat if runtime == "circuitpython" else littlefs)(files, layout.fs_blocksize, layout.fs_blockcount)
        self.mcu.flash[layout.fs_start : layout.fs_start + len(volume)] = volume
        self._reset_chip = self.mcu.watchdog.on_watchdog_trigger
        self.mcu.watchdog.on_watchdog_trigger = self._on_watchdog_reset
        self.mcu.core.pc = FLASH_START_ADDRESS
        self.reconnect()

    def reconnect(self) -> None:
        """After power-up or a reset, let the board boot, and then enter its raw REPL."""
        connected: list[bool] = []

        def on_connected() -> None:
            connected.append(True)
            # End the batch here. Otherwise the PC's clock would end it, and the emulated boot time would vary.
            self.end_batch()

        self._device.cdc.on_device_connected = on_connected
        # Speed time up while CircuitPython boots, because it spends its first two seconds polling the clock.
        self._bridge.clock.set_speedup(_CIRCUITPYTHON_BOOT_SPEEDUP if self._runtime == "circuitpython" else 1)
        self.run_until(lambda: bool(connected), "USB to come up")
        self._bridge.clock.set_speedup(1)
        self.interrupt()

    @property
    def circuit(self) -> Circuit:
        return self._bridge.circuit

    @property
    def nanos(self) -> float:
        """The emulated time since power-up."""
        return self._bridge.clock.nanos

    @property
    def busy_nanos(self) -> float:
        """How long the processor has been awake since power-up."""
        return self._bridge.clock.busy_nanos

    def rewire(self, circuit: Circuit | None = None) -> Circuit:
        """Connect ``circuit`` to the pins and apply their present states to it. The default is a new, empty circuit."""
        return self._bridge.rewire(circuit)

    def on_pin_config(self, callback: Callable[[int], None]) -> None:
        """Call ``callback`` with a GPIO number when that pin's function, direction, pull or interrupt changes."""
        self._bridge.on_pin_config = callback

    def run(self, code: str, timeout: float = 300) -> str:
        """Run code at the raw REPL and return what it printed."""
        self.start(code)
        self.run_until(lambda: self.received.endswith(b"\x04>") and self.received.count(4) > 1, "the code", timeout)
        printed, error, _ = self.received.removeprefix(b"OK").decode().replace("\r\n", "\n").split("\x04")
        if error:
            raise BoardError(printed + error)
        return printed

    def value(self, expression: str) -> Any:
        """Return the value of an expression whose repr is a literal."""
        return ast.literal_eval(self.run(f"print(repr({expression}))"))

    def start(self, code: str) -> None:
        """Send code without waiting for it to end."""
        self.received.clear()
        self.send(code.encode() + b"\x04")

    def run_for(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """Let ``seconds`` of emulated time pass, or less if ``until()`` is true after a batch of instructions."""
        passed: list[bool] = []

        def stop() -> None:
            passed.append(True)
            self.end_batch()

        self._bridge.clock.create_alarm(stop).schedule(seconds * 1e9)
        self.run_until(lambda: bool(passed) or until(), "time to pass")

    def end_batch(self) -> None:
        """From a callback, end the present batch of instructions, so that ``poll`` is called at once."""
        self._device.simulator.stop()

    def interrupt(self) -> None:
        """Stop what is running, as Ctrl-C does, and return to the raw REPL."""
        self.received.clear()
        self.send(b"\r\x03\x03")
        self.run_for(0.02)
        self.send(b"\r\x01")
        self.run_until(lambda: self.received.endswith(_RAW_PROMPT), "the raw REPL")

    def soft_reset(self) -> None:
        """Restart the interpreter, as Ctrl-D does."""
        self.start("")
        self.run_until(lambda: self.received.endswith(_RAW_PROMPT), "the soft reset")

    def send(self, data: bytes) -> None:
        """Queue bytes for the USB console. What the board sends gathers in ``received``."""
        self._console_input.write(data)

    def run_until(self, wanted: Callable[[], bool], what: str, timeout: float = 300) -> None:
        """Run the board until ``wanted()`` is true, for at most ``timeout`` seconds of the host's time."""
        simulator = self._device.simulator
        deadline = time.monotonic() + timeout
        self._stop_when = wanted
        self._bridge.sync()
        while not wanted():
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout:.0f} s for {what}; the board sent {bytes(self.received[-300:])!r}")
            simulator.stopped = False
            execute_batch(simulator, 1)
            self.poll()
        self._bridge.sync()

    def _on_serial_data(self, data: bytes | bytearray) -> None:
        self.received += data
        if self._stop_when():
            self.end_batch()

    def _on_watchdog_reset(self) -> None:
        self.resets += 1
        self._reset_chip()
        self._console_input.reset()
        self._bridge.refresh_pins()
        self.end_batch()


def boot(files: Mapping[str, bytes] = {}, *, precompiled: bool = True, image: Path | None = None) -> EmulatedPico:
    """Return a MicroPython Pico with the library in /lib, and ``files`` beside it."""
    modules = library.sources()
    if precompiled:
        modules = library.precompiled(modules, "armv6m")
    return EmulatedPico({f"lib/{name}": contents for name, contents in modules.items()} | dict(files), image=image)


def boot_circuitpython(files: Mapping[str, bytes] = {}, *, image: Path | None = None) -> EmulatedPico:
    """Return a CircuitPython board with the library's source in /lib, and ``files`` beside it."""
    sources = library.without_docstrings(library.for_runtime("circuitpython"))
    modules = {f"lib/{name}": source for name, source in sources.items()}
    return EmulatedPico(modules | dict(files), "circuitpython", image)
