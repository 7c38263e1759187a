"""Buttons and knobs on the pins that a script reads."""

from collections import Counter
from collections.abc import Callable

from ledchips_tools.sim.circuit import Circuit, Wire

TAP_SECONDS = 0.1
KNOB_START = 0.5


class Inputs:
    """A button's pin idles at the level of its pull resistor, and is at the opposite level while the button is down.

    The pins in ``claimed`` belong to the script's buses and drivers. Those in ``idle_chip_pins`` belong to chips that
    the script has not used, and a button on such a pin overrides the chip.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.claimed: set[int] = set()
        self.idle_chip_pins: set[int] = set()
        self.ever_pressed: set[int] = set()
        self.knob_positions: dict[int, float] = {}
        # Each pin maps to the start, in seconds, of its first press that the script never read.
        self.missed_presses: dict[int, float] = {}
        self._circuit = circuit
        self._pulls: dict[int, int | None] = {}  # Each input pin maps to its pull: 1 (up), 0 (down) or None.
        self._button_pins: set[int] = set()
        self._knob_pins: set[int] = set()
        # A watched button has an interrupt, a counter or a wake alarm, so its presses are never missed.
        self._watched_pins: set[int] = set()
        self._press_counts: Counter[int] = Counter()  # Presses are counted, because they may overlap.
        # Each pin maps to the start, in seconds, of a press that the script has yet to read.
        self._unread_presses: dict[int, float] = {}
        self._forced_pins: set[int] = set()  # On these pins, the button overrides whatever else drives the wire.
        # Each entry is an unused chip's clock wire, and the callback that waits for its first edge.
        self._idle_clock_watchers: list[tuple[Wire, Callable[[int], None]]] = []

    @property
    def buttons(self) -> dict[int, bool]:
        return {gpio: self._press_counts[gpio] > 0 for gpio in sorted(self._button_pins)}

    @property
    def knobs(self) -> dict[int, float]:
        return {gpio: self.knob_positions.get(gpio, KNOB_START) for gpio in sorted(self._knob_pins)}

    # Called when the user presses a button or turns a knob.

    def press(self, gpio: int) -> None:
        self.ever_pressed.add(gpio)
        if gpio not in self._watched_pins and not self._press_counts[gpio]:
            self._unread_presses[gpio] = self._circuit.now / 1e9
        self._press_counts[gpio] += 1
        self._update_button_level(gpio)

    def release(self, gpio: int, *, all_presses: bool = False) -> None:
        self._press_counts[gpio] = 0 if all_presses else max(0, self._press_counts[gpio] - 1)
        if not self._press_counts[gpio] and gpio in self._unread_presses:
            self.missed_presses.setdefault(gpio, self._unread_presses.pop(gpio))
        self._update_button_level(gpio)

    # Called by the shims.

    def set_input(self, gpio: int, pull: int | None) -> None:
        """Note that a pin has become an input."""
        if gpio not in self.claimed:
            self._pulls[gpio] = pull
            self._update_button_level(gpio)

    def read(self, gpio: int, pull: int | None = None) -> None:
        """Note that the script reads a pin, which makes it a button. ``pull`` applies if the pin was never set up."""
        if gpio not in self._button_pins and gpio not in self.claimed:
            self._button_pins.add(gpio)
            self.set_input(gpio, self._pulls.get(gpio, pull))
        self._unread_presses.pop(gpio, None)

    def watch(self, gpio: int, rest: int | None = None) -> None:
        """Note that an interrupt, a counter or a wake alarm watches a button.

        If ``rest`` is given and the pin has no pull, an external resistor is assumed to hold the pin at that level.
        """
        self._watched_pins.add(gpio)
        self.read(gpio)
        if rest is not None and self._pulls.get(gpio, 0) is None:
            self.set_input(gpio, rest)

    def clear_input(self, gpio: int) -> None:
        """Note that a pin has stopped being an input."""
        if gpio in self._pulls:
            del self._pulls[gpio]
            self._button_pins.discard(gpio)
            self._watched_pins.discard(gpio)
            self._stop_forcing(gpio)

    def claim(self, gpio: int) -> None:
        """Note that a bus or a driver owns a pin, so that it is not a button."""
        self.clear_input(gpio)
        self.claimed.add(gpio)

    def add_idle_chip(self, pins: set[int], clock: Wire) -> None:
        """Let buttons use a chip's pins until the script drives an edge on the chip's ``clock`` wire."""

        def on_edge(_level: int) -> None:
            if all(self._circuit.wire(gpio) is not clock for gpio in self._pulls):
                clock.unwatch(on_edge)
                self.idle_chip_pins -= pins
                for gpio in pins:
                    if not self._press_counts[gpio]:
                        self._stop_forcing(gpio)

        self.idle_chip_pins |= pins
        clock.watch(on_edge)
        self._idle_clock_watchers.append((clock, on_edge))

    def knob(self, gpio: int) -> float:
        """Return the position of the knob on a pin, from 0 to 1."""
        self._knob_pins.add(gpio)
        return self.knob_positions.get(gpio, KNOB_START)

    def reset(self) -> None:
        """Forget how the pins were set up. Buttons stay down, and knobs stay where they are."""
        for gpio in list(self._pulls):
            self.clear_input(gpio)
        for clock, on_edge in self._idle_clock_watchers:
            clock.unwatch(on_edge)
        for known in (self._idle_clock_watchers, self._knob_pins, self.claimed, self.idle_chip_pins):
            known.clear()

    def _update_button_level(self, gpio: int) -> None:
        if gpio not in self._pulls:
            return
        wire, pull = self._circuit.wire(gpio), self._pulls[gpio]
        rest = pull or 0
        if self._press_counts[gpio] or (
            gpio in self.idle_chip_pins and (pull is not None or gpio in self.ever_pressed)
        ):
            self._forced_pins.add(gpio)
            wire.stick(1 - rest if self._press_counts[gpio] else rest)
        elif gpio in self._forced_pins or (pull is not None and wire.floating):
            self._forced_pins.discard(gpio)
            wire.stick(rest)
            wire.stick(None)

    def _stop_forcing(self, gpio: int) -> None:
        if gpio in self._forced_pins:
            self._forced_pins.remove(gpio)
            self._circuit.wire(gpio).stick(None)
